/** Finds the blocks of code in Markdown and reStructuredText. A text file is one docstring. */
import { createRequire } from 'node:module';
import type { Language } from '../../model/results.js';
import type { DocSource, Section } from '../docstring.js';
import { HAS_PROMPT } from '../examples.js';
import { STRETCH_CHARS } from '../limits.js';
import { countLineBreaks } from '../syntax.js';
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

const HAS_FENCE = /```|~~~/;

function* fencedBlocks(text: string): Generator<Block> {
  if (!HAS_FENCE.test(text)) return;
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
      if (type !== 'code_block' || info === null || sourcepos[0][0] > kept) continue;
      const [first, last] = [linesBefore + sourcepos[0][0], linesBefore + sourcepos[1][0]];
      yield { info, text: literal ?? '', line: first + 1, first, last };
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

function* sectionsOf(text: string, blocks: Iterable<Block>, anyPrompt: boolean): Generator<Section> {
  let [offset, line] = [0, 1];
  for (const block of blocks) {
    const end = skipLines(text, offset, block.first - line);
    yield { text: text.slice(offset, end), line };
    const info = readCodeInfo(block.info) ?? (anyPrompt ? {} : undefined);
    if (info) yield { ...info, text: block.text, line: block.line };
    offset = skipLines(text, end, block.last + 1 - block.first);
    line = block.last + 1;
  }
  yield { text: text.slice(offset), line };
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
  const blocks = isMarkdown ? fencedBlocks(text) : directiveBlocks(text);
  const sections = inheritingLanguage(sectionsOf(text, blocks, language === 'python'));
  return { name, line: 1, container: 'text', language, sections };
}
