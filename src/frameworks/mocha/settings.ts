/** What Mocha's own loader made of the project's options. */
export interface MochaSettings {
  /** The folder of the package. */
  home: string;
  /** The files that Mocha itself would load, absolute and in order. */
  listed: string[];
  /** Those of `--file`, which it loads whatever else is chosen. */
  firstFiles: string[];
  requires: string[];
  /** Modules that only strip types. Our loader does their job, unless a file is hosted. */
  typeStrippers: string[];
  /** Whether the project brings a compiler or a module hook whose work our loader does not do. */
  compiles: boolean;
  /** Whether an import that Node would refuse must fail. */
  asNode: boolean;
  /** The script's arguments without its files. */
  flags: string[];
  /** The flags that the script gives to Node itself. */
  scriptNodeArgs: string[];
  options: {
    ui?: string;
    grep?: string;
    fgrep?: string;
    invert?: boolean;
    retries?: number;
    global?: string[];
    delay?: boolean;
    exit?: boolean;
    parallel?: boolean;
    checkLeaks?: boolean;
    asyncOnly?: boolean;
    forbidOnly?: boolean;
    forbidPending?: boolean;
  };
}
