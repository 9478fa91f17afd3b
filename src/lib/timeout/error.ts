import type { Deadline } from './deadline.js';

const BRAND = Symbol.for('cas-test.timeout.error');

/** A deadline has passed. `deadline` and `fromRunner` tell whose. */
export class TimeoutError extends Error {
  override readonly name: string = 'TimeoutError';
  readonly limitMs: number;
  /** True when the limit is the test runner's. No handler should recover from that. */
  readonly fromRunner: boolean;
  /** The deadline that passed; undefined when it is the runner's. */
  readonly deadline: Deadline | undefined;

  constructor(limitMs: number, deadline?: Deadline) {
    super(`${deadline ? 'The' : "The test runner's"} time limit of ${limitMs} ms has passed`);
    this.limitMs = limitMs;
    this.fromRunner = deadline === undefined;
    this.deadline = deadline;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** Makes `instanceof` hold for the errors of every copy of this library. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must get the ordinary test
    if (this !== TimeoutError) return Function.prototype[Symbol.hasInstance].call(this, value);
    try {
      return (value as { [BRAND]?: boolean } | null | undefined)?.[BRAND] === true;
    } catch {
      // Anything can be thrown, also a proxy that refuses to be read.
      return false;
    }
  }
}

/** Whether a thrown value says that the running test's own limit has passed. */
export function isRunnerTimeout(thrown: unknown): thrown is TimeoutError {
  return thrown instanceof TimeoutError && thrown.fromRunner;
}
