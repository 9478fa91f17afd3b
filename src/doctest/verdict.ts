/** Compares what an example did with what its text says. */
import type { Thrown } from '../model/outcome.js';
import { type Comparison, matchesOutput } from './checker.js';
import { readString, withoutRemark } from './compare/claim-text.js';
import { claimHolds } from './compare/claims.js';
import { SHOWN_ERROR } from './compare/value-or-prose.js';
import type { ClaimedExample, Example, PromptedExample } from './docstring.js';
import type { ExampleFacts } from './facts.js';

export interface Observed {
  printed: string;
  error?: Thrown | undefined;
  facts?: ExampleFacts | undefined;
  accepted?: boolean | undefined;
}

export type Verdict =
  | 'right'
  /** It gave another result than the one written, or a result in place of an exception. */
  | 'wrong-result'
  /** It threw the class that is written, with another message. */
  | 'wrong-message'
  /** A `console.assert` in it was false. */
  | 'false-assertion'
  /** It threw, and nothing or another class was expected. */
  | 'threw';

/** The last line of a traceback. */
export function exceptionLine({ name, message }: Pick<Thrown, 'name' | 'message'>): string {
  return `${[name, message].filter(Boolean).join(': ')}\n`;
}

export function resultText({ printed, error }: Observed): string {
  return error ? exceptionLine(error) : printed;
}

