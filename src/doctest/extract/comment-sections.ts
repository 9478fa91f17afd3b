/** Finds the blocks of code in a doc comment: fences, `@example`, and what stands under `Examples:`. */
import type { Section } from '../docstring.js';
import { type CodeInfo, readCodeInfo } from './code-info.js';

const FENCE = /^\s*(`{3,}|~{3,})([^`]*)$/;
const TAG = /^\s*@[a-zA-Z]+(\s|$)/;
const EXAMPLE_TAG = /^\s*@example\b(?:\s*<caption>.*<\/caption>)?(.*)$/;
const EXAMPLE_HEADING = /^\s*(?:#+ +Examples?:?|\**Examples?(?: usage)?\**:\**)\s*$/i;
const OTHER_HEADING = /^\s*(?:#+ .*|[A-Z][\w ]*:\s*)$/;

const indentOf = (line: string) => line.search(/\S/);

/** The lines between the comment's delimiters, without the stars that decorate them. */
export function undecorated(comment: string): string[] {
  const [first = '', ...rest] = comment
    .slice(1)
    .replace(/[ \t]+$/, '')
    .split('\n');
  const starred = rest.filter((line) => /^\s*\*/.test(line)).length;
  const hasStars = 2 * starred >= rest.filter((line) => line.trim()).length;
  return [first.replace(/^ /, ''), ...(hasStars ? rest.map((line) => line.replace(/^\s*\* ?/, '')) : rest)];
}

function findFrom(lines: string[], from: number, isFound: (line: string) => boolean): number {
  let index = from;
  while (index < lines.length && !isFound(lines[index] as string)) index++;
  return index;
}

/** Where the code under a heading ends: at a dedent when it is indented, else at the next heading. */
function endOfHeading(lines: string[], heading: number): number {
  const margin = indentOf(lines[heading] as string);
  const first = lines[findFrom(lines, heading + 1, (line) => line.trim() !== '')] ?? '';
  const isOver = (line: string) =>
    indentOf(first) > margin ? line.trim() !== '' && indentOf(line) <= margin : OTHER_HEADING.test(line);
  return findFrom(lines, heading + 1, (line) => TAG.test(line) || isOver(line));
}

/** `line` is the file line of the first of `lines`. */
export function commentSections(lines: string[], line: number, typescript: boolean): Section[] {
  const sections: Section[] = [];
  const script: CodeInfo = { language: 'js', typescript, isCode: true };
  const add = (start: number, end: number, info: CodeInfo, first = lines[start]) => {
    const text = [first, ...lines.slice(start + 1, end)].join('\n');
    if (start < end && text.trim()) sections.push({ ...info, text, line: line + start });
  };
  let proseStart = 0;
  const endProse = (end: number, next: number) => {
    add(proseStart, end, { typescript });
    proseStart = next;
    return next;
  };
  for (let index = 0; index < lines.length; ) {
    const text = lines[index] as string;
    const [, fence, words = ''] = FENCE.exec(text) ?? [];
    const close = fence ? findFrom(lines, index + 1, (next) => next.trim().startsWith(fence)) : 0;
    // A row of tildes that nothing closes is an underline, or part of what an example prints.
    if (fence && (close < lines.length || fence.startsWith('`'))) {
      const start = index + 1;
      index = endProse(index, close + 1);
      const info = words.trim() ? readCodeInfo(words) : script;
      if (info) add(start, close, { typescript, ...info });
      continue;
    }
    const title = EXAMPLE_TAG.exec(text)?.[1];
    if (title === undefined && !EXAMPLE_HEADING.test(text)) {
      // A tag ends expected output without a blank line.
      if (TAG.test(text)) endProse(index, index);
      index++;
      continue;
    }
    const start = index;
    const end =
      title === undefined ? endOfHeading(lines, start) : findFrom(lines, start + 1, (next) => TAG.test(next));
    // With fences in it, the rest of the section is prose.
    const hasFence = lines.slice(start + 1, end).some((next) => /^\s*(```|~~~\w)/.test(next));
    index = endProse(start, hasFence ? start + 1 : end);
    if (!hasFence) add(start, end, script, /\/\/|>>>|[=;]|\w\(/.test(title ?? '') ? title?.slice(1) : '');
  }
  endProse(lines.length, lines.length);
  return sections;
}
