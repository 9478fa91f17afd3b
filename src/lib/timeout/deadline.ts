import { TimeoutError } from './error.js';
import { checkRunner } from './runner-clock.js';
import { shared } from './shared.js';

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function checkLimit(limitMs: number): void {
  if (typeof limitMs !== 'number') {
    throw new TypeError(`A time limit is a number of milliseconds, but this is of type ${typeof limitMs}`);
  }
  if (!(limitMs >= 0)) {
    throw new RangeError(
      `A time limit is 0 or more milliseconds, or Infinity for none, but this is ${limitMs}`,
    );
  }
}

/** Calls `fn` once `remainingMs` gives 0, and returns a function that calls that off. */
export function whenDue(remainingMs: () => number, fn: () => void, holdsProcess: boolean): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const wait = () => {
    const delayMs = remainingMs();
    if (delayMs === Number.POSITIVE_INFINITY) return;
    // Timers can fire a little early by this clock, so it is read again.
    timer = shared.setTimeout(() => (remainingMs() > 0 ? wait() : fn()), Math.min(delayMs, LONGEST_TIMER_MS));
    if (!holdsProcess) timer.unref?.();
  };
  wait();
  return () => shared.clearTimeout(timer);
}

/** A moment, `limitMs` from now, that can be passed by hand or given to `withTimeout`. */
export class Deadline {
  readonly limitMs: number;
  readonly #atMs: number;
  #controller: AbortController | undefined;

  constructor(limitMs: number) {
    checkLimit(limitMs);
    this.limitMs = limitMs;
    this.#atMs = shared.now() + limitMs;
  }

  /** The time left, never below 0. */
  remainingMs(): number {
    return Math.max(0, this.#atMs - shared.now());
  }

  get expired(): boolean {
    return this.remainingMs() === 0;
  }

  /** Aborts at the deadline, with a `TimeoutError` as its reason. It never holds a process open. */
  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      whenDue(
        () => this.remainingMs(),
        () => this.toError(),
        false,
      );
    }
    // A busy thread runs no timer.
    if (this.expired && !this.#controller.signal.aborted) this.toError();
    return this.#controller.signal;
  }

  /** Throws if this deadline, or the runner's, has passed. Reads the clock on every call. */
  check(): void {
    checkRunner();
    if (this.expired) throw this.toError();
  }

  /** Whether `thrown` reports this very deadline, and not an outer one or the runner's. */
  owns(thrown: unknown): thrown is TimeoutError {
    return thrown instanceof TimeoutError && thrown.deadline === this;
  }

  /**
   * The error that reports this deadline. The signal aborts with it, so the two never disagree.
   * @internal
   */
  toError(): TimeoutError {
    const error = new TimeoutError(this.limitMs, this);
    this.#controller?.abort(error);
    return error;
  }
}
