/**
 * The worker interface that every engine implements. The parent sends one command at a time; the
 * worker answers with any number of notes and then its reply. All of it is plain JSON.
 */
import type { DoctestCommand, DoctestReply } from './doctest-protocol.js';
import type { Frame, Outcome, Thrown } from './outcome.js';
import type { RunKind } from './results.js';
import type { Mode, Suite } from './suite.js';

/** How long a test may overrun while it unwinds, before its worker reports where it is stuck. */
export const GRACE_MS = 300;
/** How much longer the parent waits for that report before it kills the worker without one. */
export const STACK_WAIT_MS = 500;

export interface WorkerSettings {
  kind: RunKind;
  root: string;
  cacheDir: string;
  /** Absolute paths of the set-up files in this worker's language. */
  setup: string[];
  /** The suite that this worker serves. A Node worker has its folder, variables and flags. */
  suite: Suite;
  mode: Mode;
  /** From 0. No two workers that run at one time share it. */
  lane?: number;
  lostSteps: Record<string, Outcome>;
  /** The suite's files that the filters chose, in all parts and modes, in its order. None under `--isolate`. */
  loadFirst: string[];
  /** Whether a file may be answered with `hand-over`. */
  mayHandOver: boolean;
  /** Whether files that would each have fresh modules share them. */
  shareModules: boolean;
  /** Whether to send `executed`. */
  recording: boolean;
  /** Whether `limitMs` is the user's own, which beats any that the project's config sets. */
  limitChosen: boolean;
  /** Root-relative paths of all the project's test files, selected or not. */
  testFiles: string[];
  seed: number;
  hashSeed: number;
  shuffleSets: boolean;
  /** The limit of a test, hook or load that has none of its own; 0 is no limit. */
  limitMs: number;
  /** The limit for loading a file, which is more generous than a short `limitMs`; 0 is no limit. */
  loadLimitMs: number;
  /** Whether tests' own limits are ignored too, as they are in a debugger. */
  limitsOff: boolean;
  /** 0 is no limit. */
  maxMemoryMb: number;
  /** After a failure, talk to the user over stdin and stdout. Otherwise stdin is empty. */
  pdb: boolean;
  updateSnapshots: boolean;
  ci: boolean;
}

export interface CollectedTest {
  /** The enclosing suites or classes, then the test's own title. */
  titles: string[];
  line: number;
  slow?: boolean | undefined;
  /** Set when the test is not to be called, with the reason. */
  skip?: string | undefined;
  /** Tests of one file that share it stay in one part of a split. */
  group?: string | undefined;
}

/** Files are relative to the root. */
export type Command =
  /** The first command. Runs the set-up files. Reply: `ready` or `load-failed`. */
  | { type: 'configure'; settings: WorkerSettings }
  /** Loads a test file. Reply: `collected`, `load-skipped` or `load-failed`. */
  | { type: 'collect'; file: string }
  /**
   * Runs tests of the file last collected, by their place in its list, in the order given, and ends
   * that file. Sends `finished` for each. Reply: `done`, early once `maxFailures` have failed.
   */
  | { type: 'run'; tests: { index: number; id: string }[]; maxFailures?: number }
  /**
   * Node: a `collect`, and a `run` of every test that is neither skipped nor slow, for each file in
   * turn, with the replies of both. It saves small files the wait for the parent. It ends early after
   * any reply that has the worker replaced.
   */
  | { type: 'run-files'; files: string[] }
  /** The last command, to a worker whose `ready` asked for it. Reply: `done` or `load-failed`. */
  | { type: 'finish' }
  | DoctestCommand;

export type Note =
  /**
   * Something with a limit starts, or its limit changes after `spentMs`; 0 is no limit. It must have
   * left the process before users' code runs. `index` is the test that a hang or death is booked to,
   * and `alsoFor` the others that wait on the same hook; `during` names a step that is not a test's body.
   */
  | {
      type: 'step';
      limitMs: number;
      spentMs?: number | undefined;
      index?: number | undefined;
      alsoFor?: number[] | undefined;
      during?: string | undefined;
      /** If the worker is lost in this step, the `collect` goes to a new one, which finds it in `lostSteps`. */
      key?: string | undefined;
    }
  /** A second result for one index replaces the first: an error came late. */
  | { type: 'finished'; index: number; outcome: Outcome; durationMs: number; cpuMs: number }
  /** Stdout or stderr, delivered before the `finished` of the test that printed it. */
  | { type: 'output'; text: string }
  /** The step is past its limit and its grace. The parent kills the worker. */
  | { type: 'stuck'; frames: Frame[] }
  /** The worker cannot go on, for instance past its memory limit. The parent kills it. */
  | { type: 'fatal'; reason: string; frames?: Frame[] }
  /** An error that belongs to no test still open. `file` is where it came from. */
  | { type: 'stray-error'; file: string; reason: string; error?: Thrown }
  /** What a file has executed, for `--changed`. It may come several times for one file. */
  | { type: 'executed'; file: string; data: unknown }
  | { type: 'notice'; message: string };

export type Reply =
  | { type: 'ready'; finishes?: boolean }
  | { type: 'collected'; tests: CollectedTest[]; loadMs?: number }
  | { type: 'load-skipped'; reason: string }
  /** `reusable` says that nothing of the file is left in the worker. */
  | { type: 'load-failed'; outcome: Outcome; reusable?: boolean }
  /** With `retire`, the worker's state cannot be trusted: tests left over go to a new one. */
  | { type: 'done'; retire?: boolean }
  /** To `collect` or `run`: the file needs its own runner. Its results so far are dropped, and the worker too. */
  | { type: 'hand-over'; reason: string }
  | DoctestReply
  /** The worker is not used again. */
  | { type: 'aborted'; outcome: Outcome };

export type Message = Note | Reply;

/** What an engine learns about the project before anything is planned. */
export interface ProjectFacts {
  header: [label: string, value: string][];
  /** Parts of root-relative paths that the project leaves out, added to the user's blacklist. */
  blacklist: string[];
  /** Set when the project's own runner finds the doctests, so that it is to be asked about every file. */
  hostsDoctests?: boolean;
  /** What the language's frameworks read in their `ask`. */
  findings?: unknown;
  /** The project's own doctest conventions, used where the user sets none. */
  doctestDefaults?: { floats: 'digits' | 'sympy' | 'exact'; flags: string[] };
}
