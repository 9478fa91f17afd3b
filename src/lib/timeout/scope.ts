/** Scopes, which put a deadline on everything that a function calls, and the checkpoint that obeys them. */
import { checkLimit, Deadline, whenDue } from './deadline.js';
import type { TimeoutError } from './error.js';
import { checkRunner } from './runner-clock.js';
import { type Scope, type ScopeStorage, shared } from './shared.js';

/** The most checkpoints that pass between two reads of the clock. */
const LONGEST_STRIDE = 32;
/** When a stride takes longer than this, the next checkpoint reads the clock again. */
const SLOW_STRIDE_MS = 1;

function currentScope(): Scope | undefined {
  return shared.onStack ?? shared.storage?.getStore();
}

/** Made by the first scope and no sooner: before Node 24 it slows every promise of the process. */
function scopeStorage(): ScopeStorage | undefined {
  if (!shared.storage) {
    const hooks = globalThis.process?.getBuiltinModule?.('node:async_hooks');
    if (hooks) shared.storage = new hooks.AsyncLocalStorage<Scope>();
  }
  return shared.storage;
}

/** Of several that have passed, the outermost counts: an inner fallback would have no time to run. */
function passedDeadline(innermost: Scope): Deadline | undefined {
  let passed: Deadline | undefined;
  for (let scope: Scope | undefined = innermost; scope; scope = scope.parent) {
    if (!scope.released && scope.deadline.expired) passed = scope.deadline;
  }
  return passed;
}

function remainingIn(innermost: Scope | undefined): number {
  let least = Number.POSITIVE_INFINITY;
  for (let scope = innermost; scope; scope = scope.parent) {
    if (!scope.released) least = Math.min(least, scope.deadline.remainingMs());
  }
  return least;
}

function readClock(scope: Scope): void {
  const nowMs = shared.now();
  const quick = nowMs - scope.readAtMs < SLOW_STRIDE_MS;
  scope.readAtMs = nowMs;
  // The countdown stays spent, so code that catches the error gets it again at once.
  if (nowMs >= scope.dueAtMs) throwIfPassed(scope);
  scope.stride = quick ? Math.min(scope.stride * 2, LONGEST_STRIDE) : 1;
  scope.countdown = scope.stride;
}

function throwIfPassed(scope: Scope): void {
  const passed = passedDeadline(scope);
  if (passed) throw passed.toError();
}

/**
 * Throws a `TimeoutError` once an enclosing scope's deadline, or the running test's limit, has
 * passed. It is cheap enough for inner loops, and notices a scope's deadline at most 32 calls late.
 */
export function checkpoint(): void {
  checkRunner();
  const scope = currentScope();
  if (scope !== undefined && --scope.countdown <= 0) readClock(scope);
}

/** The time until the earliest deadline in force, the runner's included; Infinity with none. */
export function remainingMs(): number {
  const runnerMs = shared.runner?.remainingMs() ?? Number.POSITIVE_INFINITY;
  return Math.max(0, Math.min(runnerMs, remainingIn(currentScope())));
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

function end(scope: Scope, threw: boolean): void {
  // Work that a timed-out scope started, and that is still going on, must stop at its next checkpoint.
  scope.released = !(threw && scope.deadline.expired);
}

/** Settles as `work` does, or rejects at the deadline even though `work` only waits. */
function raceDeadline(scope: Scope, work: PromiseLike<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const callOff = whenDue(
      () => remainingIn(scope),
      () => reject(passedDeadline(scope)?.toError()),
      true,
    );
    const ending = (settle: (result: unknown) => void) => (result: unknown) => {
      callOff();
      end(scope, settle === reject);
      settle(result);
    };
    Promise.resolve(work).then(ending(resolve), ending(reject));
  });
}

function runInScope(deadline: Deadline, fn: (deadline: Deadline) => unknown): unknown {
  let parent = currentScope();
  // Otherwise a task that reschedules itself from inside a scope would build an endless chain.
  while (parent?.released) parent = parent.parent;
  const readAtMs = shared.now();
  const dueAtMs = Math.min(readAtMs + deadline.remainingMs(), parent?.dueAtMs ?? Number.POSITIVE_INFINITY);
  const scope: Scope = { deadline, parent, dueAtMs, released: false, stride: 1, countdown: 1, readAtMs };
  const storage = scopeStorage();
  const outer = shared.onStack;
  shared.onStack = scope;
  try {
    const result = storage ? storage.run(scope, () => fn(deadline)) : fn(deadline);
    if (isThenable(result)) return raceDeadline(scope, result);
    end(scope, false);
    return result;
  } catch (thrown) {
    end(scope, true);
    throw thrown;
  } finally {
    shared.onStack = outer;
  }
}

export interface TimeoutOptions<Fallback> {
  /** Gives the result when this scope's own deadline passes. An outer one's error goes on up. */
  fallback?: (error: TimeoutError) => Fallback;
}

type Limited<Result, Fallback> =
  Result extends PromiseLike<infer Value> ? Promise<Value | Awaited<Fallback>> : Result | Fallback;

/**
 * Calls `fn`, sync or async, and returns its result. Once the limit has passed, each `checkpoint()`
 * that `fn` reaches throws a `TimeoutError`, and a promise that `fn` returned is given up on.
 */
export function withTimeout<Result, Fallback = never>(
  limit: number | Deadline,
  fn: (deadline: Deadline) => Result,
  { fallback }: TimeoutOptions<Fallback> = {},
): Limited<Result, Fallback> {
  if (typeof fn !== 'function') {
    throw new TypeError('withTimeout takes a limit and a function, as in: withTimeout(500, () => expand(e))');
  }
  // Not `instanceof`: the deadline may come from another copy of the library.
  const deadline =
    typeof (limit as Deadline | undefined)?.owns === 'function'
      ? (limit as Deadline)
      : new Deadline(limit as number);
  const recover = (thrown: unknown) => {
    // A wait that was cancelled through the signal rejects with an AbortError around our error.
    const { name, cause } = (thrown instanceof Error ? thrown : {}) as Partial<Error>;
    const error = name === 'AbortError' && deadline.owns(cause) ? cause : thrown;
    if (fallback && deadline.owns(error)) return fallback(error);
    throw error;
  };
  let result: unknown;
  try {
    result = runInScope(deadline, fn);
    if (isThenable(result)) result = result.then(undefined, recover);
  } catch (thrown) {
    result = recover(thrown);
  }
  return result as Limited<Result, Fallback>;
}

/** Wraps `fn` so that each call runs in a scope of its own. */
export function timeLimited<This, Args extends unknown[], Result, Fallback = never>(
  fn: (this: This, ...args: Args) => Result,
  limitMs: number,
  options: TimeoutOptions<Fallback> = {},
): (this: This, ...args: Args) => Limited<Result, Fallback> {
  if (typeof fn !== 'function') {
    throw new TypeError('timeLimited takes a function and a limit, as in: timeLimited(expand, 500)');
  }
  checkLimit(limitMs);
  function limited(this: This, ...args: Args) {
    return withTimeout(limitMs, () => fn.apply(this, args), options);
  }
  return Object.defineProperties(limited, { name: { value: fn.name }, length: { value: fn.length } });
}
