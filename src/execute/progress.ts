/** How far a run has come, and whether it is to end early. */
import type { StopReason } from '../model/results.js';

export class Progress {
  testsDone = 0;
  failures = 0;
  stopped: StopReason | undefined;
  /** How many more failing files may list what ran before them. Such lists grow with the square of a run. */
  sequencesLeft = 100;

  constructor(
    private readonly maxfail: number | undefined,
    private readonly onStop: (reason: StopReason) => void,
  ) {}

  /** How many more failures end the run, under `--maxfail`. */
  get failuresLeft(): number | undefined {
    return this.maxfail && this.maxfail - this.failures;
  }

  /** Counts a result, or the change from the one that it replaces. */
  count(isNew: boolean, addedFailures: number): void {
    this.testsDone += Number(isNew);
    this.failures += addedFailures;
    if (this.maxfail && this.failures >= this.maxfail) this.stop('maxfail');
  }

  forget(results: number, failures: number): void {
    this.testsDone -= results;
    this.failures -= failures;
  }

  stop(reason: StopReason): void {
    if (this.stopped === 'interrupted' || this.stopped === reason) return;
    this.stopped = reason;
    this.onStop(reason);
  }
}
