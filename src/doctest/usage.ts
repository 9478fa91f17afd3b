/** Which names a piece of JavaScript needs, makes and may change. It errs towards more. */
import type { Node, Program } from 'oxc-parser';
import { boundNames } from '../support/bound-names.js';
import { childrenOf, isFunction, parseScript } from './syntax.js';

export interface Usage {
  /** The names that it takes from the scope. One that is only asked for its `typeof` is not needed. */
  reads: Set<string>;
  /** The names that it declares or assigns in the scope. */
  writes: Set<string>;
  /** Those of them that it gives a value whatever happens. */
  makes: Set<string>;
  /** The names whose members it calls or assigns. */
  changes: Set<string>;
  /** The functions that it calls for their effect alone. */
  commands: Set<string>;
  /** What it imports or requires. */
  specifiers: string[];
  awaits: boolean;
}

/** `a` for `a.b(c).d`. */
export function rootOf(node: Node): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'MemberExpression') return rootOf(node.object);
  if (node.type === 'CallExpression' || node.type === 'NewExpression') return rootOf(node.callee);
  if (node.type === 'AwaitExpression') return rootOf(node.argument);
  return 'expression' in node && typeof node.expression === 'object' ? rootOf(node.expression) : undefined;
}

function declaredBy(node: Node): string[] {
  if (node.type === 'VariableDeclarator') return boundNames(node.id);
  if (/^Import\w*Specifier$/.test(node.type) && 'local' in node) return boundNames(node.local);
  return /^(Function|Class|TSEnum)Declaration$/.test(node.type) && 'id' in node ? boundNames(node.id) : [];
}

function madeBy(node: Node): string[] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(declaredBy);
  if (node.type === 'ImportDeclaration') return node.specifiers.flatMap(declaredBy);
  if (/^Export(Named|Default)/.test(node.type) && 'declaration' in node)
    return node.declaration ? madeBy(node.declaration) : [];
  if (node.type === 'ExpressionStatement') return madeBy(node.expression);
  return node.type === 'AssignmentExpression' ? boundNames(node.left) : declaredBy(node);
}

/** The children that are evaluated, as opposed to names of properties, variables and types. */
function operandsOf(node: Node): Node[] {
  if (
    /^(Import(Declaration|Attribute)|MetaProperty|(Break|Continue)Statement|TS(Type|Interface))/.test(
      node.type,
    )
  )
    return node.type === 'ImportDeclaration' ? node.specifiers : [];
  const { key, property, id, label, computed, imported, local } = node as Partial<Record<string, unknown>> &
    Node;
  const idle = computed ? [] : [key, property, id, label, imported, local];
  if (node.type === 'AssignmentExpression' && node.operator === '=' && boundNames(node.left).length > 0)
    idle.push(node.left);
  if (node.type === 'UnaryExpression' && node.operator === 'typeof' && node.argument.type === 'Identifier')
    return [];
  // In `{ x }`, the key and the value may be one node.
  return node.type === 'Property' && !computed
    ? [node.value]
    : childrenOf(node).filter((child) => !idle.includes(child));
}

export function usageOfProgram(program: Program): Usage {
  const usage: Usage = {
    reads: new Set(),
    writes: new Set(),
    makes: new Set(program.body.flatMap(madeBy)),
    changes: new Set(),
    commands: new Set(),
    specifiers: [],
    awaits: false,
  };
  const locals = new Set<string>();
  const add = (names: Set<string>, name: string | undefined) => name && names.add(name);
  // A stack rather than recursion: a long sum is a deep tree.
  const open: [Node, isInner: boolean][] = [[program, false]];
  for (let next = open.pop(); next; next = open.pop()) {
    const [node, isInner] = next;
    for (const name of declaredBy(node)) (isInner ? locals : usage.writes).add(name);
    for (const name of isFunction(node) && 'params' in node
      ? (node.params as Node[]).flatMap(boundNames)
      : [])
      locals.add(name);
    if (node.type === 'Identifier') usage.reads.add(node.name);
    else if (node.type === 'AwaitExpression') usage.awaits = true;
    else if (node.type === 'ImportDeclaration') usage.specifiers.push(node.source.value);
    else if (node.type === 'AssignmentExpression' || node.type === 'UpdateExpression') {
      const target = 'left' in node ? node.left : node.argument;
      if (target.type === 'MemberExpression') add(usage.changes, rootOf(target));
      else for (const name of boundNames(target)) usage.writes.add(name);
    } else if (node.type === 'CallExpression') {
      const [first] = node.arguments;
      if (node.callee.type === 'MemberExpression') add(usage.changes, rootOf(node.callee));
      else if (rootOf(node) === 'require' && first?.type === 'Literal')
        usage.specifiers.push(String(first.value));
    } else if (node.type === 'ExpressionStatement' && /^(Call|Await)/.test(node.expression.type))
      add(usage.commands, rootOf(node.expression));
    const opensScope = isFunction(node) || node.type === 'CatchClause';
    for (const child of operandsOf(node)) open.push([child, isInner || opensScope]);
  }
  for (const name of locals) usage.reads.delete(name);
  return usage;
}

const usages = new WeakMap<object, Usage>();

export function usageOf(example: { source: string }): Usage {
  const usage = usages.get(example) ?? usageOfProgram(parseScript(example.source, { lang: 'ts' }).program);
  usages.set(example, usage);
  return usage;
}

export function shares(names: ReadonlySet<string>, others: ReadonlySet<string>): boolean {
  for (const name of names) if (others.has(name)) return true;
  return false;
}
