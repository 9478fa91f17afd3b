/** Makes the examples of a page from the blocks that Sphinx found in it, and accounts for what Sphinx leaves out. */
import type { SphinxBlock } from '../../model/doctest-protocol.js';
import type { Docstring, Example, Unchecked } from '../docstring.js';
import { promptsOf } from '../examples.js';
import { DocTestSyntaxError, type Flags } from '../flags.js';
import { expectedException } from '../parser.js';
import { lineCounter } from '../syntax.js';
import { statesResult, withFinalNewline } from '../verdict.js';

const TEST_OUTPUT = /^[ \t]*(?:\.\. +testoutput::|[`:~]{3,} *\{testoutput\})/gm;
const PROMPT_WITH_RESULT = /^[ \t]*>>> .*\n(?:[ \t]*\.\.\.(?: .*)?\n)*[ \t]*(?!>>>|\.\.\.|[`~:]{3})\S/gm;
/** What may give a page examples: its own, or those of another file. */
export const SPHINX_SIGN = />>>|(?:\.\. +|\{)(?:doctest|test(?:code|setup|cleanup)|include|auto\w+)\b/;

function examplesOf(block: SphinxBlock): Example[] {
  const { kind, text, lines, output, group, origin } = block;
  const [line = 1] = lines;
  const options = block.options as Flags;
  if (kind === 'doctest') {
    try {
      return Array.from(promptsOf({ text, line, lines }, 'python', { isHosted: true }), (example) => ({
        ...example,
        options: { ...options, ...example.options },
        group,
        origin,
      }));
    } catch (error) {
      // Sphinx warns of such a block and goes on. Its results are then among those left out.
      if (error instanceof DocTestSyntaxError) return [];
      throw error;
    }
  }
  const want = withFinalNewline(output?.text ?? '');
  const base = { style: 'prompt', language: 'python', typescript: false, tolerance: undefined } as const;
  return [
    {
      ...base,
      form: kind,
      source: withFinalNewline(text),
      line,
      want,
      wantLine: output?.line ?? line,
      excMsg: expectedException(want, 'python'),
      options: { ...options, DONT_ACCEPT_BLANKLINE: true },
      group,
      origin,
    },
  ];
}

const linesOfMatches = (text: string, pattern: RegExp) => {
  const lineAt = lineCounter(text);
  return Array.from(text.matchAll(pattern), ({ index }) => lineAt(index));
};

/** The `testoutput` blocks that none of the examples is compared with. */
export function outputsLeftOut(text: string, examples: Example[], reason: string): Unchecked[] {
  const compared = examples.filter((example) => example.form === 'code' && statesResult(example));
  return linesOfMatches(text, TEST_OUTPUT)
    .filter(
      (line, index, all) =>
        !compared.some(({ wantLine }) => wantLine >= line && wantLine < (all[index + 1] ?? wantLine + 1)),
    )
    .map((line) => ({ line, reason }));
}

/** `plain` is the page as it reads without Sphinx. Its JavaScript is still ours to run. */
export function sphinxPage(
  plain: Docstring,
  text: string,
  { blocks, flags }: { blocks: SphinxBlock[]; flags: string[] },
): Docstring {
  const examples = blocks.flatMap(examplesOf);
  const scripts = plain.examples.filter(({ language }) => language === 'js');
  const taken = new Set([...examples, ...scripts].filter(({ origin }) => !origin).map(({ line }) => line));
  const reason = "Sphinx's doctest builder does not run it";
  const prompts = linesOfMatches(text, PROMPT_WITH_RESULT).filter((line) => !taken.has(line));
  const { malformed: _, ...page } = plain;
  return {
    ...page,
    sphinxFlags: flags,
    examples: [...examples, ...scripts],
    unchecked: [...prompts.map((line) => ({ line, reason })), ...outputsLeftOut(text, examples, reason)],
  };
}
