/**
 * Cuts a block of JavaScript into statements, and gives each the result comment that follows it.
 * A result comment ends its statement, as a new prompt would: without semicolons, a next line that
 * starts with a bracket would otherwise continue it.
 */
import type { Statement } from 'oxc-parser';
import { type ClaimComment, DIRECTIVE, nextClaim } from './claim-comments.js';
import { isLiteral, isProse, isValue } from './compare/value-or-prose.js';
import type { Example, InnerClaim, Section } from './docstring.js';
import {
  DocTestSyntaxError,
  type Flags,
  NO_FLAGS,
  parseFlags,
  parseTolerance,
  withoutTolerance,
} from './flags.js';
import { subjectOf, takesBareClaim } from './inner-claims.js';
import { countLineBreaks, endOfLine, lineCounter, matchAt, parseScript } from './syntax.js';

/** A directive about the docstring or the block rather than about one example. */
const BLOCK_DIRECTIVE = /^(run|skip|requires)\b/;
const DECLARES_FUNCTION = /^\s*(export\s+)?(default\s+)?(async\s+)?(function|class)\b/;
const CHAINED_CALL = /(?:\s|\/\/[^\n]*\n)*\??\.[A-Za-z_$#]/y;
const CONTINUATION = /(?:\s|\/\/[^\n]*\n)*(?:[-+*%?:|&]+ |\/ |(?:else|catch|finally)\b)/y;
/** A line that is a field, an item or an opening, so that a comment on it is about no statement. */
const ITEM_OF_LIST = /^\s*(?:$|[\w$'"]+\??\s*:)|[,{[(]\s*$/;
/** Each result comment inside a statement has that statement parsed again, so their number is bounded. */
const MAX_TRIES = 100;

interface Span {
  start: number;
  end: number;
}

/** A statement, or code that does not parse and will say so when it runs. */
interface Piece extends Span {
  claim?: ClaimComment | undefined;
  inner?: { claim: ClaimComment; subject: Span }[];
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
  /** The offsets of result comments that belong to no expression. */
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
    const nested: ClaimComment[] = [];
    for (let [from, tries] = [this.#done, 0]; ; tries++) {
      const claim = nextClaim(code, from);
      const end = claim ? endOfLine(code, claim.end) : code.length;
      const { statements, comments, isUnfinished } = this.#parse(end);
      const isComment = comments.some((comment) => this.#done + comment.start === claim?.start);
      const isContinued = () =>
        matchAt(CHAINED_CALL, code, end) || (!claim?.isFirm && matchAt(CONTINUATION, code, end));
      const goesOn = statements ? !isComment || isContinued() : isUnfinished;
      if (claim && goesOn && tries < MAX_TRIES) {
        if (isComment) nested.push(claim);
        from = claim.start + 2;
      } else if (statements) {
        return this.#take(statements, end, isComment ? claim : undefined, nested);
      } else {
        const endsStatement = ({ start }: ClaimComment) =>
          !ITEM_OF_LIST.test(code.slice(code.lastIndexOf('\n', start) + 1, start));
        return this.#takeBroken(
          nested.find((each) => each.marker !== 'bare' || endsStatement(each)) ?? claim,
        );
      }
    }
  }

  #parse(end: number) {
    return parseStatements(this.#code.slice(this.#done, end), this.#typescript);
  }

  #take(statements: Statement[], end: number, claim?: ClaimComment, nested: ClaimComment[] = []): Piece[] {
    const base = this.#done;
    const text = this.#code.slice(base, end);
    const real = statements.filter((statement) => statement.type !== 'EmptyStatement');
    const owner = claim && real.findLast((statement) => base + statement.end <= claim.start);
    const owned = claim && owner && this.#owned(claim, owner, base + owner.end);
    const others = claim && !owned ? [...nested, claim] : nested;
    const homeless = new Set(others);
    this.#done = end;
    const pieces = real.map((statement) => {
      const inner = others.flatMap((each) => {
        const subject = subjectOf(statement, text, each.start - base, each.marker);
        if (!subject || !this.#readsAsResult(each)) return [];
        homeless.delete(each);
        return { claim: each, subject: { start: base + subject.start, end: base + subject.end } };
      });
      const span = { start: base + statement.start, end: base + statement.end };
      return { ...span, inner, claim: statement === owner ? owned : undefined };
    });
    for (const each of homeless)
      if (each.marker !== 'bare' && this.#readsAsResult(each)) this.strays.push(each.start);
    return pieces;
  }

  /** `returns` and `throws` are also plain English, as in a comment that introduces a function. */
  #readsAsResult({ marker, text, start }: ClaimComment): boolean {
    if (marker === 'throws') return /^\w*Error\b/.test(text);
    return (
      marker !== 'returns' || isValue(text, this.#code.slice(this.#code.lastIndexOf('\n', start) + 1, start))
    );
  }

  /** The claim, if it is the statement's. Only a comment that touches its statement is firm. */
  #owned(claim: ClaimComment, statement: Statement, statementEnd: number): ClaimComment | undefined {
    const { marker, text } = claim;
    const between = this.#code.slice(statementEnd, claim.start);
    const breaks = countLineBreaks(between);
    const nextLine = this.#code.slice(claim.end, endOfLine(this.#code, claim.end + 1));
    const headsCode = nextLine.trim() !== '';
    if (text === '' && marker !== 'throws') return undefined;
    if (marker === 'bare') {
      // A formula between two lines of code may head the second, unless it is set further in.
      const isSetIn = between.length - between.indexOf('\n') - 1 > nextLine.search(/\S/) - 1;
      const isBeside = breaks === 0 || (breaks === 1 && (isLiteral(text) || !headsCode || isSetIn));
      return isBeside && takesBareClaim(statement) ? claim : undefined;
    }
    const isDefinition = /^(Import|Function|Class)Declaration$/.test(statement.type);
    if (breaks > 1) {
      const isResult = marker === '=>' || (!headsCode && this.#readsAsResult(claim));
      return isResult && !isDefinition && between.trim() === '' ? { ...claim, isFirm: false } : undefined;
    }
    if (marker === '=>') return claim;
    const introducesCode = DECLARES_FUNCTION.test(nextLine) || (isProse(text) && headsCode);
    return !isDefinition && (breaks === 0 || !introducesCode) ? claim : undefined;
  }

  /** Keeps the whole statements above the error, so that one slip does not fail all that follows. */
  #takeBroken(claim: ClaimComment | undefined): Piece[] {
    const code = this.#code;
    const end = claim?.start ?? code.length;
    const errorAt = Math.min(this.#done + this.#parse(end).errorAt, code.slice(0, end).trimEnd().length - 1);
    const errorLine = code.lastIndexOf('\n', errorAt);
    const above = errorLine > this.#done ? this.#parse(errorLine).statements : undefined;
    const whole = above ? this.#take(above, errorLine) : [];
    const text = code.slice(this.#done, end);
    const span = { start: end - text.trimStart().length, end: this.#done + text.trimEnd().length };
    this.#done = claim?.end ?? code.length;
    return [...whole, { ...span, claim }];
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

function claimed({ marker, start, end }: ClaimComment, code: string) {
  return { style: 'claim', marker, comment: code.slice(start, end) } as const;
}

/**
 * The block's statements, which are tentative unless they have a firm result comment. The file lines of
 * result comments that belong to none are added to `strays`, and errors carry file lines. A directive
 * on a line of its own holds for the rest of the block.
 */
export function* readResultComments(section: Section, strays: number[]): Generator<Example> {
  const { text: code, typescript = false } = section;
  const cutter = new Cutter(code, typescript);
  const lineAt = lineCounter(code, section.line);
  const common = { language: 'js', typescript, block: section.line } as const;
  let blockFlags = NO_FLAGS;
  let done = 0;
  for (const { start, end, claim, inner = [] } of cutter.pieces()) {
    const line = lineAt(start);
    blockFlags = flagsIn(code.slice(done, start), line, blockFlags);
    done = endOfLine(code, claim?.end ?? end);
    const options = flagsIn(code.slice(start, done), line, blockFlags);
    const innerClaims = inner.map(({ claim: each, subject }): InnerClaim => {
      const wantLine = lineAt(each.start);
      return {
        ...claimed(each, code),
        ...common,
        tentative: true,
        source: code.slice(subject.start, subject.end),
        offset: subject.start - start,
        line: wantLine,
        want: each.text,
        wantLine,
        options,
        tolerance: parseTolerance(code.slice(each.start, each.end), wantLine),
      };
    });
    const base = {
      ...common,
      tentative: !claim?.isFirm,
      source: code.slice(start, end),
      line,
      want: claim?.text ?? '',
      wantLine: lineAt(claim?.start ?? end),
      options,
      tolerance: parseTolerance(code.slice(end, done).match(/\/[/*].*/gs)?.[0] ?? '', line),
      ...(innerClaims.length > 0 && { inner: innerClaims }),
    };
    yield claim ? { ...claimed(claim, code), ...base } : { style: 'statement', ...base };
  }
  for (const line of cutter.strays.map(lineCounter(code, section.line))) strays.push(line);
}
