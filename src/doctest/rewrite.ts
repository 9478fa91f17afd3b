/**
 * Puts what an example gave in place of what it expected. An edit is made only where the file's own
 * lines bear out what the example says stands there, and only if the new text reads back as right.
 */
import type { Comparison } from './checker.js';
import { isProse, withoutRemark } from './compare/claim-text.js';
import { withoutTypeWord } from './compare/claims.js';
import type { ClaimedExample, Container, Example, PromptedExample } from './docstring.js';
import { readDocstring } from './examples.js';
import { MAX_SHOWN_CHARS } from './limits.js';
import { asExpectedOutput } from './mismatch.js';
import { expandTabs } from './parser.js';
import { RESULT_COMMENT, withoutDirectives } from './result-comments.js';
import { claimedException, exceptionLine, judge, type Observed, readThrowsClaim } from './verdict.js';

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
  comment: /[ \t]*\*\/.*$|$/,
  python: /(?<!\\)(?:"""|''').*$|$/,
  'python-raw': /(?:"""|''').*$|$/,
};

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
  if (!error) return asExpectedOutput(printed, comparison.flags);
  const head = example.want.slice(0, -(example.excMsg as string).length);
  return head + asExpectedOutput(exceptionLine(error), comparison.flags);
}

/** The new text of a result comment from its marker on. A true type word and a remark stay. */
function newClaim(example: ClaimedExample, { printed, error, facts }: Observed): string {
  const opening = RESULT_COMMENT.exec(example.comment)?.[0] ?? '';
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
  const claim = withoutRemark(example.want);
  const bare = (facts?.value && withoutTypeWord(claim, facts.value)) ?? claim;
  const typeWord = claim.slice(0, claim.length - bare.length);
  const places = /^~-?\d+\.?(\d{0,20})$/.exec(bare)?.[1]?.length;
  // A rounded result stays rounded, to as many places.
  const value =
    places !== undefined && /^-?\d+\.\d+$/.test(result) ? `~${Number(result).toFixed(places)}` : result;
  return (
    spaced + (result.startsWith(typeWord.trim()) ? '' : typeWord) + value + example.want.slice(claim.length)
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

  get count(): number {
    return this.#edits.length;
  }

  /** Plans the edit for an example with a wrong result or message. Returns why not, if it cannot. */
  fix(
    example: Example,
    observed: Observed,
    container: Container,
    comparison: Comparison,
  ): string | undefined {
    if (observed.printed.length > MAX_SHOWN_CHARS) return 'its result is too long';
    if (example.style === 'claim' && isProse(example.want)) return 'its comment is prose, not a value';
    const edit =
      example.style === 'prompt'
        ? this.#editPrompt(example, observed, container, comparison)
        : example.style === 'claim' && this.#editClaim(example, observed, container, comparison);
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
    const [head = '', ...rest] = newClaim(example, observed).split('\n');
    const comment = [head + directives + (isBlock ? ' */' : ''), ...rest.map((text) => `// => ${text}`)];
    // Under `returns`, further lines belong to the comment only when it opens with the bare marker.
    if (rest.length > 0) comment[0] = (comment[0] as string).replace(RESULT_COMMENT, '// => ');
    if (comment.some((text) => escaped(text, container) === undefined)) return undefined;
    if (!readsBackAsRight(`x ${comment.join('\n')}`, example, observed, comparison)) return undefined;
    const before = firstLine.slice(0, start);
    const decoration = /^[\s>]*(?:\*(?!\/))?\s*/.exec(marginAfter(before, container))?.[0] ?? '';
    const margin = decoration.padEnd(before.length);
    const lines = comment.map((text, index) => (index === 0 ? before : margin) + text);
    lines.push(lines.pop() + lastLine.slice(last + oldLast.length));
    return { line: example.wantLine, count: old.length, lines };
  }
}
