/** What JavaScript and TypeScript text imports, as specifiers, without running it. */
import { createRequire } from 'node:module';
import type { EcmaScriptModule } from 'oxc-parser';

export interface LikelyImport {
  specifier: string;
  form: 'static' | 'dynamic' | 'require';
  /** Whether attributes follow, as in `with { type: 'json' }`. */
  hasAttributes: boolean;
}

const ANY_IMPORT =
  /\b(from|import|require)\s*(\(\s*)?(?:\/\*[\s\S]*?\*\/\s*)?(['"`])([^'"`\n]+)\3(\s*(?:with\b|,))?/g;
const STRING_LITERAL = /^(['"`])([^'"`]+)\1$/;

let parser: typeof import('oxc-parser') | undefined;

/** It is loaded on first use: a run with a warm cache parses nothing. */
export function oxcParser(): typeof import('oxc-parser') {
  parser ??= createRequire(import.meta.url)('oxc-parser') as typeof import('oxc-parser');
  return parser;
}

/** Those of `import()` calls that are written out. */
export function dynamicSpecifiers({ dynamicImports }: EcmaScriptModule, text: string): string[] {
  return dynamicImports.flatMap(
    ({ moduleRequest: { start, end } }) => STRING_LITERAL.exec(text.slice(start, end))?.[2] ?? [],
  );
}

/** Anything shaped like an import, in comments and prose too. It needs no parser, and so is quick. */
export function likelyImports(text: string): LikelyImport[] {
  return Array.from(text.matchAll(ANY_IMPORT), ([, word, call, , specifier = '', attributes]) => ({
    specifier,
    form: word === 'require' ? word : call ? 'dynamic' : 'static',
    hasAttributes: attributes !== undefined,
  }));
}

export function likelySpecifiers(text: string): string[] {
  return likelyImports(text).map(({ specifier }) => specifier);
}