export function withFinalNewline(text: string): string {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

/** `errors.DomainError: bad` gives `DomainError`. */
function classOf(exception: string): string {
  const name = /^[^:\n]*/.exec(exception)?.[0] ?? '';
  return name.slice(name.lastIndexOf('.') + 1);
}

function judgeException(want: string, names: string[], message: string, comparison: Comparison): Verdict {
  const lines = names.map((name) => exceptionLine({ name, message }));
  if (lines.some((line) => matchesOutput(want, line, comparison))) return 'right';
  if (!lines.some((line) => matchesOutput(classOf(want), classOf(line), comparison))) return 'threw';
  return comparison.flags.IGNORE_EXCEPTION_DETAIL ? 'right' : 'wrong-message';
}

function judgePrompt(example: PromptedExample, observed: Observed, comparison: Comparison): Verdict {
  const { printed, error, facts } = observed;
  if (error) {
    if (example.excMsg === null) return 'threw';
    // A notebook stores the class without its module.
    const bare = example.form === 'cell' ? [classOf(error.name)] : [];
    return judgeException(
      example.excMsg,
      [error.name, ...bare, ...(facts?.errorNames?.own ?? [])],
      error.message,
      comparison,
    );
  }
  const isRight = (got: string) => matchesOutput(example.want, withFinalNewline(got), comparison);
  return isRight(printed) || facts?.alternatives?.some(isRight) ? 'right' : 'wrong-result';
}

/** What follows `throws`, if the comment promises an exception. */
export function claimedException({ marker, want }: ClaimedExample): string | undefined {
  if (marker === 'throws') return want;
  return /^(?:[Tt]hrows\b|Uncaught\b):?\s*(.*)/s.exec(want)?.[1];
}

/** Reads `TypeError`, `a TypeError: message`, `TypeError('message')`, `'message'` or `an error`. */
export function readThrowsClaim(claim: string): { name?: string | undefined; message?: string | undefined } {
  const text = claim.replace(/^(?:an?|new) /, '');
  const [, name, rest = text] = /^((?:[a-z_$][\w$]*\.)*[A-Z][\w$]*)(.*)/s.exec(text) ?? [];
  const detail = rest
    .replace(/^\s*\((\s*['"`].*)\);?$/s, '$1')
    .replace(/^(?:error|exception)\b/, '')
    .trim();
  if (!detail.startsWith(':')) {
    const message = readString(withoutRemark(detail).trim());
    // With no class and no quotes, only words such as `if x is 0` promise nothing about the error.
    const isMessage =
      !name && detail === text && withoutRemark(`it ${detail}`) !== 'it' && !/^(?:on|for|$)\b/.test(detail);
    return { name, message: message ?? (isMessage && detail ? detail : undefined) };
  }
  const message = detail.slice(1).trim();
  return { name, message: readString(message) ?? message };
}

/** A slip in the example itself is the promised exception only if the comment leaves no doubt of it. */
function isSlip({ obstacle }: ExampleFacts, name: string | undefined, message: string | undefined): boolean {
  return (
    obstacle !== undefined && message === undefined && !(obstacle === 'name' && name === 'ReferenceError')
  );
}

function judgeThrow(claim: string, error: Thrown, facts: ExampleFacts, comparison: Comparison): Verdict {
  const { name, message } = readThrowsClaim(claim);
  if (isSlip(facts, name, message)) return 'threw';
  const { own = [], inherited = [] } = facts.errorNames ?? {};
  const actual = error.name ? error.message : (readString(error.message) ?? error.message);
  const says = (text: string) =>
    [text, withoutRemark(text)].some((want) => matchesOutput(want, actual, comparison));
  // `throws Division by zero` starts like a class, but is all message.
  if (name && ![error.name, ...own, ...inherited].includes(classOf(name)))
    return says(claim) ? 'right' : 'threw';
  if (message === undefined || comparison.flags.IGNORE_EXCEPTION_DETAIL || says(message)) return 'right';
  return name && !facts.obstacle ? 'wrong-message' : 'threw';
}

/** What the comment says of the value. It may show its working, as in `1 + 2 = 3`, or name the variable. */
export function claimedValue({ source, want }: ClaimedExample): string {
  const worked = /^[-+*/^()\d. ]+ = (-?[\d.]+)$/.exec(want)?.[1];
  if (worked) return worked;
  const [assignment = '', name] = /^([\w$]+) ?= ?/.exec(want) ?? [];
  return name && /^(?:(?:const|let|var) )?([\w$]+) *=/.exec(source)?.[1] === name
    ? want.slice(assignment.length)
    : want;
}

function judgeClaim(
  example: ClaimedExample,
  { error, facts = {} }: Observed,
  comparison: Comparison,
): Verdict {
  const exception = claimedException(example);
  if (!error)
    return exception === undefined && claimHolds(claimedValue(example), facts, comparison)
      ? 'right'
      : 'wrong-result';
  const shown = example.marker !== 'throws' && SHOWN_ERROR.test(example.want) ? example.want : exception;
  if (shown === undefined && !facts.obstacle && readString(example.want) === error.message) return 'right';
  return shown === undefined ? 'threw' : judgeThrow(shown, error, facts, comparison);
}

export function judge(example: Example, observed: Observed, comparison: Comparison): Verdict {
  if (observed.facts?.falseAssertion !== undefined) return 'false-assertion';
  switch (example.style) {
    case 'prompt': {
      const verdict = judgePrompt(example, observed, comparison);
      if (observed.accepted === undefined || !comparison.followsProject) return verdict;
      if (observed.accepted) return 'right';
      return verdict !== 'right' ? verdict : observed.error ? 'wrong-message' : 'wrong-result';
    }
    case 'claim':
      return judgeClaim(example, observed, comparison);
    case 'statement':
      return observed.error ? 'threw' : 'right';
  }
}

/** A statement that checks its own result. */
export const ASSERTION = /(?<![^\n])[ \t]*(?:console\.assert|assert(?:\.\w+)?)\(/;

/** Whether the example states a result, as opposed to only having to run. */
export function statesResult(example: Example): boolean {
  if (example.style === 'claim' || example.want !== '') return true;
  return example.language === 'js' && ASSERTION.exec(example.source)?.index === 0;
}

/** The examples, each after the result comments inside it. */
export function withInner(examples: Example[]): Example[] {
  return examples.flatMap((example) => [...(example.inner ?? []), example]);
}

/** The results that an example states, those inside its statement first. */
export function resultsOf(example: Example): Example[] {
  return withInner([example]).filter(statesResult);
}
