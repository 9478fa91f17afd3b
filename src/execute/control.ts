/** How a run is stopped from outside. */
import { clearTimeout, setTimeout } from 'node:timers';
import type { StopReason } from '../model/results.js';

export type EndReason = Exclude<StopReason, 'maxfail'>;

/** A second Ctrl-C within this time ends the run. */
const SECOND_PRESS_MS = 1000;
/** npm passes on the signal that the terminal has already sent to the whole group. */
const ECHO_MS = 40;
/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class RunControl {
  readonly #aborter = new AbortController();
  /** Set by the run in progress. Interrupts its longest-running slow test, and says whether there was one. */
  interruptSlowTest: (() => boolean) | undefined;
  #lastPress = Number.NEGATIVE_INFINITY;

  /** Aborts when the run is to end. */
  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  /** Why the run is to end, once it is. */
  get reason(): EndReason | undefined {
    return this.signal.reason;
  }

  end(reason: EndReason = 'interrupted'): void {
    this.#aborter.abort(reason);
  }

  /** Ends the run in `seconds`; 0 is never. Returns what takes that back. */
  endAfter(seconds: number | undefined): () => void {
    if (!seconds) return () => {};
    const timer = setTimeout(() => this.end('max-time'), Math.min(seconds * 1000, LONGEST_TIMER_MS)).unref();
    return () => clearTimeout(timer);
  }

  pressCtrlC(): void {
    const sinceLast = performance.now() - this.#lastPress;
    if (sinceLast < ECHO_MS) return;
    if (sinceLast < SECOND_PRESS_MS || !this.interruptSlowTest?.()) this.end();
    this.#lastPress = performance.now();
  }
}
