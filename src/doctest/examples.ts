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

/** Holds statements back until a result comment shows that the block is meant to run. */
function* claimsOf(section: Section, strays: number[]): Generator<Example> {
  let isMeantToRun = section.mark === 'run' || RUN.test(section.text);
  if (!isMeantToRun && !RESULT_COMMENT.test(section.text)) return;
  const held: Example[] = [];
  for (const example of readResultComments(section, strays)) {
    held.push(example);
    isMeantToRun ||= example.style === 'claim';
    if (isMeantToRun) yield* held.splice(0);
  }
}

/** The lines of result comments that a block with prompts takes for prose. */
function claimsAmongPrompts(section: Section): number[] {
  let inExample = false;
  return section.text.split('\n').flatMap((text, index) => {
    inExample = text.trim() !== '' && (inExample || HAS_PROMPT.test(text));
    return !inExample && RESULT_COMMENT.test(text) ? [fileLine(section, index)] : [];
  });
}

function examplesOf(
  section: Section,
  source: DocSource,
  strays: number[],
  parser?: PromptParser,
): Iterable<Example> {
  if (section.mark === 'skip') return [];
  const isScript = section.isCode && section.language === 'js';
  if (!HAS_PROMPT.test(section.text)) return isScript ? claimsOf(section, strays) : [];
  if (isScript) strays.push(...claimsAmongPrompts(section));
  return promptsOf(section, source, parser);
}

/** Yields after each example, so that a caller can pause in a long document. */
export function* readInSteps(source: DocSource, parser?: PromptParser): Generator<void, Docstring> {
  const { name, line, container, skip } = source;
  const examples: Example[] = [];
  const requires: string[] = [];
  const docstring: Docstring = {
    name,
    line,
    container,
    skip,
    examples,
    requires,
    blocksLeftAlone: 0,
    strayClaims: [],
  };
  try {
    for (const section of source.sections) {
      for (const [, names = ''] of section.mark === 'skip' ? [] : section.text.matchAll(REQUIRES)) {
        requires.push(...(names.replace('-->', '').match(/[^\s,]+/g) ?? []));
      }
      const before = examples.length;
      for (const example of examplesOf(section, source, docstring.strayClaims, parser)) {
        if (examples.push(example) > MAX_EXAMPLES) {
          const problem = `more than ${MAX_EXAMPLES} examples, which is the limit; divide the file`;
          throw new DocTestSyntaxError('too-many-examples', example.line, problem);
        }
        yield;
      }
      if (section.isCode && examples.length === before) docstring.blocksLeftAlone++;
    }
    return docstring;
  } catch (error) {
    if (!(error instanceof DocTestSyntaxError)) throw error;
    return { ...docstring, examples: [], malformed: { line: error.line, problem: error.problem } };
  }
}

export function readDocstring(source: DocSource): Docstring {
  const steps = readInSteps(source);
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}
