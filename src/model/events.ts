/** The one stream that every report listens to. */
import type { FileResult, RunInfo, RunningTest, RunResult, TestResult } from './results.js';

export type { RunningTest };

export type RunEvent =
  | { type: 'run-started'; run: RunInfo }
  /** Sent several times a second. */
  | { type: 'progress'; filesDone: number; testsDone: number; failures: number; running: RunningTest[] }
  /** A test has been running for long. Repeats at growing intervals. */
  | { type: 'still-running'; test: RunningTest }
  /** What tests print when output is not captured. */
  | { type: 'output'; text: string }
  /** Something the user should know that is no test's result. */
  | { type: 'notice'; level: 'info' | 'warning'; message: string }
  /** Sent when the test's file ends, because until then a late error can still change its result. */
  | { type: 'test-finished'; test: TestResult }
  /**
   * Sent once for each of the run's files, in the order they end, also for a file with no tests.
   * An error that surfaces after its file ended sends that file again, with that one result.
   */
  | { type: 'file-finished'; file: FileResult }
  | { type: 'run-finished'; result: RunResult };

/** A listener to a run. Extend it, or pass any object with an `onEvent` method. */
export class Reporter {
  onEvent(_event: RunEvent): void {}
}
