/** Finds where a module's top-level names are declared. */
import { createRequire } from 'node:module';
import type { Node } from 'oxc-parser';

type Declared = [name: string, offset: number];

function nameOf(node: Node | null): Declared[] {
  if (node?.type === 'Identifier') return [[node.name, node.start]];
  return node?.type === 'Literal' ? [[String(node.value), node.start]] : [];
}

function declaredBy(node: Node | null): Declared[] {
  switch (node?.type) {
    case 'ExportNamedDeclaration':
      return [
        ...declaredBy(node.declaration),
        ...node.specifiers.flatMap(({ exported }) => nameOf(exported)),
      ];
    case 'FunctionDeclaration':
      return nameOf(node.id);
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => nameOf(id));
    case 'ExpressionStatement':
      return declaredBy(node.expression);
    // CommonJS: `exports.name = ...` and `module.exports = { name() {} }`.
    case 'AssignmentExpression':
      return [
        ...(node.left.type === 'MemberExpression' ? nameOf(node.left.property) : []),
        ...declaredBy(node.right),
      ];
    case 'ObjectExpression':
      return node.properties.flatMap((property) =>
        property.type === 'Property' ? nameOf(property.key) : [],
      );
    default:
      return [];
  }
}

/** The line of each name's first declaration, in source order. */
export function declarationLines(file: string, source: string): Map<string, number> {
  const { parseSync }: typeof import('oxc-parser') = createRequire(import.meta.url)('oxc-parser');
  const lines = new Map<string, number>();
  let line = 1;
  let lineEnd = source.indexOf('\n');
  for (const [name, offset] of parseSync(file, source).program.body.flatMap(declaredBy)) {
    for (; lineEnd >= 0 && lineEnd < offset; lineEnd = source.indexOf('\n', lineEnd + 1)) line++;
    if (!lines.has(name)) lines.set(name, line);
  }
  return lines;
}
