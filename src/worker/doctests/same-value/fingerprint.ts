/**
 * Decides identities between rational expressions, exactly. Both sides are evaluated modulo a large random
 * prime, with each symbol, and each call of a function, as an unknown of its own. So `(x + 1)^2` is
 * `x^2 + 2x + 1`, and `sqrt(x^2)` is not `x`. Two that differ collide with a chance below 2^-100.
 */
import { parseDecimal } from '../../../doctest/compare/decimals.js';
import { plainJson } from '../../../support/plain-json.js';

/** MathJSON: a number or a symbol as text, or an operator with its operands. */
export type Term = string | Term[];

export const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,15})?$/i;
/** Arithmetic on these does not follow the laws of a field. */
const NO_SCALAR =
  /Infinity|^(NaN|Undefined|Nothing|List|Matrix|Set|Tuple|Object|String|Random\w*|random\w*)$|^['"]/;

/** Loaded on demand: every worker starts with this file. */
const crypto = () => process.getBuiltinModule('node:crypto');
let prime: bigint | undefined;

const reduced = (value: bigint, modulus: bigint) => ((value % modulus) + modulus) % modulus;

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  if (exponent <= 0n && base === 0n) throw new RangeError('a division by zero');
  let result = 1n;
  for (let [square, left] = [base, reduced(exponent, modulus - 1n)]; left > 0n; left >>= 1n) {
    if (left & 1n) result = (result * square) % modulus;
    square = (square * square) % modulus;
  }
  return result;
}

function integerOf(term: Term | undefined): bigint | undefined {
  if (typeof term === 'string') return /^-?\d{1,30}$/.test(term) ? BigInt(term) : undefined;
  const inner = term?.[0] === 'Negate' ? integerOf(term[1]) : undefined;
  return inner === undefined ? undefined : -inner;
}

export function isScalar(term: Term): boolean {
  return typeof term === 'string' ? !NO_SCALAR.test(term) : term.every(isScalar);
}

function residueOf(term: Term, modulus: bigint): bigint {
  const unknown = (...parts: unknown[]) =>
    BigInt(
      `0x${crypto()
        .createHash('sha256')
        .update(plainJson(parts.map(String)))
        .digest('hex')}`,
    ) % modulus;
  if (typeof term === 'string') {
    if (!NUMBER.test(term)) return unknown(term);
    const { digits, exponent } = parseDecimal(term);
    return reduced(digits * power(10n, BigInt(exponent), modulus), modulus);
  }
  const [operator, operands] = [String(term[0]), term.slice(1)];
  const values = operands.map((operand) => residueOf(operand, modulus));
  const [a = 0n, b = 0n] = values;
  const exponent = operator === 'Power' ? integerOf(operands[1]) : undefined;
  if (/^(Add|Subtract|Negate|Multiply|Divide|Rational|Power)$/.test(operator) && !isScalar(term))
    return unknown(operator, ...values);
  if (exponent !== undefined) return power(a, exponent, modulus);
  switch (`${operator} ${operator === 'Add' || operator === 'Multiply' ? '' : values.length}`) {
    case 'Add ':
      return values.reduce((sum, value) => (sum + value) % modulus, 0n);
    case 'Multiply ':
      return values.reduce((product, value) => (product * value) % modulus, 1n);
    case 'Subtract 2':
      return reduced(a - b, modulus);
    case 'Negate 1':
      return reduced(-a, modulus);
    case 'Divide 2':
    case 'Rational 2':
      return (a * power(b, -1n, modulus)) % modulus;
    case 'Sqrt 1':
      return unknown('Power', a, power(2n, -1n, modulus));
    case 'Complex 2':
      return (a + b * unknown('ImaginaryUnit')) % modulus;
    default:
      return unknown(operator, ...values);
  }
}

export function areIdentical(a: Term, b: Term): boolean {
  prime ??= crypto().generatePrimeSync(256, { bigint: true });
  return residueOf(a, prime) === residueOf(b, prime);
}
