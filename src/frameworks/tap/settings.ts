export interface TapSettings {
  /** The folders of the installed packages. */
  homes: { tape?: string | undefined; uvu?: string | undefined };
  /** Modules that the command loads before the files. */
  preloads: string[];
  /** The runner's command, which loads all files in one process. Without one, each file is run by Node. */
  program?: 'tape' | 'uvu' | undefined;
  /** For a file that is run by Node. */
  scriptArgs: string[];
  /** Whether an import that Node would refuse must fail. */
  asNode: boolean;
}

/** Holds the file that the preload of `--verify` writes, and what it needs to know. */
export const REPORT_VARIABLE = 'CAS_TEST_TAP_REPORT';
