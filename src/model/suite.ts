/** What a project's own runner said about its tests, as plain data. */

/** Who runs a file: our worker by itself, or the project's runner inside it. */
export type Mode = 'builtin' | 'hosted';

/** How a project starts its runner. */
export interface Usage {
  /** Absolute: the root, or a package of a workspace. */
  folder: string;
  /** The runner's arguments in the `test` script, then those after `--`. */
  args: string[];
  /** The variables that the script sets. */
  env: Record<string, string>;
  /** Node's own flags. */
  nodeArgs: string[];
}

/** The files that one runner runs with one config. A worker serves one suite, in one mode. */
export interface Suite<Settings = unknown> extends Usage {
  /** Unique in a run. */
  id: string;
  /** The name of its folder under `frameworks/`. */
  framework: string;
  /** For the header: the runner and its config. Empty where there is no runner. */
  title: string;
  /** Relative to the root, selected or not, in the runner's order. */
  files: string[];
  /** The time limit that the project sets for a test; 0 is no limit. */
  limitMs?: number | undefined;
  /** Set when the runner uses one process, so that tests may rely on the order of the files. */
  ordered?: boolean | undefined;
  /** The set-up files that a package's own cas-test config adds, absolute. */
  setup?: string[] | undefined;
  /** JSON that only the framework's own folder reads. */
  settings: Settings;
}

/** The framework of the files that no runner claims. */
export const OWN_FRAMEWORK = 'imitation';

export function ownSuite(folder: string, id = ''): Suite {
  return {
    id,
    framework: OWN_FRAMEWORK,
    title: '',
    folder,
    args: [],
    env: {},
    nodeArgs: [],
    files: [],
    settings: {},
  };
}
