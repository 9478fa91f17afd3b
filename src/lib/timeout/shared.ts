/**
 * The state that all copies of this library in one thread share: a CAS may bundle its own copy, and
 * must still see its caller's scopes and the runner's limit. Released copies read these fields, so
 * they can be added to but not changed.
 */
import type { Deadline } from './deadline.js';

/** The running test's limit, as the runner lends it to the code under test. */
export interface RunnerClock {
  /** Shared memory: the runner's watchdog thread sets element 0 once the limit has passed. */
  readonly expired: Int32Array;
  limitMs(): number;
  /** Infinity when there is no limit. */
  remainingMs(): number;
}

/** One call of `withTimeout`. */
export interface Scope {
  readonly deadline: Deadline;
  readonly parent: Scope | undefined;
  /** No deadline of this scope or one around it passes before this time. */
  readonly dueAtMs: number;
  /** Set once it has ended in time, after which it no longer binds callbacks that it left behind. */
  released: boolean;
  /** Checkpoints between two reads of the clock, and how many of them are left. */
  stride: number;
  countdown: number;
  readAtMs: number;
}

/** The part of Node's `AsyncLocalStorage` that carries a scope across `await`. */
export interface ScopeStorage {
  getStore(): Scope | undefined;
  run<T>(scope: Scope, fn: () => T): T;
}

interface Shared {
  runner: RunnerClock | undefined;
  /** The innermost scope on the call stack. */
  onStack: Scope | undefined;
  storage: ScopeStorage | undefined;
  /** The clock and timers as they were at load, so that fake ones cannot stop time. */
  readonly now: () => number;
  readonly setTimeout: (fn: () => void, delayMs: number) => ReturnType<typeof setTimeout>;
  readonly clearTimeout: (timer: ReturnType<typeof setTimeout> | undefined) => void;
}

const KEY = Symbol.for('cas-test.timeout');

function create(): Shared {
  const value: Shared = {
    runner: undefined,
    onStack: undefined,
    storage: undefined,
    now: performance.now.bind(performance),
    setTimeout: setTimeout.bind(globalThis),
    clearTimeout: clearTimeout.bind(globalThis),
  };
  // Unlike assignment, this does not throw where the global object is frozen.
  Reflect.defineProperty(globalThis, KEY, { value });
  return value;
}

export const shared: Shared = (globalThis as { [KEY]?: Shared })[KEY] ?? create();
