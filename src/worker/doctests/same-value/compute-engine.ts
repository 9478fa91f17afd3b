/** Equality in value for the boxed expressions of Compute Engine. */

import { plainJson } from '../../../support/plain-json.js';
import { areIdentical, isScalar, NUMBER, type Term } from './fingerprint.js';

export interface Boxed extends ComplexNumber {
  engine: { box(json: unknown): Boxed; parse(latex: string): Boxed };
  json: unknown;
  isValid: boolean;
  simplify(): Boxed;
  subs(values: Record<string, number>): Boxed;
  N(): Boxed;
}

const CONSTANTS: Record<string, string> = {
  pi: 'Pi',
  e: 'ExponentialE',
  i: 'ImaginaryUnit',
  oo: 'PositiveInfinity',
};
const TOKEN = /\s*(\d+\.?\d*(?:e[+-]?\d+)?|[A-Za-z]\w*|\S)/g;

/** Reads what the engine prints. Its own parser takes LaTeX, in which `sqrt(x)` is a product of letters. */
function readPrinted(text: string): unknown {
  const tokens = Array.from(text.matchAll(TOKEN), ([, token]) => token as string).reverse();
  const take = (...signs: string[]) => (signs.includes(tokens.at(-1) ?? '') ? tokens.pop() : undefined);
  const listUpTo = (close: string) => {
    const items = [sum()];
    while (take(',')) items.push(sum());
    if (!take(close)) throw new SyntaxError(`${close} is missing`);
    return items;
  };
  function atom(): unknown {
    if (take('[')) return ['List', ...listUpTo(']')];
    if (take('|')) return ['Abs', ...listUpTo('|')];
    if (take('(')) return ((items) => (items.length > 1 ? ['Tuple', ...items] : items[0]))(listUpTo(')'));
    const token = tokens.pop() ?? '';
    if (/^\d/.test(token)) return { num: token };
    if (!/^\w/.test(token)) throw new SyntaxError(`"${token}" is not a value`);
    if (token.length > 1 && !CONSTANTS[token] && take('('))
      return [token.replace(/^./, (first) => first.toUpperCase()), ...listUpTo(')')];
    return CONSTANTS[token] ?? token;
  }
  function factor(): unknown {
    if (take('-')) return ['Negate', factor()];
    const base = atom();
    return take('^') ? ['Power', base, factor()] : base;
  }
  function product(): unknown {
    let left = factor();
    for (let sign = take('*', '/'); sign || /^[A-Za-z(]/.test(tokens.at(-1) ?? ''); sign = take('*', '/'))
      left = [sign === '/' ? 'Divide' : 'Multiply', left, factor()];
    return left;
  }
  function sum(): unknown {
    let left = product();
    for (let sign = take('+', '-'); sign; sign = take('+', '-'))
      left = [sign === '+' ? 'Add' : 'Subtract', left, product()];
    return left;
  }
  const json = sum();
  if (tokens.length > 0) throw new SyntaxError(`"${tokens.at(-1)}" is left over`);
  return json;
}

function termOf(json: unknown): Term {
  if (Array.isArray(json)) return json.map(termOf);
  const { num, sym, fn } = Object(json);
  if (typeof json === 'object' && (num ?? sym ?? fn) === undefined) throw new TypeError('it is no formula');
  return fn ? termOf(fn) : String(num ?? sym ?? json).replace(/^\+(?=\d)/, '');
}

function symbolsOf(term: Term): string[] {
  if (typeof term !== 'string') return [...new Set(term.slice(1).flatMap(symbolsOf))];
  return NUMBER.test(term) ? [] : [term];
}

/** Each symbol takes both signs, and sizes on both sides of 1 and of π. */
const SAMPLES = [-7.31, 0.43, -0.59, 4.17, 1.29, -2.03, 11.3];

/**
 * Whether two expressions agree wherever they are tried. A CAS simplifies as if symbols were positive,
 * so its proof counts only with this.
 */
function agreeAtSamples(symbols: string[], areNear: (point: Record<string, number>) => boolean): boolean {
  return SAMPLES.every((_, turn) =>
    [1, 2].every((stride) => {
      const at = (index: number) =>
        (SAMPLES[(turn + stride * index) % SAMPLES.length] as number) + index / 97;
      return areNear(Object.fromEntries(symbols.map((symbol, index) => [symbol, at(index)])));
    }),
  );
}

interface ComplexNumber {
  re: number;
  im: number;
}

function areNear(a: ComplexNumber, b: ComplexNumber): boolean {
  return (
    Math.hypot(a.re - b.re, a.im - b.im) <= 1e-11 * Math.hypot(a.re, a.im) && Number.isFinite(a.re + a.im)
  );
}

export function isBoxed(value: unknown): value is Boxed {
  return typeof Object(value).engine?.box === 'function';
}

export function sameInComputeEngine(written: string, value: Boxed): boolean {
  const { engine } = value;
  const json = /^\[\s*"/.test(written)
    ? JSON.parse(written)
    : written.includes('\\')
      ? engine.parse(written).json
      : readPrinted(written);
  const [a, b] = [termOf(json), termOf(value.json)];
  if (areIdentical(a, b)) return true;
  // The engine works out decimals as it reads them, and rounds.
  if (/\d\.\d|\de[+-]?\d|\d{16}/.test(plainJson([a, b])) || !isScalar(['Add', a, b])) return false;
  const other = engine.box(json);
  if (!other.isValid) return false;
  const difference = termOf(engine.box(['Subtract', json, value.json]).simplify().json);
  const symbols = symbolsOf(['List', a, b]).filter((name) => !Object.values(CONSTANTS).includes(name));
  const at = (side: Boxed, point: Record<string, number>) => side.subs(point).N();
  const isProved = difference === '0' || areIdentical(termOf(other.json), b);
  return isProved && agreeAtSamples(symbols, (point) => areNear(at(other, point), at(value, point)));
}
