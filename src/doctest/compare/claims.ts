/** Decides whether a result comment is true of a value. It forgives spelling, and nothing else. */
import type { Comparison } from '../checker.js';
import type { ExampleFacts, ValueFacts } from '../facts.js';
import { readField, readList, readString, STRINGS, withoutRemark } from './claim-text.js';
import { agreesInWrittenDigits, isWithin, parseDecimal, roundsTo, ZERO } from './decimals.js';
import { matchesPattern, NUMERAL, type NumberRule } from './pattern.js';
import { isNearAsInSymPy } from './sympy-floats.js';
import { isTolerated, SIGNED_NUMERAL, withoutNegligibleParts } from './tolerance.js';
import { inPlainText, withImplicitProducts } from './typography.js';

const ROUNDED = /[~≈](?=[+-]?\.?\d)/;
const NUMBER_LITERAL = /^([+-]?)\s*(0[box][\da-f_]+|[\d_]*\.?[\d_]*(?:e[+-]?\d+)?)$/i;
/** Unquoted text that stands for something other than a string. */
const OTHER_LITERAL =
  /^(?:[~≈]?[+-]?(?:[\d.][\d._]*(?:e[+-]?\d+|n)?|Infinity)|true|false|null|undefined|NaN|\[.*\]|\{.*\})$/s;
/** As in `Matrix, size [2, 2], [[1, 2], [3, 4]]`, before or behind the value. */
const SIZE = /(?:^|,\s*)(?:size|shape) \[([\d, ]*)\](?:,\s*|$)/;
/** Deeper brackets are compared as text, so that the cost stays near the claim's length. */
const MAX_DEPTH = 40;

function numberRule({ floats, tolerance }: Comparison): NumberRule {
  const isNear = (want: string, got: string) => {
    const [a, b] = [parseDecimal(want.replace(ROUNDED, '')), parseDecimal(got)];
    if (isWithin(a, b, ZERO) || (ROUNDED.test(want) && roundsTo(a, b))) return true;
    if (tolerance) return isTolerated(a, b, tolerance);
    // An integer is exact, and a rounded number has said how near it is.
    if (!/[.e]/i.test(want) || ROUNDED.test(want) || floats === 'exact') return false;
    return floats === 'sympy' ? isNearAsInSymPy(want, got) : agreesInWrittenDigits(a, b);
  };
  return {
    token: new RegExp(`(?:${ROUNDED.source})?${tolerance ? SIGNED_NUMERAL : NUMERAL}`, 'g'),
    unspaced: true,
    agree: (want, got) => !ROUNDED.test(got) && isNear(want, got),
  };
}

/** One spelling for all spacings and quote styles. Digits in strings become letters: they are not numbers. */
function canonical(text: string): string {
  const code = (between: string) =>
    between
      .replace(/\s+/g, ' ')
      .replace(/(?<=\d) (?=[a-z])(?!e[+-]?\d|n\b)|(?<![\p{L}\p{N}_.]) | (?![\p{L}\p{N}_.])/giu, '')
      // The mark goes behind the sign, which is not part of the number.
      .replace(/([~≈])([+-])(?=\.?\d)/g, '$2$1');
  let [result, done] = ['', 0];
  for (const { 0: literal, index } of text.matchAll(STRINGS)) {
    const content = (readString(literal) ?? '').replace(/\d/g, (digit) =>
      String.fromCharCode(0xe000 + Number(digit)),
    );
    result += `${code(text.slice(done, index))}'${content}'`;
    done = index + literal.length;
  }
  return result + code(text.slice(done));
}

