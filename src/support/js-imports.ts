/** What JavaScript and TypeScript text imports, as specifiers, without running it. */
import { createRequire } from 'node:module';

const REQUIRE_CALL = /\brequire\s*\(\s*(['"`])([^'"`\n]+)\1/g;
const ANY_IMPORT = /\b(?:from|import|require)\s*\(?\s*(['"`])([^'"`\n]+)\1/g;
const STRING_LITERAL = /^(['"`])([^'"`]+)\1$/;

function specifiersIn(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].flatMap((match) => match[2] ?? []);
}

/** Imports of types alone are left out: they cannot change what a test does. */
export function moduleSpecifiers(file: string, text: string): string[] {
  const { parseSync }: typeof import('oxc-parser') = createRequire(import.meta.url)('oxc-parser');
  // The module record comes without the cost of building the syntax tree, but knows nothing of `require`.
  const { staticImports, staticExports, dynamicImports } = parseSync(file, text).module;
  return [
    ...staticImports
      .filter(({ entries }) => entries.length === 0 || entries.some((entry) => !entry.isType))
      .map(({ moduleRequest }) => moduleRequest.value),
    ...staticExports
      .flatMap(({ entries }) => entries)
      .flatMap(({ isType, moduleRequest }) => (moduleRequest && !isType ? moduleRequest.value : [])),
    ...dynamicImports.flatMap(
      ({ moduleRequest: { start, end } }) => STRING_LITERAL.exec(text.slice(start, end))?.[2] ?? [],
    ),
    ...specifiersIn(text, REQUIRE_CALL),
  ];
}

/** Anything shaped like an import, in comments and prose too. It needs no parser, and so is quick. */
export function likelySpecifiers(text: string): string[] {
  return specifiersIn(text, ANY_IMPORT);
}
