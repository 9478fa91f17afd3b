/** Finds the blocks of code in Markdown and reStructuredText. A text file is one docstring. */
import { createRequire } from 'node:module';
import type { Language } from '../../model/results.js';
import type { DocSource, Section } from '../docstring.js';
import { HAS_PROMPT } from '../examples.js';
import { STRETCH_CHARS } from '../limits.js';
import { countLineBreaks, lineCounter, matchAt } from '../syntax.js';
import { readCodeInfo } from './code-info.js';

interface Block {
  info: string;
  text: string;
  /** The file line of the first line of `text`. */
  line: number;
  /** The first and last file lines, markup included. */
  first: number;
  last: number;
}

const MAY_HAVE_CODE = /```|~~~|\/\//;

function* fencedBlocks(text: string): Generator<Block> {
  if (!MAY_HAVE_CODE.test(text)) return;
  const { Parser }: typeof import('commonmark') = createRequire(import.meta.url)('commonmark');
  // Only the block structure matters, and reading emphasis and links is most of the parser's work.
  const parser = Object.assign(new Parser(), { processInlines() {} });
  let [start, linesBefore, size] = [0, 0, STRETCH_CHARS];
  while (start < text.length) {
    const end = text.indexOf('\n', start + size) + 1 || text.length;
    const root = parser.parse(text.slice(start, end));
    // The last top-level block may go on beyond the stretch, so the next stretch starts with it.
    const kept = end === text.length ? Number.POSITIVE_INFINITY : (root.lastChild?.sourcepos[0][0] ?? 1) - 1;
    const walker = root.walker();
    for (let step = walker.next(); step; step = walker.next()) {
      const { type, info, literal, sourcepos } = step.node;
      if (type !== 'code_block' || sourcepos[0][0] > kept) continue;
      const [first, last] = [linesBefore + sourcepos[0][0], linesBefore + sourcepos[1][0]];
      const code = literal ?? '';
      if (info !== null) yield { info, text: code, line: first + 1, first, last };
      else if (!/^[ \t]*(```|~~~|>>>)/m.test(code)) yield { info: '', text: code, line: first, first, last };
    }
    if (end === text.length) return;
    size = kept === 0 ? size * 2 : STRETCH_CHARS;
    start = skipLines(text, start, kept);
    linesBefore += kept;
  }
}

const CODE_DIRECTIVE = /^([ \t]*)\.\. +(?:code-block|code|sourcecode)::(.*)\n((?:[ \t]+:.*\n)*)/gm;

function* directiveBlocks(text: string): Generator<Block> {
  let [done, line] = [0, 1];
  for (const { 0: head, 1: margin = '', 2: language, 3: options = '', index } of text.matchAll(
    CODE_DIRECTIVE,
  )) {
    if (index < done) continue;
    const first = line + countLineBreaks(text, done, index);
    const start = index + head.length;
    const dedent = new RegExp(String.raw`^[ \t]{0,${margin.length}}\S`, 'gm');
    dedent.lastIndex = start;
    done = dedent.exec(text)?.index ?? text.length;
    line = first + countLineBreaks(text, index, done);
    const classes = options.match(/:class:(.*)/)?.[1] ?? '';
    const last = done === text.length ? line : line - 1;
    const body = text.slice(start, done);
    yield { info: `${language} ${classes}`, text: body, line: first + countLineBreaks(head), first, last };
  }
}

function skipLines(text: string, offset: number, count: number): number {
  for (let left = count; left > 0 && offset < text.length; left--) {
    offset = text.indexOf('\n', offset) + 1 || text.length;
  }
  return offset;
}

const LOOSE_FENCE = /^[ \t]*(`{3,}|~{3,})([^`\n]*)\n/gm;
const CLOSING_MARKUP = /^[ \t]*(?::{3,}|-->|(?:<\/\w+>)+|\{%-? *end\w* *-?%\}|\{\{[<%] *\/.*\}\})[ \t]*$/gm;
const SKIPS_NEXT = /(?:<!--|\{\/\*|\.\.) *doctest: *skip *(?:-->|\*\/\})?\s*$/;

/** Markdown between CommonMark's blocks of code. It may hold fences of a site's own, as under `!!! note`. */
function* markdownProse(text: string, firstLine: number): Generator<Section> {
  const lineAt = lineCounter(text, firstLine);
  const prose = (start: number, end: number) => ({
    text: text.slice(start, end).replace(CLOSING_MARKUP, ''),
    line: lineAt(start),
  });
  let done = 0;
  for (let opening = matchAt(LOOSE_FENCE, text, 0); opening; opening = matchAt(LOOSE_FENCE, text, done)) {
    const [head, fence, words = ''] = opening;
    const start = opening.index + head.length;
    const closing = matchAt(new RegExp(String.raw`^[ \t]*${fence}+[ \t]*$`, 'gm'), text, start);
    if (!closing) break;
    yield prose(done, opening.index);
    const code = text.slice(start, closing.index);
    // Prompts are tests wherever they stand.
    yield { ...readCodeInfo(words), tentative: !HAS_PROMPT.test(code), text: code, line: lineAt(start) };
    done = closing.index + closing[0].length;
  }
  yield prose(done, text.length);
}

function* sectionsOf(text: string, isMarkdown: boolean, anyPrompt: boolean): Generator<Section> {
  let [offset, line] = [0, 1];
  const proseUpTo = (end: number) =>
    isMarkdown ? markdownProse(text.slice(offset, end), line) : [{ text: text.slice(offset, end), line }];
  for (const block of isMarkdown ? fencedBlocks(text) : directiveBlocks(text)) {
    const end = skipLines(text, offset, block.first - line);
    yield* proseUpTo(end);
    const info = readCodeInfo(block.info);
    if (info || anyPrompt) yield { ...info, text: block.text, line: block.line };
    else yield { text: '', line: block.line };
    offset = skipLines(text, end, block.last + 1 - block.first);
    line = block.last + 1;
  }
  yield* proseUpTo(text.length);
}

/** A comment of the markup can skip the block that follows it. */
function* marked(sections: Iterable<Section>, isOnTrial: boolean): Generator<Section> {
  let isSkipped = false;
  for (const section of sections) {
    yield { ...section, ...(isSkipped && { mark: 'skip' }), ...(isOnTrial && { tentative: true }) };
    isSkipped = !section.isCode && SKIPS_NEXT.test(section.text.slice(-200));
  }
}

/** Prompts outside a fence that names a language are in that of the nearest such fence with prompts above. */
function* inheritingLanguage(sections: Iterable<Section>): Generator<Section> {
  let language: Language | undefined;
  for (const section of sections) {
    if (section.language && section.mark !== 'skip' && HAS_PROMPT.test(section.text))
      language = section.language;
    yield section.language ? section : { ...section, language };
  }
}

/** `text` has `\n` line ends. In a Python project, as in SymPy, a prompt counts under any fence. */
export function textFileSource(name: string, text: string, language: Language): DocSource {
  const isMarkdown = /\.(md|markdown|mdx)$/i.test(name) || (!/\.rst$/i.test(name) && text.includes('```'));
  const sections = inheritingLanguage(
    marked(sectionsOf(text, isMarkdown, language === 'python'), /\.mdx$/i.test(name)),
  );
  return { name, line: 1, container: 'text', language, sections };
}
