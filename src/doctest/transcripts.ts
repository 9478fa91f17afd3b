/** Results in sessions whose prompts we do not read: Node's REPL, IPython and Sage. They count as unchecked. */
import type { Section, Unchecked } from './docstring.js';
import { linesOfMatches } from './syntax.js';

const NODE_RESULT = /^[ \t]*> .*\n(?:[ \t]*\.\.\.(?: .*)?\n)*[ \t]*(?!> |\.\.\.|\/\/|undefined$)\S/gm;
/** No script starts so. Further down, such a line may go on with a comparison or close a tag. */
const OPENS_WITH_NODE_PROMPT = /^\s*(?:\/\/.*\n\s*)*> /;
const IPYTHON_OR_SAGE_RESULT =
  /^[ \t]*(?:Out ?\[\d+\]:|sage: .*\n(?:[ \t]*\.{4}:.*\n)*[ \t]*(?!sage:|\.{4}:|[`~'"]{3})\S)/gm;

/** Whether each line belongs to an example behind `>>>`, whose output may look like anything. */
function linesInExamples(text: string): boolean[] {
  let isInside = false;
  return text.split('\n').map((line) => {
    isInside = line.trim() !== '' && (isInside || line.trimStart().startsWith('>>>'));
    return isInside;
  });
}

/** Outside a block of JavaScript, `>` is as often a shell's or a quotation's. */
export function transcriptResults({ text, line, lines, isCode, language }: Section): Unchecked[] {
  const isOfNode = isCode && language === 'js' && OPENS_WITH_NODE_PROMPT.test(text);
  const found = linesOfMatches(text, isOfNode ? NODE_RESULT : IPYTHON_OR_SAGE_RESULT).map((at) => at - 1);
  const isTaken = found.length > 0 ? linesInExamples(text) : [];
  return found
    .filter((at) => !isTaken[at])
    .map((at) => ({ line: lines?.[at] ?? line + at, reason: 'its prompt is not >>>, so it is not run' }));
}
