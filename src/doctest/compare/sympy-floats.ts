/** SymPy's rule for floats: they are paired in order, and may differ by 1e-5 whatever their size. */

const FLOAT = String.raw`(?<=^|[\s+*,-])(?:\d+\.\d*|\.\d+)`;
const END = String.raw`(?=[\s+*,je-]|$)`;
const IN_GOT = new RegExp(FLOAT + END, 'g');
const IN_WANT = new RegExp(String.raw`${FLOAT}(?:\.{3})?${END}`, 'g');

export function isNearAsInSymPy(want: string, got: string): boolean {
  const [a, b] = [Number(want), Number(got)];
  return a === b || Math.abs(a - b) <= 1e-5;
}

/**
 * `got` with each float that is near its partner spelt as in `want`, or undefined when the two
 * sides do not have equally many.
 */
export function respellFloats(want: string, got: string): string | undefined {
  const wanted = want.match(IN_WANT) ?? [];
  let count = 0;
  const respelt = got.replace(IN_GOT, (float) => {
    // A partner that ends in an ellipsis is not a number, and so leaves the float as it is.
    const partner = wanted[count++] ?? '...';
    return isNearAsInSymPy(partner, float) ? partner : float;
  });
  return count === wanted.length ? respelt : undefined;
}
