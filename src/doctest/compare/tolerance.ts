/** Comparison under an example's own `abs tol` or `rel tol`. */
import type { Tolerance } from '../flags.js';
import { type Decimal, isWithin, parseDecimal, times, ZERO } from './decimals.js';
import { NUMERAL } from './pattern.js';

/** The sign is part of the number here, so that 0 is near -1e-17 and `+ 0i` near `- 1e-17i`. */
export const SIGNED_NUMERAL = `(?:[+-] ?)?${NUMERAL}`;

/** `scale` is what a relative tolerance is a share of. */
export function isTolerated(want: Decimal, got: Decimal, tolerance: Tolerance, scale = want): boolean {
  const { rel, abs = want.digits === 0n ? tolerance.atZero : undefined } = tolerance;
  return (!!abs && isWithin(want, got, abs)) || (!!rel && isWithin(want, got, times(rel, scale)));
}

const REAL = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?`;
/** `1 + 2i`, SymPy's `1 + 2*I`, and Python's `(1+2j)`, whose brackets go with the part that is dropped. */
const COMPLEX = new RegExp(
  String.raw`((?<![\w)\]])\()?(?<![\w.])(-?${REAL}) ?([+-]) ?(${REAL})?((?:\*| )?[ijI])\b(\))?`,
  'g',
);

/** The text with each complex number's negligible part left out, as a person would write it. */
export function withoutNegligibleParts(text: string, tolerance: Tolerance): string {
  return text.replace(COMPLEX, (all, open = '', real, sign, imaginary = '', unit, close = '') => {
    const [re, im] = [parseDecimal(real), parseDecimal(imaginary || '1')];
    const alone = (part: string) => (open && close && unit === 'j' ? part : open + part + close);
    if (isTolerated(ZERO, im, tolerance, re)) return alone(real);
    if (isTolerated(ZERO, re, tolerance, im)) return alone((sign === '-' ? '-' : '') + imaginary + unit);
    return all;
  });
}
