/**
 * Cuts a block of JavaScript into statements, and gives each the result comment that follows it.
 * A result comment ends its statement, as a new prompt would: without semicolons, a next line that
 * starts with a bracket would otherwise continue it.
 */
import type { Statement } from 'oxc-parser';
import { isProse, openBrackets } from './compare/claim-text.js';
import type { ClaimedExample, Example, Section } from './docstring.js';
import {
  DocTestSyntaxError,
  type Flags,
  NO_FLAGS,
  parseFlags,
  parseTolerance,
  withoutTolerance,
} from './flags.js';
import { countLineBreaks, lineCounter, parseScript } from './syntax.js';

/** The opening of a result comment, with its marker. */
export const RESULT_COMMENT = /\/[/*][ \t]*(=>|[Rr]eturns\b:?|[Tt]hrows\b:?)[ \t]*/;
/** A directive about the docstring or the block rather than about one example. */
const BLOCK_DIRECTIVE = /^(run|requires)\b/;

const DIRECTIVE = /\/\/[ \t]*doctest:[ \t]*([^\n'"`]*)$/gm;
const TOLERANCE_COMMENT = /[ \t]*(?:\/\/[ \t]*|[(,;][ \t]*)?\b(?:abs|rel) tol\b[ \t]*[^\s,;)]*\)?/g;
const DECLARES_FUNCTION = /^\s*(export\s+)?(default\s+)?(async\s+)?(function|class)\b/;
/** Each result comment inside a statement has that statement parsed again, so their number is bounded. */
const MAX_TRIES = 100;

interface Span {
  start: number;
  end: number;
}

interface Claim extends Span {
  marker: ClaimedExample['marker'];
  text: string;
}

/** A statement, or code that does not parse and will say so when it runs. */
interface Piece extends Span {
  claim?: Claim;
}

/** Cuts directives and tolerances off a line of a result comment. */
export function withoutDirectives(text: string): string {
  const rest = text.includes('doctest:') ? text.replace(DIRECTIVE, '') : text;
  return (rest.includes(' tol') ? rest.replace(TOLERANCE_COMMENT, '') : rest).trimEnd();
}

function endOfLine(code: string, offset: number): number {
  const end = code.indexOf('\n', offset);
  return end < 0 ? code.length : end;
}

function matchAt(pattern: RegExp, code: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(code);
}

const OPENINGS = new RegExp(RESULT_COMMENT, 'g');
const NEXT_COMMENT = /\n[ \t]*\/\/(?:[ \t]*(=>))? ?([^\n]*)/y;
const CHAINED_CALL = /(?:\s|\/\/[^\n]*\n)*\??\.[A-Za-z_$#]/y;

function readClaim(code: string, opening: RegExpExecArray): Claim {
  const word = (opening[1] as string).toLowerCase().replace(':', '') as Claim['marker'];
  const from = opening.index + opening[0].length;
  if (opening[0].startsWith('/*')) {
    const close = code.indexOf('*/', from);
    const text = withoutDirectives(code.slice(from, close < 0 ? from : close)).trim();
    return { marker: word, text, start: opening.index, end: close < 0 ? from : close + 2 };
  }
  let end = endOfLine(code, from);
  const lines = [withoutDirectives(code.slice(from, end))];
  // A marker with nothing behind it heads all the comment lines below.
  const isHeading = lines[0] === '' && word !== 'throws';
  let open = openBrackets(lines[0] as string);
  for (let next = matchAt(NEXT_COMMENT, code, end); next; next = matchAt(NEXT_COMMENT, code, end)) {
    const [all, arrow, text = ''] = next;
    if (arrow ? word !== '=>' : open <= 0 && (!isHeading || text.trim() === '')) break;
    lines.push(withoutDirectives(text));
    open += openBrackets(text);
    end += all.length;
  }
  return { marker: word, text: lines.join('\n').trim(), start: opening.index, end };
}

function parseStatements(code: string, typescript: boolean) {
  const parsed = parseScript(code, { lang: 'ts' });
  // In JavaScript, a few things such as `a < b > (c)` read otherwise, but end in the same place.
  const isBetterAsJs = !typescript && parsed.errors.length > 0 && code.includes('<');
  const { errors, comments, program } = isBetterAsJs ? parseScript(code, { lang: 'js' }) : parsed;
  const places = errors[0]?.labels ?? [];
  return {
    statements: errors.length > 0 ? undefined : (program.body as Statement[]),
    comments,
    errorAt: Math.min(...places.map((label) => label.start)),
    isUnfinished: places.some((label) => label.end >= code.length),
  };
}

class Cutter {
  /** The offsets of `// =>` comments that belong to no statement. */
  readonly strays: number[] = [];
  readonly #code: string;
  readonly #typescript: boolean;
  /** Where the code that is not yet in a piece starts. */
  #done = 0;

  constructor(code: string, typescript: boolean) {
    this.#code = code;
    this.#typescript = typescript;
  }

  *pieces(): Generator<Piece> {
    while (this.#done < this.#code.length) yield* this.#cutAtNextClaim();
  }

  /** Passes over what only looks like a result comment, and over those inside a statement. */
  #cutAtNextClaim(): Piece[] {
    const code = this.#code;
    const nested: Claim[] = [];
    for (let [from, tries] = [this.#done, 0]; ; tries++) {
      const opening = matchAt(OPENINGS, code, from);
      const claim = opening ? readClaim(code, opening) : undefined;
      const end = claim ? endOfLine(code, claim.end) : code.length;
      const { statements, comments, isUnfinished } = this.#parse(end);
      const isComment = comments.some((comment) => this.#done + comment.start === claim?.start);
      const goesOn = statements ? !isComment || matchAt(CHAINED_CALL, code, end) : isUnfinished;
      if (claim && goesOn && tries < MAX_TRIES) {
        if (isComment) nested.push(claim);
        from = claim.start + 2;
      } else if (statements) {
        for (const { marker, start } of nested) if (marker === '=>') this.strays.push(start);
        return this.#take(statements, isComment ? claim : undefined, end);
      } else {
        return this.#takeBroken(nested[0] ?? claim);
      }
    }
  }

  #parse(end: number) {
    return parseStatements(this.#code.slice(this.#done, end), this.#typescript);
  }

  #take(statements: Statement[], claim: Claim | undefined, end: number): Piece[] {
    const base = this.#done;
    const real = statements.filter((statement) => statement.type !== 'EmptyStatement');
    const owner = claim && real.findLast((statement) => base + statement.end <= claim.start);
    const isOwned = claim && owner && this.#belongs(claim, owner, base + owner.end);
    if (claim?.marker === '=>' && !isOwned) this.strays.push(claim.start);
    this.#done = end;
    return real.map((statement) => {
      const span = { start: base + statement.start, end: base + statement.end };
      return isOwned && statement === owner ? { ...span, claim } : span;
    });
  }

  /** `returns` and `throws` are also plain English, as in a comment that introduces a function. */
  #belongs(claim: Claim, statement: Statement, statementEnd: number): boolean {
    const breaks = countLineBreaks(this.#code, statementEnd, claim.start);
    if (breaks > 1 || (claim.text === '' && claim.marker !== 'throws')) return false;
    if (claim.marker === '=>') return true;
    if (/^(Import|Function|Class)Declaration$/.test(statement.type)) return false;
    const nextLine = this.#code.slice(claim.end, endOfLine(this.#code, claim.end + 1));
    const introducesCode =
      DECLARES_FUNCTION.test(nextLine) || (isProse(claim.text) && nextLine.trim() !== '');
    return breaks === 0 || !introducesCode;
  }

  /** Keeps the whole statements above the error, so that one slip does not fail all that follows. */
  #takeBroken(claim: Claim | undefined): Piece[] {
    const code = this.#code;
    const end = claim?.start ?? code.length;
    const errorAt = Math.min(this.#done + this.#parse(end).errorAt, code.slice(0, end).trimEnd().length - 1);
    const errorLine = code.lastIndexOf('\n', errorAt);
    const above = errorLine > this.#done ? this.#parse(errorLine).statements : undefined;
    const whole = above ? this.#take(above, undefined, errorLine) : [];
    const text = code.slice(this.#done, end);
    const span = { start: end - text.trimStart().length, end: this.#done + text.trimEnd().length };
    this.#done = claim?.end ?? code.length;
    return [...whole, claim ? { ...span, claim } : span];
  }
}

function flagsIn(text: string, line: number, flags: Flags): Flags {
  for (const [, list = ''] of text.includes('doctest:') ? text.matchAll(DIRECTIVE) : []) {
    if (BLOCK_DIRECTIVE.test(list)) continue;
    const refuse = (problem: string) => new DocTestSyntaxError('bad-directive', line, problem);
    flags = { ...flags, ...parseFlags(withoutTolerance(list), refuse) };
  }
  return flags;
}

/**
 * The block's statements. The file lines of result comments that belong to none are added to
 * `strays`, and errors carry file lines. A directive on a line of its own holds for the rest of the block.
 */
export function* readResultComments(section: Section, strays: number[]): Generator<Example> {
  const { text: code, typescript = false } = section;
  const cutter = new Cutter(code, typescript);
  const lineAt = lineCounter(code, section.line);
  let blockFlags = NO_FLAGS;
  let done = 0;
  for (const { start, end, claim } of cutter.pieces()) {
    const line = lineAt(start);
    blockFlags = flagsIn(code.slice(done, start), line, blockFlags);
    done = endOfLine(code, claim?.end ?? end);
    const comments = code.slice(end, done).match(/\/[/*].*/gs)?.[0] ?? '';
    const base = {
      language: 'js' as const,
      typescript,
      source: code.slice(start, end),
      line,
      want: claim?.text ?? '',
      wantLine: lineAt(claim?.start ?? end),
      options: flagsIn(code.slice(start, done), line, blockFlags),
      tolerance: parseTolerance(comments, line),
    };
    yield claim
      ? { style: 'claim', marker: claim.marker, comment: code.slice(claim.start, claim.end), ...base }
      : { style: 'statement', ...base };
  }
  for (const line of cutter.strays.map(lineCounter(code, section.line))) strays.push(line);
}
