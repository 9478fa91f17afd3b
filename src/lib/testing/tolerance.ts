/** Whether two numbers, bigints or complex numbers are close, by py.test's rule. */

export interface Tolerance {
  rel: number;
  abs: number;
  nanOk: boolean;
}

interface Complex {
  re: number;
  im: number;
}

export type Scalar = number | bigint | Complex;

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

export function isScalar(value: unknown): value is Scalar {
  if (typeof value === 'number' || typeof value === 'bigint') return true;
  const { re, im } = (value ?? {}) as Partial<Complex>;
  if (typeof re !== 'number' || typeof im !== 'number') return false;
  // A record with further keys is compared key by key, so that none of them is overlooked.
  return !isPlainObject(value) || Object.keys(value).length === 2;
}

function toComplex(value: Scalar): Complex {
  return typeof value === 'object' ? value : { re: Number(value), im: 0 };
}

function isInteger(value: Scalar): value is number | bigint {
  return typeof value === 'bigint' || Number.isInteger(value);
}

/** Exact, because a bigint can be past the range of floats or differ past their precision. */
function integersAreClose(expected: bigint, actual: bigint, { rel, abs }: Tolerance): boolean {
  const size = (n: bigint) => (n < 0n ? -n : n);
  const distance = size(actual - expected);
  let [numerator, shift] = [rel, 0n];
  for (; !Number.isInteger(numerator); shift++) numerator *= 2;
  return distance <= abs || distance << shift <= BigInt(numerator) * size(expected);
}

/** How far from `expected` a value may lie. */
export function allowance(expected: Scalar, { rel, abs }: Tolerance): number {
  const { re, im } = toComplex(expected);
  return Math.max(abs, rel * Math.hypot(re, im));
}

export function isClose(expected: Scalar, actual: Scalar, tolerance: Tolerance): boolean {
  if (typeof expected === 'bigint' || typeof actual === 'bigint') {
    if (isInteger(expected) && isInteger(actual)) {
      return integersAreClose(BigInt(expected), BigInt(actual), tolerance);
    }
    // A huge bigint rounds to Infinity, which it does not equal.
    if (!Number.isFinite(toComplex(expected).re) || !Number.isFinite(toComplex(actual).re)) return false;
  }
  const [a, b] = [toComplex(expected), toComplex(actual)];
  if (a.re === b.re && a.im === b.im) return true;
  const isNotANumber = (z: Complex) => Number.isNaN(z.re) || Number.isNaN(z.im);
  if (isNotANumber(a) || isNotANumber(b)) return tolerance.nanOk && isNotANumber(a) && isNotANumber(b);
  // The relative tolerance of an infinity would let everything pass.
  if (![a.re, a.im, b.re, b.im].every(Number.isFinite)) return false;
  return Math.hypot(a.re - b.re, a.im - b.im) <= allowance(a, tolerance);
}
