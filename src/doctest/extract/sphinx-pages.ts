/** Makes the examples of a page from the blocks that Sphinx found in it, and accounts for what Sphinx leaves out. */
import type { SphinxBlock } from '../../model/doctest-protocol.js';
import type { Docstring, Example } from '../docstring.js';
import { promptsOf } from '../examples.js';
import { DocTestSyntaxError, type Flags } from '../flags.js';
import { outputsLeftOut, promptsLeftOut } from '../left-out.js';
import { expectedException } from '../parser.js';
import { withFinalNewline } from '../verdict.js';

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

/** `plain` is the page as it reads without Sphinx. Its JavaScript is still ours to run. */
export function sphinxPage(
  plain: Docstring,
  text: string,
  { blocks, flags }: { blocks: SphinxBlock[]; flags: string[] },
): Docstring {
  const examples = blocks.flatMap(examplesOf);
  const scripts = plain.examples.filter(({ language }) => language === 'js');
  const reason = "Sphinx's doctest builder does not run it";
  const { malformed: _, ...page } = plain;
  return {
    ...page,
    sphinxFlags: flags,
    examples: [...examples, ...scripts],
    unchecked: [
      ...promptsLeftOut(text, [...examples, ...scripts], reason),
      ...outputsLeftOut(text, examples, reason),
    ],
  };
}
