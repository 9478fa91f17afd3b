/** How a run is stopped from outside. */

/** A second Ctrl-C within this time ends the run. */
const SECOND_PRESS_MS = 1000;
/** npm passes on the signal that the terminal has already sent to the whole group. */
const ECHO_MS = 40;

export class RunControl {
  readonly #aborter = new AbortController();
  /** Set by the run in progress. Interrupts its longest-running slow test, and says whether there was one. */
  interruptSlowTest: (() => boolean) | undefined;
  #lastPress = Number.NEGATIVE_INFINITY;

  /** Aborts when the run is to end. */
  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  end(): void {
    this.#aborter.abort();
  }

  pressCtrlC(): void {
    const sinceLast = performance.now() - this.#lastPress;
    if (sinceLast < ECHO_MS) return;
    if (sinceLast < SECOND_PRESS_MS || !this.interruptSlowTest?.()) this.end();
    this.#lastPress = performance.now();
  }
}
