/** What a run produces, and the one tally that reports and exit codes come from. */
import { EXIT, type ExitCode } from '../support/errors.js';
import { type Code, type Frame, failsRun, type Outcome } from './outcome.js';
import type { Mode } from './suite.js';

export type RunKind = 'test' | 'doctest';
export type Language = 'js' | 'python';

export interface ExampleResult {
  line: number;
  code: Code;
  /** Whether a result was compared, as opposed to a statement that only ran. */
  checked: boolean;
}

/** Why a test fails, as far as experiments showed. */
export interface Diagnosis {
  /** `unknown` when the time ran out first. */
  kind: 'always' | 'seed' | 'hash-seed' | 'order' | 'flaky' | 'unknown';
  /** For `order`, the ids of the smallest set of earlier tests that makes it fail. */
  after: string[];
  /** One sentence. */
  summary: string;
  /** A command that reproduces it. */
  command?: string;
}

export interface TestResult {
  /** `file::name`, unique in a run. A result that stands for a whole file has the file as its id. */
  id: string;
  /** Relative to the root, with forward slashes. */
  file: string;
  name: string;
  line: number;
  code: Code;
  outcome: Outcome;
  durationMs: number;
  cpuMs: number;
  /** Whether the test is marked slow. */
  slow?: boolean;
  /** JavaScript tests only. */
  mode?: Mode;
  /** Set on a test that passed only when it was tried again: its earlier failures. */
  flaky?: Outcome[];
  diagnosis?: Diagnosis;
  /** Set when its CPU time grew several times over: the recorded time, and the growth after allowing for the machine. */
  slower?: { recordedMs: number; growth: number };
  /** Stdout and stderr, kept only for results that are shown with details. */
  output?: string;
  /** Doctests only. */
  examples?: ExampleResult[];
  /** The command that runs this test again with the same seeds. Failures only. */
  replay?: string;
  /** The files that the same worker ran earlier, and the command that repeats them. Failures only. */
  ranAfter?: { files: string[]; replay: string };
}

/** The name of the result that stands for an error which came after its file had ended. */
export const LATE_ERROR = '(late error)';

export interface FileResult {
  file: string;
  /** What loading and listing the file took. */
  loadMs: number;
  /** Set when the file was its worker's first, so that `loadMs` includes importing the CAS. */
  coldLoad?: boolean;
  /** Whether `tests` holds every test of the file, so that one it lacks no longer exists. */
  complete: boolean;
  tests: TestResult[];
  /** Doctests only: code blocks with no prompt, result comment or mark, which were not run. */
  blocksLeftAlone?: number;
  /** Doctests only: results that the file states and that were not compared. */
  unchecked?: { line: number; reason: string }[];
  /** The lane that ran it, and its worker process, both counted from 0 in the order that they started. */
  lane?: number;
  worker?: number;
  /** How many processes wanted each core while it ran, where that was more than one. */
  crowding?: number;
  /** When it started and ended, counted from the start of the run. */
  startMs?: number;
  endMs?: number;
  /** For a file that a split divides: what this part found in it, which all parts must agree on. */
  collected?: { digest: string; total: number; kept: number };
}

/** A file that a worker ran. `ids` is set when that was only some of its tests. */
export interface RanFile {
  path: string;
  ids?: string[] | undefined;
}

/** All that decides what tests draw, and the order that they run in. */
export interface Draw {
  seed: number;
  hashSeed: number;
  random: boolean;
  shuffleSets: boolean;
}

/** What one worker ran, up to its last failure: enough to run that again. */
export interface Sequence extends Draw {
  files: RanFile[];
  /** The ids that failed, were flaky, or were cut short. */
  failed: string[];
}

/** Which share of the whole a split run takes. */
export interface PartInfo {
  /** `a/b`. */
  split: string;
  /** A digest of all that the split was planned from: equal for the parts of one whole. */
  inputs: string;
  predictedMs?: number;
  /** The `file::name` filters that no test of this part matched. */
  unmatched?: string[];
}

/** What is known when a run starts. */
export interface RunInfo {
  kind: RunKind;
  root: string;
  seed: number;
  hashSeed: number;
  workers: number;
  failOnTimeout: boolean;
  /** Set when a test that passed only when tried again fails the run. */
  failOnFlaky?: boolean;
  /** The files to run, in the order that reports list them. */
  files: string[];
  /** Further header lines, as label and value: interpreters, ground types. */
  header: [label: string, value: string][];
  part?: PartInfo;
  /** Counts from 1 for the repeats of `--rerun`. */
  rerun?: number;
  /** Under `--changed`: how many files were left out. */
  unaffected?: number;
  /** The options that shaped the results, as given, for `--replay`. */
  given?: Record<string, unknown>;
}

export interface Counts {
  passed: number;
  failed: number;
  xpassed: number;
  xfailed: number;
  skipped: number;
  slow: number;
  timedOut: number;
  interrupted: number;
  errors: number;
}

export interface RunningTest {
  /** A test's id, or a file that is loading. */
  id: string;
  elapsedMs: number;
  /** Where it was, innermost first, if its worker said so. */
  frames?: Frame[];
}

/** Why a run ended before all its tests had run. */
export type StopReason = 'interrupted' | 'max-time' | 'maxfail';

export interface RunResult extends RunInfo {
  ok: boolean;
  exitCode: ExitCode;
  counts: Counts;
  /** In the order of `files`. */
  fileResults: FileResult[];
  tests: TestResult[];
  durationMs: number;
  stopped?: StopReason;
  /** What was running when the run was stopped. */
  unfinished?: RunningTest[];
  /** One for each worker in which a test failed. */
  sequences?: Sequence[];
  /** For a part of a split under `--changed`: its record, in base64, for the merge. */
  record?: string;
}

const COUNT_OF_CODE: Record<Code, keyof Counts> = {
  '.': 'passed',
  F: 'failed',
  X: 'xpassed',
  f: 'xfailed',
  s: 'skipped',
  w: 'slow',
  T: 'timedOut',
  K: 'interrupted',
  E: 'errors',
};

function countResults(tests: readonly TestResult[]): Counts {
  const counts: Counts = {
    passed: 0,
    failed: 0,
    xpassed: 0,
    xfailed: 0,
    skipped: 0,
    slow: 0,
    timedOut: 0,
    interrupted: 0,
    errors: 0,
  };
  for (const test of tests) counts[COUNT_OF_CODE[test.code]]++;
  return counts;
}

function exitCodeOf(info: RunInfo, tests: readonly TestResult[], stopped?: StopReason): ExitCode {
  if (stopped === 'interrupted' || stopped === 'max-time') return EXIT.interrupted;
  if (tests.some((test) => failsRun(test.code, info.failOnTimeout) || (test.flaky && info.failOnFlaky)))
    return EXIT.failures;
  // One part of a split may be empty; the merge of the parts checks that the whole is not.
  return tests.length === 0 && !info.part && !info.unaffected ? EXIT.nothingSelected : EXIT.ok;
}

export function tally(
  info: RunInfo,
  fileResults: FileResult[],
  durationMs: number,
  stopped?: StopReason,
): RunResult {
  const tests = fileResults.flatMap((file) => file.tests);
  const exitCode = exitCodeOf(info, tests, stopped);
  const counts = countResults(tests);
  return {
    ...info,
    ok: exitCode === EXIT.ok,
    exitCode,
    counts,
    fileResults,
    tests,
    durationMs,
    ...(stopped && { stopped }),
  };
}
