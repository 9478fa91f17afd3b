/** py.test style: the `test_*` functions that a file exports. */
import { types } from 'node:util';
import { marksOf, type TestFunction } from '../../lib/testing/marks.js';
import { readTextAsLf } from '../../support/files.js';
import { brief } from '../thrown.js';
import { declarationLines } from './declaration-lines.js';
import type { Suite, Test } from './tree.js';

/** A generator that yields more cases than this is taken to be endless. */
const MAX_CASES = 100_000;

/** One test for each row of `parametrize`. With no rows the test is skipped, not gone. */
export function expandRows(test: Test, rows: readonly (readonly unknown[])[]): Test[] {
  if (rows.length === 0) return [{ ...test, skip: 'parametrize has no rows' }];
  return rows.map((args, index) => {
    const words = args.map(brief);
    return { ...test, args, title: `${test.title}[${words.includes(undefined) ? index : words.join('-')}]` };
  });
}

const throwing = (test: Test, thrown: unknown): Test => ({
  ...test,
  fn: () => {
    throw thrown;
  },
});

/** Runs a generator test to its end. Each case is a function, or a list of a function and its arguments. */
async function expandGenerator(test: Test): Promise<Test[]> {
  const cases: Test[] = [];
  try {
    for await (const yielded of test.fn(...(test.args ?? [])) as AsyncIterable<unknown>) {
      const [fn, ...args] = Array.isArray(yielded) ? yielded : [yielded];
      if (typeof fn !== 'function')
        throw new TypeError('a generator test must yield a function, or [function, ...arguments]');
      if (cases.length === MAX_CASES)
        return [throwing(test, new RangeError(`it yields more than ${MAX_CASES} cases`))];
      const { rows: _rows, ...marks } = marksOf(fn);
      cases.push({ ...test, ...marks, fn, args, title: `${test.title}[${cases.length}]` });
    }
  } catch (thrown) {
    return [...cases, throwing(test, thrown)];
  }
  return cases.length > 0 ? cases : [{ ...test, skip: 'the generator yields no cases' }];
}

/** Marks wrap a function in a proxy, which only its tag sees through. */
function isGenerator(fn: TestFunction): boolean {
  return types.isGeneratorFunction(fn) || /Generator/.test(Object.prototype.toString.call(fn));
}

export async function exportedTests(
  file: string,
  exports: Record<string, unknown>,
  parent: Suite,
): Promise<Test[]> {
  const functions = Object.keys(exports).filter(
    (name) => name.startsWith('test_') && typeof exports[name] === 'function',
  );
  if (functions.length === 0) return [];
  // A module's namespace lists its exports alphabetically.
  const lines = declarationLines(file, readTextAsLf(file));
  const places = [...lines.keys()];
  const placeOf = new Map(places.map((name, place) => [name, place]));
  functions.sort((a, b) => (placeOf.get(a) ?? places.length) - (placeOf.get(b) ?? places.length));

  const tests: Test[][] = [];
  for (const title of functions) {
    const fn = exports[title] as TestFunction;
    const { rows, ...marks } = marksOf(fn);
    const test: Test = { title, parent, fn, args: [], line: lines.get(title) ?? 1, ...marks };
    for (const row of rows ? expandRows(test, rows) : [test]) {
      tests.push(isGenerator(fn) && row.skip === undefined ? await expandGenerator(row) : [row]);
    }
  }
  return tests.flat();
}
