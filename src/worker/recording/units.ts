/**
 * Divides a module into units: each function's body, and all that is left outside those. A unit's digest
 * covers its code and the code around it, but no comment, layout or type.
 */
import type { Node, ParseResult, Program } from 'oxc-parser';
import { type AnyFunction, isFunction } from '../loader/syntax.js';

export interface Unit {
  /** Its name, a space and its digest. */
  key: string;
  node: Program | AnyFunction;
  parent?: Unit | undefined;
}

const NO_CODE = new Set(['start', 'end', 'raw', 'hashbang', 'expression']);
/** Comments that a runner obeys, such as `@jest-environment jsdom`. */
const PRAGMA = /@\w+-environment\b/;

function digestOf(text: string): string {
  return process.getBuiltinModule('node:crypto').hash('sha1', text).slice(0, 12);
}

/** The name that `holder` gives to a function in it. */
function nameIn(holder: Node): string | undefined {
  const target = 'id' in holder ? holder.id : 'key' in holder ? holder.key : 'left' in holder && holder.left;
  const last = target && (target.type === 'MemberExpression' ? target.property : target);
  if (!last) return undefined;
  return last.type === 'Literal'
    ? String(last.value).slice(0, 40)
    : 'name' in last
      ? String(last.name)
      : undefined;
}

/** The text of one unit. Signatures belong to it; the bodies under them do not. */
function outline(body: unknown): { text: string; functions: [name: string | undefined, AnyFunction][] } {
  const functions: [string | undefined, AnyFunction][] = [];
  let text = '';
  const add = (value: unknown, name: string | undefined): void => {
    if (typeof value !== 'object' || value === null || value instanceof RegExp) {
      text += typeof value === 'string' ? `${value.length}"${value}` : `${value},`;
      return;
    }
    let node = value as Node;
    while (node.type === 'ParenthesizedExpression') node = node.expression;
    const ownName = Array.isArray(node) ? name : (nameIn(node) ?? name);
    if (isFunction(node)) functions.push([ownName, node]);
    text += '(';
    for (const key in node) {
      const field = node[key as keyof Node];
      // A template's raw text is code, since a tag can read it.
      const isLayout = NO_CODE.has(key) && typeof field !== 'object' && node.type !== undefined;
      if (!isLayout && !(key === 'body' && isFunction(node))) add(field, ownName);
    }
    text += ')';
  };
  add(body, undefined);
  return { text, functions };
}

/** The module's own unit comes first. */
export function unitsOf({ program, comments }: Pick<ParseResult, 'program' | 'comments'>): Unit[] {
  const units: Unit[] = [];
  const add = (name: string, node: Unit['node'], parent: Unit | undefined, place: string) => {
    const { text, functions } = outline(node.body);
    const digest = digestOf(place + text);
    const unit = { key: `${name} ${digest}`, node, parent };
    units.push(unit);
    functions.forEach(([own, inner], index) => {
      const title = parent ? [name, own ?? []].flat().join('.') : (own ?? '(anonymous)');
      add(title.replaceAll('\0', ''), inner, unit, `${digest} ${index}`);
    });
  };
  add('(top)', program, undefined, comments.flatMap(({ value }) => (PRAGMA.test(value) ? value : [])).join());
  return units;
}
