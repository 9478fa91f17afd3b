/** py.test's `approx`. JavaScript cannot overload `==`, so the comparison is a method. */
import { failure, show } from './expectation.js';
import { allowance, isClose, isPlainObject, isScalar, type Tolerance } from './tolerance.js';

export interface ApproxOptions {
  /** The tolerance as a share of the expected value: 1e-6, or 0 when only `abs` is given. */
  rel?: number;
  /** The tolerance that holds however small the expected value is: 1e-12. */
  abs?: number;
  /** Whether NaN equals NaN. */
  nanOk?: boolean;
}

const USAGE = 'approx(0.3, { rel: 1e-9 }).assert(0.1 + 0.2)';

function toleranceOf(options: ApproxOptions): Tolerance {
  if (!isPlainObject(options as unknown)) {
    throw new TypeError(`approx takes the expected value and options, as in: ${USAGE}`);
  }
  const { abs = 1e-12, rel = options.abs === undefined ? 1e-6 : 0, nanOk = false, ...rest } = options;
  const [unknown] = Object.keys(rest);
  if (unknown) throw new TypeError(`approx has no option "${unknown}": it has rel, abs and nanOk`);
  for (const [name, value] of Object.entries({ rel, abs })) {
    if (!Number.isFinite(value) || value < 0) {
      throw new RangeError(
        `The ${name} of approx is a finite number of 0 or more, but this is ${show(value)}`,
      );
    }
  }
  return { rel, abs, nanOk };
}

interface Container {
  kind: 'list' | 'Map' | 'object';
  items: Map<unknown, unknown>;
}

function containerOf(value: unknown): Container | undefined {
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && Symbol.iterator in value)) {
    return { kind: 'list', items: new Map([...(value as Iterable<unknown>)].entries()) };
  }
  if (value instanceof Map) return { kind: 'Map', items: value };
  return isPlainObject(value) ? { kind: 'object', items: new Map(Object.entries(value)) } : undefined;
}

/** Inside a container, text and other primitives are allowed, and must be equal. */
function checkComparable(expected: unknown, nested: boolean): void {
  if (isScalar(expected) || (nested && Object(expected) !== expected)) return;
  const container = containerOf(expected);
  if (!container) {
    throw new TypeError(
      `approx compares numbers, bigints, { re, im }, and arrays, Maps and plain objects of them: convert ${show(expected)} first`,
    );
  }
  for (const item of container.items.values()) checkComparable(item, true);
}

function describe(expected: unknown, tolerance: Tolerance): string {
  const within = isScalar(expected) ? allowance(expected, tolerance) : Number.NaN;
  return Number.isFinite(within) ? `${show(expected)} ± ${within.toExponential(1)}` : show(expected);
}

/** The first difference, in words. */
function differenceOf(expected: unknown, actual: unknown, tolerance: Tolerance, at = ''): string | undefined {
  const differs = (why = '') =>
    `Expected ${describe(expected, tolerance)}${at && ` at ${at}`}, but got ${show(actual)}${why}`;
  if (isScalar(expected))
    return isScalar(actual) && isClose(expected, actual, tolerance) ? undefined : differs();
  const [wanted, got] = [containerOf(expected), containerOf(actual)];
  if (!wanted) return expected === actual ? undefined : differs();
  if (wanted.kind !== got?.kind) return differs();
  if (wanted.items.size !== got.items.size)
    return differs(`: ${got.items.size} items for ${wanted.items.size}`);
  for (const [key, item] of wanted.items) {
    if (!got.items.has(key)) return differs(`: ${show(key)} is missing`);
    const step = typeof key === 'number' ? key : show(key);
    const difference = differenceOf(item, got.items.get(key), tolerance, `${at}[${step}]`);
    if (difference) return difference;
  }
  return undefined;
}

export class Approx {
  /** With `asymmetricMatch` and `toAsymmetricMatcher`, this is what Jest's `expect` looks for. */
  readonly $$typeof = Symbol.for('jest.asymmetricMatcher');
  readonly expected: unknown;
  /** Not private: Jest prints a copy of the matcher, which would lack it. */
  readonly tolerance: Tolerance;

  constructor(expected: unknown, options: ApproxOptions) {
    checkComparable(expected, false);
    this.expected = expected;
    this.tolerance = toleranceOf(options);
  }

  /** Whether `actual` is close to the expected value. */
  equals(actual: unknown): boolean {
    return differenceOf(this.expected, actual, this.tolerance) === undefined;
  }

  /** Throws an `AssertionError` that names the first difference, if there is one. */
  assert(actual: unknown): void {
    const difference = differenceOf(this.expected, actual, this.tolerance);
    if (difference) throw failure(difference, this.assert);
  }

  asymmetricMatch(actual: unknown): boolean {
    return this.equals(actual);
  }

  toAsymmetricMatcher(): string {
    return this.toString();
  }

  toString(): string {
    return `approx(${describe(this.expected, this.tolerance)})`;
  }

  /** `x != approx(y)`, written from Python habit, would otherwise always hold. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') return this.toString();
    throw new TypeError(`An operator cannot compare with approx: use equals or assert, as in: ${USAGE}`);
  }
}

/** A value to compare with, give or take a tolerance: `approx(0.3).assert(0.1 + 0.2)`. */
export function approx(expected: unknown, options: ApproxOptions = {}): Approx {
  return new Approx(expected, options);
}
