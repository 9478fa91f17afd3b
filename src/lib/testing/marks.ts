/**
 * Marks on test functions. They are plain data under a registered symbol, so that the worker reads
 * them whichever copy of the package set them.
 */

// biome-ignore lint/suspicious/noExplicitAny: a test may take any arguments from `parametrize`
export type TestFunction = (...args: any[]) => unknown;

export interface Marks {
  /** The reason that the test is expected to fail. */
  xfail?: string;
  slow?: boolean;
  /** The reason that the test is not called. */
  skip?: string;
  /** One list of arguments for each test that the function stands for. */
  rows?: readonly (readonly unknown[])[];
}

const MARKS = Symbol.for('cas-test.marks');
const SKIP_SIGNAL = Symbol.for('cas-test.skip');

export function marksOf(fn: unknown): Marks {
  return (typeof fn === 'function' && (fn as { [MARKS]?: Marks })[MARKS]) || {};
}

/** A marked copy of `fn`: one function may serve several tests with different marks. */
function marked<Fn extends TestFunction>(mark: string, fn: Fn, marks: Marks): Fn {
  if (typeof fn !== 'function') {
    throw new TypeError(
      `${mark} takes a test function, as in: export const test_sum = ${mark}(() => { ... })`,
    );
  }
  const all = { ...marksOf(fn), ...marks };
  return new Proxy(fn, { get: (target, key) => (key === MARKS ? all : Reflect.get(target, key)) });
}

/** Marks a test that is expected to fail: it is `f` when it does and `X` when it passes. */
export function XFAIL<Fn extends TestFunction>(fn: Fn, reason = ''): Fn {
  return marked('XFAIL', fn, { xfail: reason });
}

/** Marks a test that runs only under `--slow`, and is `w` otherwise. */
export function slow<Fn extends TestFunction>(fn: Fn): Fn {
  return marked('slow', fn, { slow: true });
}

/** Marks a test that is never called: `SKIP('needs limits')(fn)`, or `SKIP(fn)` with no reason. */
export function SKIP(reason: string): <Fn extends TestFunction>(fn: Fn) => Fn;
export function SKIP<Fn extends TestFunction>(fn: Fn): Fn;
export function SKIP(reason: string | TestFunction): TestFunction {
  if (typeof reason === 'function') return marked('SKIP', reason, { skip: '' });
  const mark = (fn: TestFunction) => marked('SKIP(reason)', fn, { skip: String(reason) });
  // Exported without its test, the mark itself must not count as a pass.
  return marked('SKIP', mark, { skip: String(reason) });
}

/**
 * Makes one test of each row: `parametrize(rows, fn)` or `parametrize(rows)(fn)`. A row that is an
 * array is spread over the arguments. Stacked uses multiply, the outer one's arguments first.
 */
export function parametrize(rows: Iterable<unknown>): <Fn extends TestFunction>(fn: Fn) => Fn;
export function parametrize<Fn extends TestFunction>(rows: Iterable<unknown>, fn: Fn): Fn;
export function parametrize(rows: Iterable<unknown>, fn?: TestFunction): TestFunction {
  if (typeof rows !== 'object' || rows === null || !(Symbol.iterator in rows)) {
    throw new TypeError(
      'parametrize takes a list of rows, as in: parametrize([[1, 2], [3, 4]], (a, b) => { ... })',
    );
  }
  const outer = Array.from(rows, (row) => (Array.isArray(row) ? row : [row]));
  const mark = (target: TestFunction) => {
    const inner = marksOf(target).rows ?? [[]];
    return marked('parametrize(rows)', target, {
      rows: outer.flatMap((a) => inner.map((b) => [...a, ...b])),
    });
  };
  return fn === undefined ? mark : mark(fn);
}

/** Ends the running test as skipped. While a file loads, it skips the whole file. */
export function skip(reason = ''): never {
  throw Object.assign(new Error(reason), { name: 'Skipped', [SKIP_SIGNAL]: true });
}

/** Whether a thrown value came from `skip()`. */
export function isSkip(thrown: unknown): thrown is Error {
  try {
    return (thrown as { [SKIP_SIGNAL]?: boolean } | null | undefined)?.[SKIP_SIGNAL] === true;
  } catch {
    return false;
  }
}
