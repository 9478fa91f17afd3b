/**
 * Puts what an example gave in place of what it expected. An edit is made only where the file's own
 * lines bear out what the example says stands there, and only if the new text reads back as right.
 */
import { type Comparison, matchesOutput } from './checker.js';
import { openingOf, withoutDirectives } from './claim-comments.js';
import { readString, withoutRemark } from './compare/claim-text.js';
import { claimHolds, withoutTypeWord } from './compare/claims.js';
import { isProse } from './compare/value-or-prose.js';
import type { ClaimedExample, Container, Example, PromptedExample } from './docstring.js';
import { readDocstring } from './examples.js';
import { MAX_SHOWN_CHARS } from './limits.js';
import { asExpectedOutput } from './mismatch.js';
import { expandTabs } from './parser.js';
import { roundedAsWritten } from './rounding.js';
import {
  claimedException,
  claimedValue,
  exceptionLine,
  judge,
  type Observed,
  readThrowsClaim,
  resultText,
} from './verdict.js';

/** Replaces `count` lines from file line `line` on. */
interface Edit {
  line: number;
  count: number;
  lines: string[];
}

const linesOf = (text: string) => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));
/** What may close a docstring on its last line of text. */
const CLOSING: Record<Container, RegExp> = {
  text: /$/,
  notebook: /$/,
  comment: /[ \t]*\*\/.*$|$/,
  python: /(?<!\\)(?:"""|''').*$|$/,
  'python-raw': /(?:"""|''').*$|$/,
};

/** An address, or the order of a Python set of strings: the next process may print another. */
const UNSTEADY = /(?:\bat |@|id=)0x[\da-f]{5,}|<[^<>]*0x[\da-f]{7,}[^<>]*>/i;
/** What stays the same for a while, so that running the example again does not show it to vary. */
const CIRCUMSTANCE = /\bprocess\.(?:pid|cwd|version)|\b(?:getpid|getcwd|today|now)\(|\bnew Date\(\)|^id\(/;
const SET_OF_STRINGS = /\{'[^':]*', '/;
const CONTROL = /(?![\n\t])[\p{Cc}\u2028\u2029\p{Cs}]/u;
/** Markup, or a sentence, that follows a result without a blank line and so is taken for part of it. */
const NO_OUTPUT =
  /^\s*(?:<\/|-->|:{3}|~{3}|`{3}|\\end\{|\{%|\.\. |:\w[^:]*:\s|#+ \w|(?:[A-Za-z][a-z']*,? ){3,}.*[.:]$)/;

/** Why the example is not to be rewritten, whatever the file looks like. */
export function refusalOf(example: Example, observed: Observed): string | undefined {
  const { error } = observed;
  const result = resultText(observed);
  if (example.form === 'cell') return 'a notebook is mended by running it again';
  if (example.origin) return `it is written in ${example.origin}`;
  if (result.length > MAX_SHOWN_CHARS) return 'its result is too long';
  if (UNSTEADY.test(result)) return 'its result holds an address; write ... for that';
  if (example.language === 'python' && SET_OF_STRINGS.test(result))
    return 'its result holds a set, whose order varies';
  if (CIRCUMSTANCE.test(example.source)) return 'its result depends on when and where it runs';
  if (CONTROL.test(result)) return 'its result holds a control character';
  if (example.style === 'claim')
    return !error && isProse(example.want) ? 'its comment is prose, not a value' : undefined;
  const [old, kept] = [linesOf(example.want), linesOf(result)];
  const isLost = (line: string, index: number) =>
    NO_OUTPUT.test(line) && (index > 0 || kept.length === 0) && !kept.some((each) => NO_OUTPUT.test(each));
  return !error && old.some(isLost) ? 'text follows its result; put a blank line between them' : undefined;
}

/** `line` as it must be written in the container, or undefined if it cannot be. */
function escaped(line: string, container: Container): string | undefined {
  if (container === 'python')
    return line.replace(/\\/g, '\\\\').replace(/"""|'''/g, (quotes) => quotes.replace(/./g, '\\$&'));
  const ends =
    container === 'text' ? /^\s*(```|~~~)/ : container === 'comment' ? /\*\/|^\s*(```|@[a-z])/i : /"""|'''/;
  return ends.test(line) ? undefined : line;
}

/** What starts a further line, given all that stands before the text on this one. */
function marginAfter(before: string, container: Container): string {
  if (container !== 'comment') return container === 'text' ? before : before.replace(/^(\s*)\S.*/, '');
  const opening = before.indexOf('/**');
  const margin =
    opening < 0 ? before : `${before.slice(0, opening).replace(/\S/g, ' ')} *${before.slice(opening + 3)}`;
  return margin.replace(/@example ?/, '');
}

function readsBackAsRight(
  text: string,
  example: Example,
  observed: Observed,
  comparison: Comparison,
): boolean {
  const { language } = example;
  const sections = [{ text, line: 1, language, isCode: true }];
  const [again, ...others] = readDocstring({
    name: '',
    line: 1,
    container: 'text',
    language,
    sections,
  }).examples;
  return (
    again?.style === example.style && others.length === 0 && judge(again, observed, comparison) === 'right'
  );
}

function newWant(example: PromptedExample, { printed, error }: Observed, comparison: Comparison): string {
  const agree = (want: string, got: string) => matchesOutput(want, got, comparison);
  if (!error) return roundedAsWritten(example.want, asExpectedOutput(printed, comparison.flags), agree);
  const head = example.want.slice(0, -(example.excMsg as string).length);
  return head + asExpectedOutput(exceptionLine(error), comparison.flags);
}

/** The new text of a result comment from its marker on. A true type word and a remark stay. */
function newClaim(
  example: ClaimedExample,
  { printed, error, facts }: Observed,
  comparison: Comparison,
): string {
  const opening = openingOf(example.comment);
  const spaced = /\s$/.test(opening) ? opening : `${opening} `;
  const exception = claimedException(example);
  if (error) {
    const before = example.want.slice(0, example.want.length - (exception ?? example.want).length);
    const { name = error.name } = readThrowsClaim(exception ?? example.want);
    return spaced + before + exceptionLine({ name, message: error.message }).trimEnd();
  }
  const shown = (facts?.output ?? printed).trimEnd();
  const result = facts?.value && facts.value.types[0] !== 'undefined' ? printed.trimEnd() : shown;
  if (exception !== undefined) return `${opening.slice(0, 2)} => ${result}`;
  const stated = claimedValue(example);
  const claim = withoutRemark(stated);
  const bare = (facts?.value && withoutTypeWord(claim, facts.value)) ?? claim;
  const typeWord = claim.slice(0, claim.length - bare.length);
  const quote = readString(bare) === undefined ? '' : (bare[0] as string);
  const agree = (want: string, got: string) =>
    claimHolds(want, { value: { types: ['number'], texts: [got] } }, comparison);
  const text = facts?.value?.isQuotable ? result : readString(result);
  const keepsQuotes = quote && text !== undefined && !/['"`\\\n]/.test(text);
  const spread = /^[~≈]\s*[[{]/.test(bare);
  const rounded = roundedAsWritten(
    spread ? bare.slice(1).replace(/(?<![\w.])-?\d/g, '~$&') : bare,
    result,
    agree,
  );
  const value = keepsQuotes ? quote + text + quote : spread ? bare[0] + rounded.replaceAll('~', '') : rounded;
  return (
    spaced +
    example.want.slice(0, -stated.length) +
    (result.startsWith(typeWord.trim()) ? '' : typeWord) +
    value +
    stated.slice(claim.length)
  );
}

export class Rewriter {
  /** Lines at even places, and the line end of each behind it. */
  readonly #parts: string[];
  readonly #edits: Edit[] = [];

  /** `text` is the file's, with its own line ends. */
  constructor(text: string) {
    this.#parts = text.split(/(\r\n|\n|\r)/);
  }

  /** Plans the edit for an example with a wrong result or message. Returns why not, if it cannot. */
  fix(
    example: Example,
    observed: Observed,
    container: Container,
    comparison: Comparison,
  ): string | undefined {
    const edit =
      example.style === 'claim'
        ? this.#editClaim(example, observed, container, comparison)
        : example.style === 'prompt' &&
          (example.form
            ? this.#editOutput(example, observed, comparison)
            : this.#editPrompt(example, observed, container, comparison));
    if (!edit) return 'its result cannot be written there so that it reads back the same';
    this.#edits.push(edit);
    return undefined;
  }

  /** The file's text with every edit made. */
  toString(): string {
    const parts = [...this.#parts];
    for (const { line, count, lines } of this.#edits) {
      const [first, last] = [2 * (line - 1), 2 * (line + count - 2)];
      const lineEnd = parts[first + 1] ?? parts[first - 1] ?? '\n';
      parts.fill('', first, last + 1);
      parts[first] = lines.join(lineEnd);
    }
    return parts.join('');
  }

  #line(line: number): string {
    return this.#parts[2 * (line - 1)] ?? '';
  }

  /** Sphinx's `testoutput`, which must be there and stay there. */
  #editOutput(example: PromptedExample, observed: Observed, comparison: Comparison): Edit | undefined {
    const [old, want] = [linesOf(example.want), newWant(example, observed, comparison)];
    const margin = this.#line(example.wantLine).slice(0, -(old[0]?.length ?? 0));
    const isThere = old.every((text, index) => this.#line(example.wantLine + index).trim() === text.trim());
    const isWritable = /^[^\s:]/.test(want) && !/\s\n$|^\s*(```|~~~|:::)/m.test(want);
    if (old.length === 0 || !isThere || margin.trim() !== '' || !isWritable) return undefined;
    return {
      line: example.wantLine,
      count: old.length,
      lines: linesOf(want).map((text) => text && margin + text),
    };
  }

  /** Replaces the last line of the source too, because the docstring may close on it. */
  #editPrompt(
    example: PromptedExample,
    observed: Observed,
    container: Container,
    comparison: Comparison,
  ): Edit | undefined {
    const want = newWant(example, observed, comparison);
    if (!readsBackAsRight(`>>> x\n${want}`, example, observed, comparison)) return undefined;
    const prompt = this.#line(example.line).indexOf('>>>');
    // A string in single quotes cannot hold a line break.
    if (
      container.startsWith('python') &&
      /^[^'"]*(['"])(?!\1\1)/.test(this.#line(example.line).slice(0, prompt))
    )
      return undefined;
    const old = linesOf(example.want);
    const line = example.wantLine - 1;
    const standing = Array.from({ length: old.length + 1 }, (_, index) => this.#line(line + index));
    const lastLine = standing.pop() as string;
    const from = line + old.length === example.line ? prompt : 0;
    const closesAt = from + lastLine.slice(from).search(CLOSING[container]);
    const closing = lastLine.slice(closesAt);
    standing.push(lastLine.slice(0, closesAt));

    const [sourceLine = '', ...wantLines] = standing;
    const squeezed = (text: string) => expandTabs(text).replace(/[\s\\]/g, '');
    const isThere = old.every((text, index) => squeezed(wantLines[index] ?? '').endsWith(squeezed(text)));
    if (prompt < 0 || !isThere || !/>>>|\.\.\./.test(sourceLine)) return undefined;
    const margin = marginAfter(this.#line(example.line).slice(0, prompt), container);
    const written = linesOf(want).map((text) => escaped(text, container));
    if (written.includes(undefined)) return undefined;
    const lines = [sourceLine, ...written.map((text) => margin + text)];
    // A quote or a backslash directly before the closing quotes would change where the string ends.
    if (container !== 'comment' && closing && /['"\\]$/.test(lines.at(-1) as string)) lines.push(margin);
    return { line, count: standing.length, lines: [...lines.slice(0, -1), lines.at(-1) + closing] };
  }

  #editClaim(
    example: ClaimedExample,
    observed: Observed,
    container: Container,
    comparison: Comparison,
  ): Edit | undefined {
    const old = example.comment.split('\n');
    const [oldFirst, oldLast] = [old[0] as string, (old.at(-1) as string).trimStart()];
    const [firstLine, lastLine] = [
      this.#line(example.wantLine),
      this.#line(example.wantLine + old.length - 1),
    ];
    const [start, last] = [firstLine.lastIndexOf(oldFirst), lastLine.lastIndexOf(oldLast)];
    if (start < 0 || last < 0) return undefined;
    const isBlock = oldFirst.startsWith('/*');
    const body = old.map((text) => (isBlock ? text.replace(/\s*\*\/$/, '') : text));
    const directives = body.map((text) => text.slice(withoutDirectives(text).length).trimEnd()).join('');
    const [head = '', ...rest] = newClaim(example, observed, comparison).split('\n');
    const comment = [head + directives + (isBlock ? ' */' : ''), ...rest.map((text) => `// => ${text}`)];
    // Under `returns`, further lines belong to the comment only when it opens with the bare marker.
    if (rest.length > 0) comment[0] = `// => ${(comment[0] as string).slice(openingOf(head).length)}`;
    if (comment.some((text) => escaped(text, container) === undefined)) return undefined;
    if (
      !readsBackAsRight(
        `x(${JSON.stringify(example.source)}) ${comment.join('\n')}`,
        example,
        observed,
        comparison,
      )
    )
      return undefined;
    const before = firstLine.slice(0, start);
    const decoration = /^[\s>]*(?:\*(?!\/))?\s*/.exec(marginAfter(before, container))?.[0] ?? '';
    const margin = decoration.padEnd(before.length);
    const lines = comment.map((text, index) => (index === 0 ? before : margin) + text);
    lines.push(lines.pop() + lastLine.slice(last + oldLast.length));
    return { line: example.wantLine, count: old.length, lines };
  }
}