/** The claim without a leading type word, such as `Complex` or `Dense Matrix`, that is true of the value. */
export function withoutTypeWord(claim: string, { types }: ValueFacts): string | undefined {
  for (const pattern of [/^[A-Za-z]\w* [A-Za-z]\w*(?:,?\s+|(?=[[{]))/, /^[A-Za-z]\w*(?:,?\s+|(?=[[{]))/]) {
    const words = pattern.exec(claim)?.[0];
    const name = words?.replace(/[\s,]/g, '').toLowerCase();
    if (words && types.some((type) => type.toLowerCase() === name)) return claim.slice(words.length);
  }
  return undefined;
}

class ClaimChecker {
  readonly #comparison: Comparison;
  readonly #rule: NumberRule;

  constructor(comparison: Comparison) {
    this.#comparison = comparison;
    this.#rule = numberRule(comparison);
  }

  holds(claim: string, value: ValueFacts, depth = 0): boolean {
    if (value.custom !== undefined && this.matchesText(claim, value.custom)) return true;
    if (this.#holdsAsWritten(claim, value, depth, false)) return true;
    const [, maker = '', made = ''] = /^(?:new )?([A-Z]\w*)\((.+)\)$/s.exec(claim) ?? [];
    if (value.types.includes(maker) && this.#holdsAsWritten(made, value, depth, true)) return true;
    const rest = withoutTypeWord(claim, value);
    const [stated, size] = SIZE.exec(rest ?? claim) ?? [];
    if (!stated) return rest !== undefined && this.#holdsAsWritten(rest, value, depth, true);
    const others = (rest ?? claim).replace(stated, '');
    const hasSize = size?.replace(/\s/g, '') === value.size?.join();
    return hasSize && (others === '' || this.#holdsAsWritten(others, value, depth, true));
  }

  matchesText(claim: string, text: string): boolean {
    const { flags, tolerance } = this.#comparison;
    const matches = (want: string, got: string) => matchesPattern(want, got, !!flags.ELLIPSIS, this.#rule);
    const [want, got] = [canonical(claim), canonical(text)];
    if (matches(want, got)) return true;
    // Without a tolerance, a part that is zero may still go unwritten: `0 + 2i` is `2i`.
    const bound = tolerance ?? { abs: ZERO };
    return matches(withoutNegligibleParts(want, bound), withoutNegligibleParts(got, bound));
  }

  matchesString(want: string, got: string): boolean {
    return matchesPattern(want, got, !!this.#comparison.flags.ELLIPSIS);
  }

  #holdsAsWritten(claim: string, value: ValueFacts, depth: number, isTyped: boolean): boolean {
    const [type] = value.types;
    const [text = ''] = value.texts;
    if (claim === '...') return !!this.#comparison.flags.ELLIPSIS;
    const quoted = readString(claim);
    if (type === 'string') {
      // TeX is mostly quoted as it prints, with single backslashes.
      if (quoted !== undefined)
        return this.matchesString(quoted, text) || (/\\[a-z]{2}/i.test(text) && claim.slice(1, -1) === text);
      return (isTyped || !OTHER_LITERAL.test(claim)) && this.matchesText(claim, text);
    }
    if (quoted !== undefined) return this.#holdsInQuotes(quoted, value, isTyped);
    if (type === 'number' && (isLiteralOf(claim, text) || isRatioOf(claim, text))) return true;
    if (type === 'bigint' && isTyped && `${claim}n` === text) return true;
    if (depth < MAX_DEPTH && this.#holdsPartByPart(claim, value, depth)) return true;
    // After the word `Set`, the claim need not repeat the `Set(2)` that the value prints.
    const texts = isTyped ? [...value.texts, text.replace(/^\w+(\(\d+\))? (?=[[{])/, '')] : value.texts;
    const plain = withImplicitProducts(inPlainText(claim));
    return texts.some(
      (shown) =>
        this.matchesText(claim, shown) ||
        (type === 'object' && this.matchesText(plain, withImplicitProducts(shown))),
    );
  }

  /** `Node '2 * x'` and a number object's `'0.3'` show an object by its text. Otherwise quotes promise a string. */
  #holdsInQuotes(quoted: string, { types, texts, items, isQuotable }: ValueFacts, isTyped: boolean): boolean {
    // The digits are a string's, so none of them is noise.
    const isSpelt = (text: string) => this.matchesString(quoted.replace(/\s/g, ''), text.replace(/\s/g, ''));
    if (isQuotable && texts.some(isSpelt)) return true;
    if (
      items?.length &&
      items.every((item) => item.isQuotable) &&
      isSpelt(items.map((item) => item.texts[0]).join())
    )
      return true;
    return isTyped && types[0] === 'object' && this.matchesText(quoted, texts[0] ?? '');
  }

  #holdsPartByPart(claim: string, { items, fields }: ValueFacts, depth: number): boolean {
    const claimedItems = items && readList(claim, '[]');
    if (claimedItems?.length === items?.length && claimedItems) {
      return claimedItems.every((item, index) => this.holds(item, items?.[index] as ValueFacts, depth + 1));
    }
    const claimedFields = fields && readList(claim, '{}');
    if (!claimedFields || claimedFields.length !== fields.length) return false;
    const unclaimed = new Map(fields);
    return claimedFields.map(readField).every((field) => {
      const value = field && unclaimed.get(field[0]);
      return value && unclaimed.delete(field[0]) && this.holds(field[1], value, depth + 1);
    });
  }
}

/** Whether the claim is a number literal that JavaScript reads as the number printed as `text`. */
function isLiteralOf(claim: string, text: string): boolean {
  const [, sign, spelt = ''] = NUMBER_LITERAL.exec(claim) ?? [];
  const digits = spelt.replaceAll('_', '');
  const [claimed, actual] = [Number(digits) * (sign === '-' ? -1 : 1), Number(text)];
  if (!/\d/.test(digits) || !Number.isFinite(claimed) || claimed !== actual) return false;
  // A double cannot tell 2^53 from 2^53 + 1, or 1e-400 from 0, but a reader can.
  if (claimed === 0) return !/^[0.]*[1-9]/.test(digits) && (sign !== '-' || text === '-0');
  return !/^\d+$/.test(digits) || BigInt(digits) === BigInt(Math.abs(actual));
}

export const RATIO = /^(-?\d{1,15}) ?\/ ?(\d{1,15})$/;

/** Whether the claim is a fraction such as `47 / 12`, and the number is that but for the noise of a few operations. */
function isRatioOf(claim: string, text: string): boolean {
  const [, numerator, denominator] = RATIO.exec(claim) ?? [];
  const ratio = Number(numerator) / Number(denominator);
  return Number.isFinite(ratio) && Math.abs(ratio - Number(text)) <= 4 * Number.EPSILON * Math.abs(ratio);
}

/** A `~` before a bracket is for every number inside. */
function spreadRounding(claim: string): string {
  return /^[~≈]\s*[[{]/.test(claim)
    ? claim
        .slice(1)
        .trim()
        .replace(new RegExp(`${STRINGS.source}|${NUMERAL}`, 'g'), (found) =>
          /^[\d.]/.test(found) ? `~${found}` : found,
        )
    : claim.replace(/^([~≈])\s+/, '$1');
}

export function claimHolds(claim: string, { value, output }: ExampleFacts, comparison: Comparison): boolean {
  const checker = new ClaimChecker(comparison);
  const printed = output?.replace(/\n$/, '');
  if (value?.types[0] === 'object' && /^[A-Z]/.test(claim) && value.types.includes(claim)) return true;
  claim = claim.replace(/(?<=\d)…|(?<=\.\d+)\.\.(?![.\d])/g, '...');
  const bare = withoutRemark(claim);
  // Dots that trail a whole value say that the text goes on, not the value: 2 is not 2 + 3i.
  const readings = /^(\s+\.\.\.)?$/.test(claim.slice(bare.length)) ? [bare] : [claim, bare];
  return readings.map(spreadRounding).some((text) => {
    if (value && checker.holds(text, value)) return true;
    if (printed === undefined) return false;
    const quoted = readString(text);
    if (quoted === undefined)
      return [printed, printed.replaceAll('\n', ', ')].some((lines) => checker.matchesText(text, lines));
    return (!value || value.types[0] === 'undefined') && checker.matchesString(quoted, printed);
  });
}
