/** Finds, by their look alone, the results of a file that no example has taken up. */
import type { Docstring, Example, Unchecked } from './docstring.js';
import { linesOfMatches } from './syntax.js';
import { transcriptResults } from './transcripts.js';
import { statesResult } from './verdict.js';

const TEST_OUTPUT = /^[ \t]*(?:\.\. +testoutput::|[`:~]{3,} *\{testoutput\})/gm;
const PROMPT_WITH_RESULT =
  /^[ \t]*>>>(?!>).*\n(?:[ \t]*\.\.\.(?: .*)?\n)*[ \t]*(?!>>>|\.\.\.|[`~:'"]{3})\S/gm;

export function promptsLeftOut(text: string, examples: Example[], reason: string): Unchecked[] {
  const taken = new Set(examples.filter(({ origin }) => !origin).map(({ line }) => line));
  return linesOfMatches(text, PROMPT_WITH_RESULT)
    .flatMap((line): Unchecked | [] => (taken.has(line) ? [] : { line, reason }))
    .concat(transcriptResults({ text, line: 1 }));
}

/** Sphinx's `testoutput` blocks. */
export function outputsLeftOut(text: string, examples: Example[], reason: string): Unchecked[] {
  const starts = examples
    .filter((example) => example.form === 'code' && statesResult(example))
    .map(({ wantLine }) => wantLine);
  return linesOfMatches(text, TEST_OUTPUT)
    .filter(
      (line, index, all) => !starts.some((start) => start >= line && start < (all[index + 1] ?? start + 1)),
    )
    .map((line) => ({ line, reason }));
}

/** Stands for results that belong to no docstring. It is a test only under `--strict`. */
export function holderOf(name: string, unchecked: Unchecked[]): Docstring {
  const line = unchecked[0]?.line ?? 1;
  return {
    name,
    line,
    container: 'text',
    examples: [],
    requires: [],
    blocksLeftAlone: 0,
    strayClaims: [],
    unchecked,
  };
}
