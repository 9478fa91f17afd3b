/** Turns the sections of a docstring into its examples, choosing for each how it is read. */
import type { Language } from '../model/results.js';
import { ARROW, CALL_WITH_RESULT, nextClaim, RESULT_COMMENT } from './claim-comments.js';
import type { DocSource, Docstring, Example, Section, Unchecked } from './docstring.js';
import { DocTestSyntaxError } from './flags.js';
import { MAX_EXAMPLES } from './limits.js';
import { type Block, chooseNeeded } from './needed.js';
import { DocTestParser } from './parser.js';
import { recipesIn } from './recipes.js';
import { readResultComments } from './result-comments.js';
import { parseScript } from './syntax.js';
import { transcriptResults } from './transcripts.js';
import { ASSERTION, resultsOf } from './verdict.js';

export type PromptParser = Pick<DocTestParser, 'parse'>;

export const HAS_PROMPT = /^[ \t]*>>>/m;
/** A fence ends expected output, also where the markup around it is not read. */
const BARE_FENCE = /^[ \t]*`{3,}[ \t]*$/gm;
const directive = (word: string) =>
  String.raw`^[ \t]*(?:(?:\/\/|#|<!--|\.\.)[ \t]*doctest:|@doctest:?)[ \t]*${word}\b([^\n]*)`;
const REQUIRES = new RegExp(directive('requires'), 'gm');
const RUN = new RegExp(directive('run'), 'm');
const SKIP = new RegExp(directive('skip'), 'm');
const MARKED_IN_SCRIPT = new RegExp(String.raw`${RESULT_COMMENT.source}|\/\/[ \t]*${ARROW}`);
const MARKED_IN_PYTHON = new RegExp(String.raw`#[ \t]*${ARROW}`);

function fileLine(section: Section, index: number): number {
  return section.lines?.[index] ?? section.line + index;
}

export function* promptsOf(
  section: Section,
  language: Language,
  { parser, isHosted }: { parser?: PromptParser | undefined; isHosted?: boolean | undefined },
): Generator<Example> {
  const text = isHosted ? section.text : section.text.replace(BARE_FENCE, '');
  try {
    for (const example of parser?.parse(text) ?? new DocTestParser({ language, isHosted }).examples(text)) {
      const { marks } = example;
      yield {
        style: 'prompt',
        language,
        typescript: section.typescript ?? false,
        source: example.source,
        line: fileLine(section, example.lineno),
        want: example.want,
        wantLine: fileLine(section, example.wantLineno),
        options: marks?.untested ? { ...example.options, SKIP: true } : example.options,
        tolerance: example.tolerance,
        excMsg: example.excMsg,
        ...(section.tentative && section.mark !== 'run' && { tentative: true, block: section.line }),
        ...(section.mark === 'run' && { isMarkedToRun: true }),
        ...(marks?.isRandom && { anyOutput: { reason: 'it is marked as random', isMarked: true } }),
        ...(marks?.optional && { optional: marks.optional }),
      };
    }
  } catch (error) {
    if (!(error instanceof DocTestSyntaxError)) throw error;
    throw new DocTestSyntaxError(error.kind, fileLine(section, error.line - 1), error.problem);
  }
}

/** The lines that match outside the examples of a block. */
function linesAmongPrompts(section: Section, pattern: RegExp): number[] {
  let inExample = false;
  return section.text.split('\n').flatMap((text, index) => {
    inExample = text.trim() !== '' && (inExample || HAS_PROMPT.test(text));
    return !inExample && pattern.test(text) ? [fileLine(section, index)] : [];
  });
}

/** Without a language or a marker, a number behind two slashes may be anything. */
function isOtherLanguage({ isUnnamed, text }: Section): boolean {
  return !!isUnnamed && !MARKED_IN_SCRIPT.test(text) && parseScript(text, { lang: 'ts' }).errors.length > 0;
}

class Reader {
  readonly blocks: Block[] = [];
  readonly strayClaims: number[] = [];
  readonly unchecked: Unchecked[] = [];
  #count = 0;

  constructor(
    private readonly source: DocSource,
    private readonly parser: PromptParser | undefined,
  ) {}

  /** Adds the section's block. A fault in one that is only tried leaves it unchecked. */
  *read(section: Section): Generator<void> {
    const isSkipped = section.mark === 'skip' || (!!section.isCode && SKIP.test(section.text));
    // Those of a module that we import are counted over its whole text, by `promptsLeftOut`.
    const isCounted = this.source.container.startsWith('python');
    for (const result of isCounted ? [] : transcriptResults(section))
      this.unchecked.push({ ...result, isMarked: isSkipped });
    let block: Block = [];
    try {
      block = HAS_PROMPT.test(section.text)
        ? yield* this.#prompts(section, isSkipped)
        : yield* this.#code(section, isSkipped);
    } catch (error) {
      if (!(error instanceof DocTestSyntaxError)) throw error;
      const isTest =
        section.mark === 'run' ||
        RUN.test(section.text) ||
        HAS_PROMPT.test(section.text) ||
        RESULT_COMMENT.test(section.text);
      if (error.kind === 'too-many-examples' || (isTest && !section.tentative && !isSkipped)) throw error;
      this.unchecked.push({ line: error.line, reason: error.problem, isMarked: isSkipped });
    }
    for (const { line } of isSkipped && Array.isArray(block) ? block.flatMap(resultsOf) : [])
      this.unchecked.push({ line, reason: 'its block is marked to be skipped', isMarked: true });
    this.blocks.push(isSkipped ? [] : block);
  }

  *#prompts(section: Section, isSkipped: boolean): Generator<void, Block> {
    const { language, isHosted } = this.source;
    if (section.isCode && section.language === 'js' && !isSkipped)
      this.strayClaims.push(...linesAmongPrompts(section, MARKED_IN_SCRIPT));
    const reading = { parser: this.parser, isHosted };
    return yield* this.#gather(promptsOf(section, section.language ?? language, reading));
  }

  *#code(section: Section, isSkipped: boolean): Generator<void, Block> {
    const { text, mark } = section;
    for (const line of section.isCode && section.language === 'python'
      ? linesAmongPrompts(section, MARKED_IN_PYTHON)
      : [])
      this.unchecked.push({
        line,
        reason: 'a Python result is checked only after a >>> prompt',
        isMarked: isSkipped,
      });
    const isScript = section.isUnnamed
      ? this.source.language === 'js'
      : section.isCode && section.language === 'js';
    const isProse = !section.isCode && !section.isUnnamed && this.source.language === 'js';
    for (const line of isProse ? linesAmongPrompts(section, CALL_WITH_RESULT) : [])
      this.unchecked.push({ line, reason: 'it is in no block of JavaScript', isMarked: isSkipped });
    if (!isScript) return [];
    const isMarkedToRun = mark === 'run' || RUN.test(text);
    if (!isMarkedToRun && !nextClaim(text, 0) && !ASSERTION.test(text))
      return { text, statements: () => statementsOf(section) };
    if (isOtherLanguage(section)) return [];
    const examples = yield* this.#gather(readResultComments(section, isSkipped ? [] : this.strayClaims));
    const isTest =
      isMarkedToRun ||
      (!section.tentative && !section.isUnnamed && examples.some(({ tentative }) => !tentative));
    for (const example of examples) Object.assign(example, { tentative: !isTest, isMarkedToRun });
    return examples;
  }

  *#gather(examples: Iterable<Example>): Generator<void, Example[]> {
    const gathered: Example[] = [];
    for (const example of examples) {
      gathered.push(example);
      if (++this.#count > MAX_EXAMPLES) {
        const problem = `more than ${MAX_EXAMPLES} examples, which is the limit; divide the file`;
        throw new DocTestSyntaxError('too-many-examples', example.line, problem);
      }
      yield;
    }
    return gathered;
  }
}

