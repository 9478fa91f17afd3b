/** The runner's side of the library: how a worker lends its tests' limit to `checkpoint()`. */
import { TimeoutError } from './error.js';
import { type RunnerClock, shared } from './shared.js';

export { isRunnerTimeout } from './error.js';
export type { RunnerClock };

export function installRunnerClock(clock: RunnerClock | undefined): void {
  shared.runner = clock;
}

export function checkRunner(): void {
  const { runner } = shared;
  // A plain read would let the compiler hoist the flag out of the caller's loop.
  if (runner !== undefined && Atomics.load(runner.expired, 0) !== 0) throw new TimeoutError(runner.limitMs());
}
