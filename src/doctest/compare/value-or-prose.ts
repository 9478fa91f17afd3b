/** Whether the text of a comment is a value or words. Only a value can be a wrong result. */
import type { ExampleFacts } from '../facts.js';
import { readString, STRINGS, withoutRemark } from './claim-text.js';
import { RATIO, withoutTypeWord } from './claims.js';

const TYPE_WORD =
  '(?:number|integer|float|string|boolean|bigint|array|object|set|map|matrix|vector|complex|fraction|rational|decimal|bignumber|unit)';
const KEYWORD = '(?:[Tt]rue|[Ff]alse|null|undefined|NaN|Infinity)';
const SCALAR = new RegExp(
  String.raw`^(?:[~≈] ?)?[+-]?(?:${KEYWORD}|(?:0[box][\da-fA-F_]+|(?:\d[\d_]*(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)(?:n|\.\.\.|…)?)$`,
);
const KNOWN_WORD = new RegExp(`^(?:${TYPE_WORD}|${KEYWORD}|size|shape)$`, 'i');
const TYPED = new RegExp(String.raw`^${TYPE_WORD}\b,?\s*\S`, 'i');
export const SHOWN_ERROR = /^\w*Error(?::|$)/;

const withoutStrings = (text: string) => text.replace(STRINGS, '""');
/** Words that are neither called nor keys. */
const wordsOf = (text: string): string[] =>
  text.match(/(?<![\p{L}_\\])\p{L}{2,}(?![\p{L}\d_(]|\s*:)/gu) ?? [];

/** A number, a string, a keyword, or brackets that hold only those. */
export function isLiteral(claim: string): boolean {
  const text = withoutRemark(claim);
  if (SCALAR.test(text) || readString(text) !== undefined) return true;
  const rest = withoutStrings(text).replace(new RegExp(String.raw`${KEYWORD}|[\w$]+\s*:|\d[\w.]*`, 'g'), '');
  return /^[~≈]?(?:\[.*\]|\{.*\})$/s.test(rest) && !/\p{L}/u.test(rest);
}

/**
 * Whether a comment without a marker is wholly a value: a literal, or a formula such as `x^2 + 1` or
 * `Unit, 2 inch`. A longer word in it must be a type, or be explained by `code`, which stands before it.
 */
export function isValue(claim: string, code: string): boolean {
  if (isLiteral(claim) || /^\w+Error: |^Error: /.test(claim)) return true;
  const text = withoutStrings(withoutRemark(claim));
  const isFormula = /[\d"[{]|\w\(|\w ?[-+*/^] ?\w/.test(text) && /^[\p{L}\d"[{(~≈√.-]/u.test(text);
  const isLabel = /^[^[{(]*:|^\d+[.)] |^O\(|^[-.]{2}|^- |[;?`#@]/.test(text);
  const known = code.toLowerCase();
  const [, ...pair] = /(\p{L}{2,}) +(\p{L}{2,})(?![\p{L}(])/u.exec(text.replace(TYPED, '')) ?? [];
  // Two words in a row are a sentence, unless they are the units of a number.
  const isSentence =
    pair.length > 0 && !(/^\d/.test(text) && pair.every((word) => code.includes(` ${word}`)));
  if (!isFormula || isLabel || isSentence) return false;
  return wordsOf(text).every(
    (word) =>
      word.length < (text.startsWith(word) ? 3 : 4) ||
      KNOWN_WORD.test(word) ||
      /^[A-Z][a-z]+[A-Z]/.test(word) ||
      known.includes(word.toLowerCase()),
  );
}

const ARTICLE = /^(?:an?|the|one|some|any) (?![a-z]\b)[a-z\d]/i;

/** `true if x is prime`, `'m', 'kg', etc.` and `logs 1 then 2` tell of values rather than give one. */
const NARRATIVE = /^(?:[\w.-]+|"")\s+(?:if|or)\s|\b(?:etc|then)\b|^[Ll]ogs /;

/** Whether the claim describes a value in words, as `a number between 0 and 1` and `positive root` do. */
export function isProse(claim: string): boolean {
  if (NARRATIVE.test(withoutStrings(claim))) return true;
  const text = withoutStrings(withoutRemark(claim));
  const leadsWithWords = new RegExp(
    String.raw`^(?!${TYPE_WORD} \w+$)[A-Za-z]{2,} (?!${KEYWORD})(?:[a-z]{2,}|[A-Z]{4,})\b(?!\()`,
  );
  return ARTICLE.test(text) || leadsWithWords.test(text) || /^[^[{]*\b[a-z]{4,} [a-z]{4,}\b(?!\()/.test(text);
}

/** Why a claim that is not true of the value is still no wrong result, if it is none. */
export function whyNoResult(
  claim: string,
  isBare: boolean,
  { value, output }: ExampleFacts,
): string | undefined {
  const text = withoutRemark(claim);
  const type =
    output === undefined || value?.types[0] !== 'undefined' ? (value?.types[0] ?? 'string') : 'string';
  // A string can hold any words, so only a description is told from one.
  const isDescription = ARTICLE.test(text) || /"",? (?:if|or|etc)\b/.test(withoutStrings(claim));
  const isPlain = type !== 'object' || value?.types.includes('Array');
  const isWord = /^[a-z]{5,}$/.test(text) && !KNOWN_WORD.test(text);
  const saysInWords = type === 'string' ? isDescription : isProse(claim) || (isPlain && isWord);
  if (saysInWords && (!isBare || text !== claim)) return 'its comment is prose, not a value';
  if (!isBare) return undefined;
  if (type === 'undefined' && !SCALAR.test(text)) return 'its statement gives no value';
  if (isLiteral(text) || TYPED.test(text) || SHOWN_ERROR.test(text)) return undefined;
  if (value && withoutTypeWord(text, value) !== undefined) return undefined;
  const shown = (output ?? value?.texts.join(' ') ?? '').toLowerCase();
  const isOfItsKind =
    type === 'string' || type === 'object'
      ? /^[[{]/.test(shown) === /^[[{]/.test(text) &&
        text.includes('=') === shown.includes('=') &&
        wordsOf(withoutStrings(text)).every((word) => shown.includes(word.toLowerCase()))
      : RATIO.test(text);
  return isOfItsKind
    ? undefined
    : 'its comment may explain the value rather than state it; mark a result with =>';
}
