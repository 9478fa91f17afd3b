/** How far a run has come, and whether it is to end early. */
import type { StopReason } from '../model/results.js';

export class Progress {
  testsDone = 0;
  failures = 0;
  stopped: StopReason | undefined;

  constructor(
    private readonly maxfail: number | undefined,
    private readonly onStop: (reason: StopReason) => void,
  ) {}

  /** How many more failures end the run, under `--maxfail`. */
  get failuresLeft(): number | undefined {
    return this.maxfail && this.maxfail - this.failures;
  }

  /** Whether the run was ended from outside, so that nothing is waited for. */
  get isCutShort(): boolean {
    return this.stopped !== undefined && this.stopped !== 'maxfail';
  }

  /** Counts new results, and the change in failures. */
  count(results: number, addedFailures: number): void {
    this.testsDone += results;
    this.failures += addedFailures;
    if (this.maxfail && this.failures >= this.maxfail) this.stop('maxfail');
  }

  stop(reason: StopReason): void {
    if (this.isCutShort || this.stopped === reason) return;
    this.stopped = reason;
    this.onStop(reason);
  }
}
