/** CPython's option flags, and the two directives that set how one example is compared. */
import { didYouMean } from '../support/suggest.js';
import { type Decimal, parseDecimal } from './compare/decimals.js';

/** In the order of CPython's bits. */
export const FLAG_NAMES = [
  'DONT_ACCEPT_TRUE_FOR_1',
  'DONT_ACCEPT_BLANKLINE',
  'NORMALIZE_WHITESPACE',
  'ELLIPSIS',
  'SKIP',
  'IGNORE_EXCEPTION_DETAIL',
  'REPORT_UDIFF',
  'REPORT_CDIFF',
  'REPORT_NDIFF',
  'REPORT_ONLY_FIRST_FAILURE',
  'FAIL_FAST',
] as const;

export type FlagName = (typeof FLAG_NAMES)[number];
export type Flags = Readonly<Partial<Record<FlagName, boolean>>>;

/** Shared by all examples without a directive, of which a large document has very many. */
export const NO_FLAGS: Flags = Object.freeze({});
export const DEFAULT_FLAGS: Flags = { ELLIPSIS: true, NORMALIZE_WHITESPACE: true };

/** A number may differ from the expected one by `abs`, or by `rel` times the expected one. */
export interface Tolerance {
  abs?: Decimal;
  rel?: Decimal;
  /** Stands for `abs` where the expected number is zero. */
  atZero?: Decimal;
}

export type SyntaxProblem =
  | 'prompt-without-space'
  | 'bad-indent'
  | 'bad-directive'
  | 'directive-without-code'
  | 'bad-tolerance'
  | 'bad-source'
  | 'too-many-examples';

/** A docstring whose examples cannot be read. */
export class DocTestSyntaxError extends Error {
  override readonly name = 'DocTestSyntaxError';
  readonly kind: SyntaxProblem;
  /** The line of the parsed text, from 1. */
  readonly line: number;
  /** The message without the line. */
  readonly problem: string;

  constructor(kind: SyntaxProblem, line: number, problem: string) {
    super(`line ${line}: ${problem}`);
    this.kind = kind;
    this.line = line;
    this.problem = problem;
  }
}

function isFlagName(name: string): name is FlagName {
  return (FLAG_NAMES as readonly string[]).includes(name);
}

/** Reads items such as `+SKIP, -ELLIPSIS`, of which later ones win. `refuse` makes the error for a bad one. */
export function parseFlags(list: string, refuse: (problem: string) => Error): Flags {
  const flags: Partial<Record<FlagName, boolean>> = {};
  for (const item of list.split(/[\s,]+/).filter(Boolean)) {
    const name = item.replace(/^[+-]/, '');
    if (!isFlagName(name)) throw refuse(`"${item}" is not an option flag; ${didYouMean(name, FLAG_NAMES)}`);
    if (name === item) throw refuse(`the option flag "${item}" needs a sign: +${item} or -${item}`);
    flags[name] = item.startsWith('+');
  }
  return flags;
}

/** The same as `parseFlags`, for flags as an API takes them: a name without a sign is on. */
export function flagsFromNames(names: Iterable<string>, refuse: (problem: string) => Error): Flags {
  return parseFlags([...names].join(' ').replace(/(?<![^\s,])(?=\w)/g, '+'), refuse);
}

/** A list without the flags that a project's own runner has added to CPython's. */
export function withoutForeignFlags(list: string): string {
  return list.replace(/[+-]?(\w+)/g, (item, name) => (isFlagName(name) ? item : ''));
}

const TOLERANCE = /\b(abs|rel) tol\b[ \t]*([^\s,;)]*)/g;

/** A list of flags without the tolerances among them, and without the comment sign before one. */
export function withoutTolerance(list: string): string {
  return list.replace(/(?:#|\/\/) *(?=(?:abs|rel) tol\b)/g, '').replace(TOLERANCE, '');
}

/** The `abs tol 1e-9` and `rel tol 1e-9` of a comment on the given line. */
export function parseTolerance(comment: string, line: number): Tolerance | undefined {
  let tolerance: Tolerance | undefined;
  for (const [, kind, amount = ''] of comment.matchAll(TOLERANCE)) {
    if (!/^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(amount)) {
      const problem = `the tolerance "${amount}" is not a number of zero or more; write, for example, ${kind} tol 1e-9`;
      throw new DocTestSyntaxError('bad-tolerance', line, problem);
    }
    tolerance = { ...tolerance, [kind as keyof Tolerance]: parseDecimal(amount) };
  }
  return tolerance;
}
