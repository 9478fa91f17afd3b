/** What shows in a file's text that our loader would give it another meaning. A wrong yes costs only time. */
import { BUILTIN_MEMBERS } from './settings.js';

const OF_THE_SANDBOX = /@jest-environment|\brequire\.(?:cache|main)\b/;
const JEST_CALL = /(?<![\w./'"@-])jest\s*\.\s*([a-z]\w*)\s*[(<]/g;
/** A call or an assignment at the start of a line, other than a declaration of tests. */
const EFFECT = /^(?!(?:describe|test|it|import|export)\b)(?:\(|[\w$.[\]'"]+\s*(?:\(|=(?!=)))/m;

/** We hoist imports, as ES modules do. ts-jest leaves each where it stands. */
function actsBeforeImporting(text: string): boolean {
  return EFFECT.test(text.slice(0, Math.max(text.lastIndexOf('\nimport '), 0)));
}

/** The order of a module's exports, and what setting one does, depend on who compiled it. */
function treatsModuleAsObject(text: string): boolean {
  return Array.from(text.matchAll(/^import\s*\*\s*as\s+(\w+)/gm)).some(([, name]) => {
    const module = `(?<![\\w.])${name}(?: as \\w+)?`;
    const listed = `Object\\.\\w+\\(\\s*${module}\\s*[,)]| in ${module}\\)`;
    return new RegExp(`${listed}|${module}\\)?\\.\\w+\\s*=(?![=>])`).test(text);
  });
}

export function needsSandbox(text: string): boolean {
  const builtin: readonly string[] = BUILTIN_MEMBERS;
  return (
    OF_THE_SANDBOX.test(text) ||
    Array.from(text.matchAll(JEST_CALL)).some(([, member = '']) => !builtin.includes(member)) ||
    actsBeforeImporting(text) ||
    treatsModuleAsObject(text)
  );
}
