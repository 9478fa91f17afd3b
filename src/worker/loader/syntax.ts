/** Walking a syntax tree, and the names that its parts declare. */
import type { ArrowFunctionExpression, Function as FunctionNode, Node } from 'oxc-parser';
import { boundNames } from '../../support/bound-names.js';
import { oxcParser } from '../../support/js-imports.js';

export type AnyFunction = FunctionNode | ArrowFunctionExpression;

export function isFunction(node: Node): node is AnyFunction {
  const { type } = node;
  return (
    type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression'
  );
}

/** In the order of the source. `key` is the field of `node` that holds the child. */
export function eachChild(node: Node, visit: (child: Node, key: string) => void): void {
  for (const key of oxcParser().visitorKeys[node.type] ?? []) {
    const value = node[key as keyof Node] as unknown as Node | (Node | null)[] | null | undefined;
    if (Array.isArray(value)) {
      for (const item of value) if (item) visit(item, key);
    } else if (value) visit(value, key);
  }
}

/** Whether an identifier under that key of `parent` names a variable, and not a property or a label. */
export function namesVariable(parent: Node, key: string): boolean {
  if (key === 'property' || key === 'key') return 'computed' in parent && parent.computed;
  return key !== 'label' && key !== 'meta';
}

/** The names of the `var` statements within `node`, outside any function of its own. */
function hoistedNames(node: Node, names: string[] = []): string[] {
  eachChild(node, (child) => {
    if (child.type === 'VariableDeclaration') {
      if (child.kind === 'var') names.push(...boundNames(child));
    } else if (/Statement$|^SwitchCase$|^CatchClause$/.test(child.type)) hoistedNames(child, names);
  });
  return names;
}

/** The names that hide outer ones within the child of `parent` under `key`. */
export function declaredFor(parent: Node, key: string): string[] {
  switch (parent.type) {
    case 'FunctionDeclaration':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression': {
      const own = parent.type === 'FunctionExpression' ? boundNames(parent.id) : [];
      const hoisted = key === 'body' && parent.body ? hoistedNames(parent.body) : [];
      return [...own, ...parent.params.flatMap(boundNames), ...hoisted];
    }
    case 'BlockStatement':
      return parent.body.flatMap(boundNames);
    case 'StaticBlock':
      return hoistedNames(parent, parent.body.flatMap(boundNames));
    case 'SwitchStatement':
      return key === 'cases' ? parent.cases.flatMap(({ consequent }) => consequent.flatMap(boundNames)) : [];
    case 'ForStatement':
      return parent.init?.type === 'VariableDeclaration' ? boundNames(parent.init) : [];
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left.type === 'VariableDeclaration' ? boundNames(parent.left) : [];
    case 'CatchClause':
      return boundNames(parent.param);
    case 'ClassExpression':
      return boundNames(parent.id);
    default:
      return [];
  }
}
