/** What the parent asks of a framework. Its folder's `index.ts` exports one of these as `framework`. */
import type { ProjectFacts } from '../model/protocol.js';
import type { Language, RunKind } from '../model/results.js';
import type { Mode, Suite, Usage } from '../model/suite.js';

/** One command of the `test` script, without wrappers such as npx, cross-env and c8. */
export interface ScriptCommand extends Usage {
  /** Such as `mocha`, also for `node node_modules/mocha/bin/_mocha`. For `node`, `args` has all its words. */
  program: string;
  /** As the script has it, for messages. */
  text: string;
  /** The folder of another package, whose scripts it runs. */
  delegatesTo?: string;
  /** The program around it that fails the script when coverage is too low. */
  coverageCheck?: string;
}

/** The root, or a package of a workspace. */
export interface Place {
  root: string;
  folder: string;
  /** Its package.json; empty without one. */
  manifest: Record<string, unknown>;
  commands: ScriptCommand[];
  /** The files of the project below `folder`, relative to it. */
  files: string[];
}

/**
 * What shows that a runner is used, strongest first. Beside a stronger sign, `package` counts as
 * `import`, which claims only the files that import the framework. `last-resort` counts only where
 * no test file was found at all.
 */
export const EVIDENCE = ['script', 'config', 'package', 'import', 'last-resort'] as const;

export interface Sign extends Usage {
  evidence: (typeof EVIDENCE)[number];
  /** The command that it stands for. The header names those that no sign stands for. */
  command?: ScriptCommand | undefined;
}

export interface Question extends Sign {
  root: string;
  kind: RunKind;
  /** The files of the project below `folder`, absolute. */
  files: string[];
  /** Those that match our own patterns. */
  candidates: string[];
  /** Python only: starts the run's engine, and gives what it learnt of the project. */
  inspect(): Promise<ProjectFacts>;
}

export interface Answer<Settings = unknown>
  extends Pick<Suite<Settings>, 'limitMs' | 'ordered' | 'settings'>,
    Partial<Pick<Suite, 'folder' | 'env' | 'nodeArgs'>> {
  /** For the header, such as `Mocha 11.8.0`. */
  runner: string;
  /** The config file that was read, absolute. */
  config?: string | undefined;
  /** Absolute, in the runner's order. */
  files: string[];
  /** The candidates that the config leaves out on purpose. Any other runs, although the runner lacks it. */
  leftOut?: string[] | undefined;
  /** Lists of files that must run in turn in one worker. */
  together?: string[][] | undefined;
  /** Files that shaped the answer and that another process read, as a bundler does. */
  dependsOn?: string[] | undefined;
  /** What the user should know, such as a setting that we cannot honour. */
  warnings?: string[] | undefined;
}

/** A test as the project's own runner reports it. */
export interface PeerTest {
  /** Absolute. Left out by a runner that does not say. */
  file?: string | undefined;
  /** As our worker gives them. Empty for a file as a whole: a script, or one that did not load. */
  titles: string[];
  /** An expected failure counts as skipped, and an unexpected pass that is tolerated as passed. */
  verdict: 'passed' | 'failed' | 'skipped';
  durationMs?: number | undefined;
}

/** A start of the project's runner, in the suite's folder, with its variables and no shell. */
export interface PeerRun {
  command: string[];
  env?: Record<string, string> | undefined;
  /** Throws when the runner left no report. */
  read(ended: { status: number | null; stdout: string; stderr: string }): PeerTest[];
}

export interface PeerRequest {
  root: string;
  kind: RunKind;
  /** The absolute files that filters chose. Undefined for all: the runner is then to find them itself. */
  files: string[] | undefined;
  /** An empty folder for the runner's report. */
  scratch: string;
  /** The interpreter of the run. */
  python: string;
}

export interface Framework<Settings = unknown> {
  language: Language;
  /** The commands that ask it; only `test` if left out. */
  kinds?: RunKind[];
  /** A test file that imports one of these modules is this framework's, whoever else claims it. */
  modules?: string[];
  /** Set when its tests need no import, so that a file of our own patterns that it does not list is its too. */
  adopts?: boolean;
  /** Whether a file of this framework makes `folder` the root of a project. */
  marksRoot?(folder: string): boolean;
  /** How this place uses the runner, if that is installed. Quick: it runs on every start, and loads no package. */
  detect(place: Place): Sign[];
  /**
   * Asks the runner's own loader: one answer for each of its projects. For JavaScript this runs in a
   * child process, in the usage's folder and with its variables, and the answer is kept until a file
   * that was read, a variable or the list of files changes. What it throws is exit 4.
   */
  ask(question: Question): Promise<Answer<Settings>[]>;
  /** Set when `ask` runs none of the project's code, and is quicker than starting a process. */
  asksInPlace?: boolean;
  /** Whether a file that it lists or would adopt is rather one for our own runner. `read` gives its text. */
  declines?(suite: Suite<Settings>, file: string, read: () => string): boolean;
  /** The modes that it has. The first is that of a file unless `modeOf` says otherwise. */
  modes: Mode[];
  /** Under `--js-mode auto`. `read` gives the file's text. */
  modeOf?(suite: Suite<Settings>, file: string, read: () => string): Mode;
  /** For `--verify`: how to run the project's runner untouched, and read its verdicts. */
  peer?(suite: Suite<Settings>, request: PeerRequest): PeerRun[];
}
