/** The JavaScript parser, loaded by the first run that needs it, and a way to walk what it returns. */
import { createRequire } from 'node:module';
import type { Node, ParseResult, ParserOptions } from 'oxc-parser';

/** The name under which an example that was rewritten finds the worker's `Runtime`. */
export const RUNTIME = '__casDoctest';

let oxc: typeof import('oxc-parser') | undefined;

export function parseScript(code: string, options: ParserOptions): ParseResult {
  oxc ??= createRequire(import.meta.url)('oxc-parser') as typeof import('oxc-parser');
  return oxc.parseSync('example', code, { sourceType: 'module', ...options });
}

export function isNode(value: unknown): value is Node {
  return typeof (value as Node | null)?.type === 'string';
}

/** The node's children, in lists that are each in source order. A list may have holes. */
export function childListsOf(node: Node): unknown[][] {
  return Object.values(node).flatMap((value) =>
    Array.isArray(value) ? [value] : isNode(value) ? [[value]] : [],
  );
}

export function childrenOf(node: Node): Node[] {
  return childListsOf(node).flat().filter(isNode);
}

/** The arguments, if the node is a call of `console.log` or `console.info`. */
export function loggedBy(node: Node): Node[] | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  const { object, property } = node.callee;
  const isConsole = object.type === 'Identifier' && object.name === 'console';
  return isConsole && property.type === 'Identifier' && /^(log|info)$/.test(property.name)
    ? node.arguments
    : undefined;
}

export function isFunction(node: Node): boolean {
  return /^(Arrow)?Function(Declaration|Expression)$/.test(node.type);
}

export function endOfLine(code: string, offset: number): number {
  const end = code.indexOf('\n', offset);
  return end < 0 ? code.length : end;
}

export function matchAt(pattern: RegExp, code: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(code);
}

export function countLineBreaks(text: string, start = 0, end = text.length): number {
  let count = 0;
  for (let index = start; index < end; index++) if (text.charCodeAt(index) === 10) count++;
  return count;
}

/** Gives the line of each offset that it is asked for, in rising order, in one pass over the text. */
export function lineCounter(text: string, firstLine = 1): (offset: number) => number {
  let [place, line] = [0, firstLine];
  return (offset) => {
    line += countLineBreaks(text, place, offset);
    place = Math.max(place, offset);
    return line;
  };
}

export function linesOfMatches(text: string, pattern: RegExp): number[] {
  const lineAt = lineCounter(text);
  return Array.from(text.matchAll(pattern), ({ index }) => lineAt(index));
}
