/** Exact arithmetic on numbers as they are written. Doubles would call 1e400 and 1e401 equal. */

/** `digits` times ten to the `exponent`, which is thus the place of the last digit written. */
export interface Decimal {
  digits: bigint;
  exponent: number;
}

/** Reads `2`, `-2.`, `.5` or `+ 2.5e-3`. */
export function parseDecimal(text: string): Decimal {
  const [mantissa = '', power = '0'] = text.replace(/\s/g, '').split(/e/i);
  const [whole = '', fraction = ''] = mantissa.split('.');
  return { digits: BigInt(whole + fraction), exponent: Number(power) - fraction.length };
}

const magnitude = (value: bigint) => (value < 0n ? -value : value);

export function times(a: Decimal, b: Decimal): Decimal {
  return { digits: a.digits * b.digits, exponent: a.exponent + b.exponent };
}

export const ZERO: Decimal = { digits: 0n, exponent: 0 };

/** Whether |a - b| <= |bound|. */
export function isWithin(a: Decimal, b: Decimal, bound: Decimal): boolean {
  const present = [a, b, bound].filter(({ digits }) => digits !== 0n);
  const exponents = present.map(({ exponent }) => exponent);
  if (!exponents.every(Number.isSafeInteger)) return false;
  // Far enough below the largest of the three, only a number's sign counts. Lifting it to that
  // floor keeps 1e-999999999 from costing a billion digits.
  const reach = present.reduce((sum, { digits }) => sum + 2 * digits.toString(16).length, 10);
  const floor = Math.max(Math.min(...exponents), Math.max(...exponents) - 2 * reach);
  const scaled = ({ digits, exponent }: Decimal) =>
    digits === 0n ? 0n : digits * 10n ** BigInt(Math.max(exponent - floor, 0));
  return magnitude(scaled(a) - scaled(b)) <= magnitude(scaled(bound));
}

/** The written-digits rule: about five significant digits agree, and only the last written is noise. */
export function agreesInWrittenDigits(want: Decimal, got: Decimal): boolean {
  return (
    isWithin(want, got, { digits: want.digits, exponent: want.exponent - 5 }) &&
    isWithin(want, got, { digits: 10n, exponent: want.exponent })
  );
}

export function roundsTo(want: Decimal, got: Decimal): boolean {
  return isWithin(want, got, { digits: 5n, exponent: want.exponent - 1 });
}
