/** Results in sessions whose prompts we do not read: Node's REPL, IPython and Sage. They count as unchecked. */
import type { Section } from './docstring.js';
import { linesOfMatches } from './syntax.js';

const NODE_RESULT = /^[ \t]*> .*\n(?:[ \t]*\.\.\.(?: .*)?\n)*[ \t]*(?!> |\.\.\.|\/\/|undefined$)\S/gm;
/** No script starts so. Further down, such a line may go on with a comparison or close a tag. */
const OPENS_WITH_NODE_PROMPT = /^\s*(?:\/\/.*\n\s*)*> /;
const IPYTHON_OR_SAGE_RESULT =
  /^[ \t]*(?:Out ?\[\d+\]:|sage: .*\n(?:[ \t]*\.{4}:.*\n)*[ \t]*(?!sage:|\.{4}:|[`~'"]{3})\S)/gm;

/** Lines count from 1 in the section. Outside a block of JavaScript, `>` is as often a shell's or a quotation's. */
export function transcriptResults({ text, isCode, language }: Section): number[] {
  const isOfNode = isCode && language === 'js' && OPENS_WITH_NODE_PROMPT.test(text);
  return linesOfMatches(text, isOfNode ? NODE_RESULT : IPYTHON_OR_SAGE_RESULT);
}
