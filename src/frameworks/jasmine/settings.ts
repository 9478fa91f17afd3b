/** What Jasmine's own command made of the project's config and arguments. */
export interface JasmineSettings {
  /** The package `jasmine`, or `jasmine-node`, which holds Jasmine 1.3. */
  program: 'jasmine' | 'jasmine-node';
  /** The folder of that package. */
  home: string;
  /** The specs that it would load, absolute and in order. */
  listed: string[];
  helpers: string[];
  requires: string[];
  /** Modules that only strip types. Our loader does their job, unless a file is hosted. */
  typeStrippers: string[];
  /** Whether the project brings a compiler or a module hook whose work our loader does not do. */
  compiles: boolean;
  /** Whether an import that Node would refuse must fail. */
  asNode: boolean;
  /** A config that is code. It may hold `globalSetup`, or load a compiler. */
  configModule?: string | undefined;
  /** The switches of `env.configure` that bear on verdicts. */
  switches: Record<string, unknown>;
  /** The pattern of `--filter`. */
  filter?: string | undefined;
  /** The flags that the script gives to Node itself. */
  scriptNodeArgs: string[];
  /** The folders that jasmine-node is given, where the project does not say. */
  guessedArgs: string[];
}
