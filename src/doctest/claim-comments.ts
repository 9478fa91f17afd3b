/** Tells the comments that state a result from those that only explain, and finds where each ends. */
import { openBrackets } from './compare/claim-text.js';
import { isProse, isValue } from './compare/value-or-prose.js';
import type { ClaimedExample } from './docstring.js';
import { endOfLine, matchAt } from './syntax.js';

/** The markers that make a block a test, which must then run. Any other way to state a result is read on trial. */
export const RESULT_COMMENT = /\/[/*][ \t]*(=>|[Rr]eturns\b:?|[Tt]hrows\b:?)[ \t]*/;
export const ARROW = '(?:[➔➜→⟶⇒⟹↦]|--?>|={1,2}>|~>)';
/** A line that is a call with a result beside it. */
export const CALL_WITH_RESULT = new RegExp(
  String.raw`^[ \t*]*[\w$][\w$. =]*\(.*\);?[ \t]+\/\/[ \t]*(?:${ARROW}|(?:returns )?(?:-?\d|['"[{]|true\b|false\b))`,
  'm',
);
export const DIRECTIVE = /\/\/[ \t]*doctest:[ \t]*([^\n'"`]*)$/gm;

/** Words that often lead a result, and as often lead prose. */
const LEAD = String.raw`={1,3}|>(?!>)|(?:should (?:be|return|print)|results? in|evaluates to|result|outputs?|prints?|logs|gives|yields|equals|is|return)\b:?(?!\()`;
const OPENING = new RegExp(
  String.raw`\/[/*][ \t]*(?:(${ARROW})|(returns|throws)\b:?|(${LEAD}))?[ \t]*`,
  'iy',
);
const NEXT_COMMENT = new RegExp(String.raw`\n[ \t]*\/\/(?:[ \t]*(${ARROW}))? ?([^\n]*)`, 'y');
const TOLERANCE_COMMENT = /[ \t]*(?:\/\/[ \t]*|[(,;][ \t]*)?\b(?:abs|rel) tol\b[ \t]*[^\s,;)]*\)?/g;
/** How much of the code before a comment may explain the words in it. */
const CONTEXT_CHARS = 300;

export interface ClaimComment {
  start: number;
  end: number;
  marker: ClaimedExample['marker'];
  text: string;
  /** Whether its marker is one of `RESULT_COMMENT`, and what follows is no prose. */
  isFirm: boolean;
}

/** Cuts directives and tolerances off a line of a result comment. */
export function withoutDirectives(text: string): string {
  const rest = text.includes('doctest:') ? text.replace(DIRECTIVE, '') : text;
  return (rest.includes(' tol') ? rest.replace(TOLERANCE_COMMENT, '') : rest).trimEnd();
}

/** What stands before the text of a result comment: the comment sign, the marker and their spaces. */
export function openingOf(comment: string): string {
  return matchAt(OPENING, comment, 0)?.[0] ?? '';
}

function readLines(code: string, from: number, marker: ClaimComment['marker'], hasLead: boolean) {
  let end = endOfLine(code, from);
  const lines = [withoutDirectives(code.slice(from, end))];
  // A marker with nothing behind it heads all the comment lines below.
  const isHeading = lines[0] === '' && marker !== 'throws' && (marker !== 'bare' || hasLead);
  let open = openBrackets(lines[0] as string);
  for (let next = matchAt(NEXT_COMMENT, code, end); next; next = matchAt(NEXT_COMMENT, code, end)) {
    const [all, arrow, text = ''] = next;
    const isAnnounced = /[,:]$/.test(lines.at(-1) as string) && /^\s*[[{]/.test(text);
    const goesOn = arrow ? marker === '=>' : open > 0 || isAnnounced || (isHeading && text.trim() !== '');
    if (!goesOn) break;
    lines.push(withoutDirectives(text));
    open += openBrackets(text);
    end += all.length;
  }
  return { text: lines.join('\n').trim(), end };
}

function readBlockComment(code: string, from: number) {
  const close = code.indexOf('*/', from);
  if (close < 0) return { text: '', end: from };
  return { text: withoutDirectives(code.slice(from, close)).trim(), end: close + 2 };
}

function readClaim(code: string, start: number): ClaimComment | undefined {
  const [opening, arrow, word, lead] = matchAt(OPENING, code, start) as RegExpExecArray;
  const marker = arrow ? '=>' : ((word?.toLowerCase() ?? 'bare') as ClaimComment['marker']);
  const from = start + opening.length;
  const { text, end } = opening.startsWith('/*')
    ? readBlockComment(code, from)
    : readLines(code, from, marker, lead !== undefined);
  if (marker === 'bare' && !isValue(text, code.slice(Math.max(0, start - CONTEXT_CHARS), start)))
    return undefined;
  return {
    start,
    end,
    marker,
    text,
    isFirm: RESULT_COMMENT.test(opening) && (marker === 'throws' || !isProse(text)),
  };
}

const COMMENT_SIGN = /\/[/*]/g;

/** The first text from `offset` on that reads as a result comment. It may yet prove to be inside a string. */
export function nextClaim(code: string, offset: number): ClaimComment | undefined {
  for (
    let sign = matchAt(COMMENT_SIGN, code, offset);
    sign;
    sign = matchAt(COMMENT_SIGN, code, sign.index + 2)
  ) {
    const claim = readClaim(code, sign.index);
    if (claim) return claim;
  }
  return undefined;
}
