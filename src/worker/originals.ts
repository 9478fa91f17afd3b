/** What the worker relies on, taken before any test can replace it. */
export const { setTimeout, clearTimeout, setImmediate } = globalThis;
export const exit = process.exit.bind(process);
export const cwd = process.cwd.bind(process);

const { hrtime, cpuUsage } = process;

/** Milliseconds on a clock that all threads share. */
export function now(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

export function cpuNow(): number {
  const { user, system } = cpuUsage();
  return (user + system) / 1e3;
}

export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
