/** Finds the tests whose CPU time has grown several times over since the timings were recorded. */
import type { RunResult, TestResult } from '../model/results.js';
import type { Timings } from './timings-format.js';

const LEAST_GROWTH = 3;
/** Less than this moves between tests with their order: the first to need it fills a cache or warms the JIT. */
const LEAST_ADDED_MS = 200;
/** A shorter test says nothing of the machine's speed. */
const LEAST_TELLING_MS = 5;
/** Where most tests got much faster, it is the code that did, and the others are no worse for it. */
const FASTEST_MACHINE = 0.5;
const LEAST_RECORDED_MS = 0.01;

interface Compared {
  test: TestResult;
  recordedMs: number;
}

/** How much longer this machine takes than the one that recorded, by the lower median of the tests. */
function paceOf(compared: readonly Compared[]): number {
  const ratios = compared
    .filter(({ recordedMs }) => recordedMs >= LEAST_TELLING_MS)
    .map(({ test, recordedMs }) => test.cpuMs / recordedMs);
  // A test cannot vouch for itself.
  if (ratios.length < 2) return 1;
  return Math.max(FASTEST_MACHINE, Float64Array.from(ratios).sort()[(ratios.length - 1) >> 1] as number);
}

/** Sets `slower` on those tests. */
export function markSlower({ fileResults }: RunResult, timings: Timings | undefined): void {
  if (!timings) return;
  const compared: Compared[] = [];
  for (const { file, tests } of fileResults) {
    const recorded = timings.files.get(file)?.tests;
    for (const test of recorded ? tests : []) {
      const cpuMs = recorded?.get(test.id.slice(file.length + 2))?.cpuMs;
      if (cpuMs !== undefined && '.Xf'.includes(test.code))
        compared.push({ test, recordedMs: Math.max(cpuMs, LEAST_RECORDED_MS) });
    }
  }
  const pace = paceOf(compared);
  for (const { test, recordedMs } of compared) {
    const expectedMs = recordedMs * pace;
    if (
      test.cpuMs >= LEAST_GROWTH * expectedMs &&
      test.cpuMs - expectedMs >= LEAST_ADDED_MS * Math.max(pace, 1)
    )
      test.slower = { recordedMs, growth: Math.round((10 * test.cpuMs) / expectedMs) / 10 };
  }
}
