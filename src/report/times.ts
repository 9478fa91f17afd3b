/** The tests that cost most, by times that hold on a busy machine. */
import type { RunResult, TestResult } from '../model/results.js';
import { uncrowdedMs } from '../support/crowding.js';

export interface Timed {
  test: TestResult;
  /** Its wall time, without what it waited for a core. */
  ms: number;
}

/** Of the tests that ran. */
export function timesOf({ fileResults }: RunResult): Timed[] {
  return fileResults.flatMap(({ tests, crowding }) =>
    tests
      .filter(({ code }) => code !== 's' && code !== 'w')
      .map((test) => ({ test, ms: uncrowdedMs(test, crowding) })),
  );
}

/** The one that lost most time comes first. */
export function slowerOf({ tests }: RunResult): TestResult[] {
  const lostMs = ({ cpuMs, slower }: TestResult): number => cpuMs - cpuMs / (slower?.growth ?? 1);
  return tests.filter((test) => test.slower).sort((a, b) => lostMs(b) - lostMs(a));
}