function statementsOf(section: Section): Example[] {
  try {
    return [...readResultComments(section, [])];
  } catch (error) {
    if (error instanceof DocTestSyntaxError) return [];
    throw error;
  }
}

/** Yields after each example, so that a caller can pause in a long document. */
export function* readInSteps(source: DocSource, parser?: PromptParser): Generator<void, Docstring> {
  const { name, line, container, skip, isHosted } = source;
  const reader = new Reader(source, parser);
  const { strayClaims, unchecked } = reader;
  const requires: string[] = [];
  const head = { name, line, container, skip, isHosted, requires, strayClaims, unchecked };
  const sections: Section[] = [];
  try {
    for (const section of source.sections) {
      for (const [, names = ''] of section.mark === 'skip' ? [] : section.text.matchAll(REQUIRES)) {
        requires.push(...(names.replace('-->', '').match(/[^\s,]+/g) ?? []));
      }
      sections.push(section);
      yield* reader.read(section);
    }
  } catch (error) {
    if (!(error instanceof DocTestSyntaxError)) throw error;
    return {
      ...head,
      examples: [],
      blocksLeftAlone: 0,
      malformed: { line: error.line, problem: error.problem },
    };
  }
  const chosen = chooseNeeded(reader.blocks);
  const examples = chosen.flat();
  const blocksLeftAlone = sections.filter(
    ({ isCode }, index) => isCode && chosen[index]?.length === 0,
  ).length;
  return { ...head, examples, blocksLeftAlone, recipes: examples.length > 0 ? recipesIn(sections) : [] };
}

export function readDocstring(source: DocSource): Docstring {
  const steps = readInSteps(source);
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}
