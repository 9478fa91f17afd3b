/** Decides whether printed text is what an example expects, for both languages. */
import { UsageError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { agreesInWrittenDigits, parseDecimal } from './compare/decimals.js';
import { DECIMAL, matchesPattern, type NumberRule } from './compare/pattern.js';
import { respellFloats } from './compare/sympy-floats.js';
import { isTolerated, SIGNED_NUMERAL, withoutNegligibleParts } from './compare/tolerance.js';
import { FLAG_NAMES, type Flags, flagsFromNames, type Tolerance } from './flags.js';

const FLOAT_RULES = ['digits', 'sympy', 'exact'] as const;
export type FloatRule = (typeof FLOAT_RULES)[number];

/** All that decides how one example is compared. */
export interface Comparison {
  floats: FloatRule;
  flags: Flags;
  tolerance?: Tolerance | undefined;
  /** Whether a verdict of the project's own checker stands, as it does unless the user chose a rule. */
  followsProject?: boolean;
  /** A user's checker, which then decides in place of `floats`. */
  checkOutput?: ((want: string, got: string, flagNames: string[]) => boolean) | undefined;
}

const WRITTEN_DIGITS: NumberRule = {
  token: new RegExp(DECIMAL, 'g'),
  agree: (want, got) => agreesInWrittenDigits(parseDecimal(want), parseDecimal(got)),
};

/** Python's whitespace, which is not quite JavaScript's. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: Python counts the four separators
const WHITESPACE = /(?:[^\S\ufeff]|[\x1c-\x1f\x85])+/g;

function normalizeWhitespace(text: string): string {
  return text.replace(WHITESPACE, ' ').replace(/^ | $/g, '');
}

function escapeNonAscii(text: string): string {
  return text.replace(/\P{ASCII}/gu, (character) => {
    const hex = (character.codePointAt(0) as number).toString(16);
    if (hex.length <= 2) return `\\x${hex}`;
    return hex.length <= 4 ? `\\u${hex.padStart(4, '0')}` : `\\U${hex.padStart(8, '0')}`;
  });
}

function matchesText(want: string, got: string, flags: Flags, rule?: NumberRule): boolean {
  if (want === got) return true;
  if (!flags.DONT_ACCEPT_BLANKLINE) {
    want = want.replace(/(?<=^|\n)<BLANKLINE>[^\S\n]*(?=\n|$)/g, '');
    got = got.replace(/(?<=^|\n)[^\S\n]+(?=\n|$)/g, '');
  }
  if (flags.NORMALIZE_WHITESPACE) [want, got] = [normalizeWhitespace(want), normalizeWhitespace(got)];
  return matchesPattern(want, got, !!flags.ELLIPSIS, rule);
}

function matchesWithin(want: string, got: string, flags: Flags, tolerance: Tolerance): boolean {
  const rule: NumberRule = {
    token: new RegExp(SIGNED_NUMERAL, 'g'),
    agree: (a, b) => isTolerated(parseDecimal(a), parseDecimal(b), tolerance),
  };
  return (
    matchesText(want, got, flags, rule) ||
    matchesText(withoutNegligibleParts(want, tolerance), withoutNegligibleParts(got, tolerance), flags, rule)
  );
}

function matchesAsInCPython(want: string, got: string, flags: Flags): boolean {
  const isTruthForDigit = (want === '1\n' && got === 'True\n') || (want === '0\n' && got === 'False\n');
  if (isTruthForDigit && !flags.DONT_ACCEPT_TRUE_FOR_1) return true;
  return matchesText(escapeNonAscii(want), escapeNonAscii(got), flags);
}

function matchesAsInSymPy(want: string, got: string, flags: Flags): boolean {
  const respelt = respellFloats(want, got);
  if (respelt !== undefined) return matchesText(want, respelt, flags) || matchesText(want, got, flags);
  // SymPy gives up here, although an ellipsis may stand for the floats that are left over.
  return !!flags.ELLIPSIS && want.includes('...') && matchesText(want, got, flags, WRITTEN_DIGITS);
}

export function matchesOutput(want: string, got: string, comparison: Comparison): boolean {
  const { floats, flags, tolerance, checkOutput } = comparison;
  if (tolerance) return matchesWithin(want, got, flags, tolerance);
  if (checkOutput)
    return checkOutput(
      want,
      got,
      FLAG_NAMES.filter((name) => flags[name]),
    );
  if (want === got) return true;
  switch (floats) {
    case 'digits':
      return matchesText(want, got, flags, WRITTEN_DIGITS);
    case 'sympy':
      return matchesAsInSymPy(want, got, flags);
    case 'exact':
      return matchesAsInCPython(want, got, flags);
  }
}

export class OutputChecker {
  /** How decimals are compared. */
  readonly floats: FloatRule;

  constructor({ floats = 'digits' }: { floats?: FloatRule } = {}) {
    if (!FLOAT_RULES.includes(floats)) {
      const hint = didYouMean(String(floats), FLOAT_RULES);
      throw new UsageError(`floats must be digits, sympy or exact, not "${floats}"`, { hint });
    }
    this.floats = floats;
  }

  /** Whether `got` satisfies `want` with just the named option flags on, such as `['ELLIPSIS']`. */
  checkOutput(want: string, got: string, flagNames: Iterable<string> = []): boolean {
    const names = typeof flagNames === 'string' ? [flagNames] : flagNames;
    const flags = flagsFromNames(names, (problem) => new UsageError(problem));
    return matchesOutput(want, got, { floats: this.floats, flags });
  }
}
