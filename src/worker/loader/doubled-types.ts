/**
 * A type that is declared or imported twice is a type error, which ts-jest and tsx let pass when they
 * only remove types. oxc refuses the file, so the spare declarations are taken out for it.
 */
import type { Node } from 'oxc-parser';
import { oxcParser } from '../../support/js-imports.js';

interface Binding {
  name: string;
  isType: boolean;
  /** The text that declares it and nothing else. */
  node: Node;
}

function bindingsOf(statement: Node): Binding[] {
  if (statement.type === 'TSTypeAliasDeclaration')
    return [{ name: statement.id.name, isType: true, node: statement }];
  if (statement.type !== 'ImportDeclaration') return [];
  return statement.specifiers.map((specifier) => {
    const isNamed = specifier.type === 'ImportSpecifier';
    const isType = statement.importKind === 'type' || (isNamed && specifier.importKind === 'type');
    return { name: specifier.local.name, isType, node: isNamed ? specifier : statement };
  });
}

/** The source with spaces for those declarations, so that every line and column stays. */
export function withoutDoubledTypes(file: string, source: string): string {
  const bindings = oxcParser().parseSync(file, source).program.body.flatMap(bindingsOf);
  const taken = new Set(bindings.filter(({ isType }) => !isType).map(({ name }) => name));
  let text = source;
  for (const { name, node } of bindings.filter(({ isType }) => isType)) {
    if (taken.has(name)) {
      const end = node.end + (/^\s*,/.exec(text.slice(node.end))?.[0].length ?? 0);
      text = text.slice(0, node.start) + text.slice(node.start, end).replace(/./g, ' ') + text.slice(end);
    }
    taken.add(name);
  }
  return text;
}
