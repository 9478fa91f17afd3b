/** Turns the sections of a docstring into its examples, choosing for each how it is read. */
import type { DocSource, Docstring, Example, Section } from './docstring.js';
import { DocTestSyntaxError } from './flags.js';
import { MAX_EXAMPLES } from './limits.js';
import { DocTestParser } from './parser.js';
import { RESULT_COMMENT, readResultComments } from './result-comments.js';

export type PromptParser = Pick<DocTestParser, 'parse'>;

export const HAS_PROMPT = /^[ \t]*>>>/m;
/** A fence ends expected output, also where the markup around it is not read. */
const BARE_FENCE = /^[ \t]*`{3,}[ \t]*$/gm;
const directive = (word: string) =>
  String.raw`^[ \t]*(?:(?:\/\/|#|<!--|\.\.)[ \t]*doctest:|@doctest:?)[ \t]*${word}\b([^\n]*)`;
const REQUIRES = new RegExp(directive('requires'), 'gm');
const RUN = new RegExp(directive('run'), 'm');

function fileLine(section: Section, index: number): number {
  return section.lines?.[index] ?? section.line + index;
}

function* promptsOf(section: Section, source: DocSource, parser?: PromptParser): Generator<Example> {
  const language = section.language ?? source.language;
  const text = section.text.replace(BARE_FENCE, '');
  try {
    for (const example of parser?.parse(text) ?? new DocTestParser({ language }).examples(text)) {
      yield {
        style: 'prompt',
        language,
        typescript: section.typescript ?? false,
        source: example.source,
        line: fileLine(section, example.lineno),
        want: example.want,
        wantLine: fileLine(section, example.wantLineno),
        options: example.options,
        tolerance: example.tolerance,
        excMsg: example.excMsg,
      };
    }
  } catch (error) {
    if (!(error instanceof DocTestSyntaxError)) throw error;
    throw new DocTestSyntaxError(error.kind, fileLine(section, error.line - 1), error.problem);
  }
}

function examplesOf(
  section: Section,
  source: DocSource,
  docstring: Docstring,
  parser?: PromptParser,
): Iterable<Example> {
  if (section.mark !== 'skip') {
    if (HAS_PROMPT.test(section.text)) return promptsOf(section, source, parser);
    const isMarked = section.mark === 'run' || RUN.test(section.text);
    if (section.isCode && section.language === 'js' && (isMarked || RESULT_COMMENT.test(section.text))) {
      const { examples, strays } = readResultComments(section);
      for (const line of strays) docstring.strayClaims.push(line);
      if (isMarked || examples.some((example) => example.style === 'claim')) return examples;
    }
  }
  if (section.isCode) docstring.blocksLeftAlone++;
  return [];
}

export function readDocstring(source: DocSource, parser?: PromptParser): Docstring {
  const { name, line, container } = source;
  const examples: Example[] = [];
  const requires: string[] = [];
  const docstring = { name, line, container, examples, requires, blocksLeftAlone: 0, strayClaims: [] };
  try {
    for (const section of source.sections) {
      for (const [, names = ''] of section.mark === 'skip' ? [] : section.text.matchAll(REQUIRES)) {
        requires.push(...(names.replace('-->', '').match(/[^\s,]+/g) ?? []));
      }
      for (const example of examplesOf(section, source, docstring, parser)) {
        if (examples.push(example) <= MAX_EXAMPLES) continue;
        const problem = `more than ${MAX_EXAMPLES} examples, which is the limit; divide the file`;
        throw new DocTestSyntaxError('too-many-examples', example.line, problem);
      }
    }
    return docstring;
  } catch (error) {
    if (!(error instanceof DocTestSyntaxError)) throw error;
    return { ...docstring, examples: [], malformed: { line: error.line, problem: error.problem } };
  }
}
