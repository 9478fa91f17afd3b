/** What each file is expected to cost in this run, from recorded timings. */
import { picksName } from '../discover/filters.js';
import type { FoundFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import type { FileTiming, Timings } from '../store/timings.js';
import { matchesKeywords } from './select.js';

export interface TestWeight {
  /** The id without its file. */
  name: string;
  ms: number;
  /** The tests that share it are rows of one table, and go to one part. */
  table?: number | undefined;
}

export interface FileWeight {
  path: string;
  loadMs: number;
  /** The load and all the tests. */
  ms: number;
  /** The recorded tests that this run selects. */
  tests: TestWeight[];
}

type Selection = Pick<Options, 'kw' | 'slow'>;

// Nothing is free: things recorded as 0 would otherwise all land in one part.
const LEAST_TEST_MS = 0.01;
const LEAST_LOAD_MS = 1;
/** The guess for a slow test when no slow test was ever measured. */
const SLOW_TEST_MS = 10_000;

export function median(values: readonly number[]): number | undefined {
  return Float64Array.from(values).sort()[values.length >> 1];
}

function typicalSlowMs(timings: Timings): number {
  const measured: number[] = [];
  for (const file of timings.files.values()) {
    for (const test of file.tests.values()) {
      if (test.slow && test.wallMs !== undefined) measured.push(test.wallMs);
    }
  }
  return median(measured) ?? SLOW_TEST_MS;
}

/** The weights of the files that have timings. A wrong guess at the selection costs balance, never a test. */
export function weighRecorded(
  files: readonly FoundFile[],
  timings: Timings,
  selection: Selection,
): Map<string, FileWeight> {
  const unmeasuredMs = selection.slow ? typicalSlowMs(timings) : 0;

  function weigh({ path, names }: FoundFile, timing: FileTiming): FileWeight {
    const loadMs = Math.max(timing.loadMs, LEAST_LOAD_MS);
    const weight: FileWeight = { path, loadMs, ms: loadMs, tests: [] };
    for (const [name, { slow = false, wallMs = unmeasuredMs, table }] of timing.tests) {
      if (slow !== selection.slow) continue;
      if (!matchesKeywords(name, selection.kw)) continue;
      if (names && !names.some((wanted) => picksName(wanted, name))) continue;
      const ms = Math.max(wallMs, LEAST_TEST_MS);
      weight.tests.push({ name, ms, table });
      weight.ms += ms;
    }
    return weight;
  }

  const weights = new Map<string, FileWeight>();
  for (const file of files) {
    const timing = timings.files.get(file.path);
    if (timing) weights.set(file.path, weigh(file, timing));
  }
  return weights;
}
