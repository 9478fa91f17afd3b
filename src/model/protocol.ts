/**
 * The worker interface that every engine implements. The parent sends one command at a time; the
 * worker answers with any number of notes and then its reply. All of it is plain JSON.
 */
import type { DoctestCommand, DoctestReply } from './doctest-protocol.js';
import type { Frame, Outcome, Thrown } from './outcome.js';
import type { RunKind } from './results.js';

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
  | { type: 'notice'; message: string };

export type Reply =
  | { type: 'ready' }
  | { type: 'collected'; tests: CollectedTest[]; loadMs?: number }
  | { type: 'load-skipped'; reason: string }
  | { type: 'load-failed'; outcome: Outcome }
  /** With `retire`, the worker's state cannot be trusted: tests left over go to a new one. */
  | { type: 'done'; retire?: boolean }
  | DoctestReply
  /** The worker is not used again. */
  | { type: 'aborted'; outcome: Outcome };

export type Message = Note | Reply;

/** What an engine learns about the project before anything is planned. */
export interface ProjectFacts {
  header: [label: string, value: string][];
  /** Parts of root-relative paths that the project leaves out, added to the user's blacklist. */
  blacklist: string[];
  /** The project's own doctest conventions, used where the user sets none. */
  doctestDefaults?: { floats: 'digits' | 'sympy' | 'exact'; flags: string[] };
}
