/**
 * Turns a source file into a function of CommonJS's variables that gives a generator. The generator yields
 * the getters of its exports, then once for each static import, which it is sent, and then runs
 * the module. So one form serves `require`, which cannot wait, and `import`, which can.
 */
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import type { OxcError, TransformOptions, TransformResult } from 'oxc-transform';
import { withoutDoubledTypes } from './doubled-types.js';
import { compilerOptionsOf, isTypeScript, resolveImport } from './resolve.js';
import { blame } from './source-maps.js';

export interface StaticImport {
  specifier: string;
  /** Its line in the compiled code. */
  line: number;
  /** The names that the module uses as values. The others may be types. */
  needs: string[];
  /** True for `export * from`. */
  star?: boolean;
}

export interface Export {
  name: string;
  /** Set when it passes on an import: the place of that import, and the name there. */
  from?: [index: number, name: string];
  /** True when its value cannot change once the module has run. */
  constant?: boolean;
}

export interface Shape {
  /** Whether the file has import or export statements. */
  esm: boolean;
  /** Whether it awaits at the top level. */
  async: boolean;
  imports: StaticImport[];
  dynamicImports: string[];
  exports: Export[];
}

export interface Transformed {
  shape: Shape;
  code: string;
  /** Of each step, the last first. */
  mappings: string[];
}

// The statements that oxc's module runner transform puts in the place of imports and exports.
const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const EXPORT = new RegExp(
  String.raw`^Object\.defineProperty\(__vite_ssr_exports__, (${STRING}), \{[^]*?return (.*);\n\t\}\n\}\);`,
  'gm',
);
const IMPORT = new RegExp(
  String.raw`^const __vite_ssr_import_(\d+)__ = await __vite_ssr_import__\((${STRING})([^]*?)\);$`,
  'gm',
);
const STAR = /^__vite_ssr_exportAll__\(__vite_ssr_import_(\d+)__\);/gm;
const MEMBER = String.raw`__vite_ssr_import_(\d+)__(?:\.([\p{ID_Continue}$]+)|\[(${STRING})\])`;
const FORWARDED = new RegExp(`^${MEMBER}$`, 'u');
const USED = new RegExp(MEMBER, 'gu');
/** A type can be left after `export default`, and in decorator metadata. */
const MAY_BE_TYPE = /_export_default__ = \S+;|"design:\w+", .*/g;
const FIXED = /^(?:const|class|(?:async )?function\*?) ([\w$]+)/gm;

const loadOxc = (): typeof import('oxc-transform') => createRequire(import.meta.url)('oxc-transform');
const blank = (text: string) => text.replace(/[^\n]+/g, '');
const lineAt = (text: string, index: number) => text.slice(0, index).split('\n').length;

function unquote(literal: string): string {
  // JSON lacks some of JavaScript's escapes.
  return literal.includes('\\') ? new Script(literal).runInThisContext() : literal.slice(1, -1);
}

function memberOf([, index, name, quoted = '']: RegExpMatchArray): [number, string] {
  return [Number(index), name ?? unquote(quoted)];
}

/** The options that the file's tsconfig and this Node call for; undefined for JavaScript. */
export function transformOptionsOf(file: string): TransformOptions | undefined {
  if (!isTypeScript(file)) return undefined;
  const config = compilerOptionsOf(file);
  const assignsFields = !(
    config.useDefineForClassFields ?? !/^es(\d|201\d|202[01])$/i.test(config.target ?? '')
  );
  return {
    target: `node${process.versions.node}`,
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      removeClassFieldsWithoutInitializer: assignsFields,
      onlyRemoveTypeImports: config.verbatimModuleSyntax ?? false,
    },
    decorator: {
      legacy: config.experimentalDecorators ?? false,
      emitDecoratorMetadata: config.emitDecoratorMetadata ?? false,
    },
    jsx:
      config.jsx === 'react'
        ? { runtime: 'classic', pragma: config.jsxFactory, pragmaFrag: config.jsxFragmentFactory }
        : { importSource: config.jsxImportSource },
  };
}

function throwFirst(errors: OxcError[], file: string, source: string): void {
  const first = errors.find((error) => error.severity === 'Error');
  if (!first) return;
  // Labels count bytes. Of two, the later one is where the parser gave up.
  const offset = Math.max(0, ...first.labels.map((label) => label.start));
  const lines = Buffer.from(source)
    .toString('utf8', 0, offset)
    .split(/\r\n?|\n/);
  const position = { line: lines.length, column: (lines.at(-1) ?? '').length + 1 };
  throw blame(new SyntaxError(first.message), file, position);
}

/** Throws a `SyntaxError` that points at the source, unless it is a valid ES module. */
export function checkSyntax(file: string, source: string): void {
  throwFirst(loadOxc().transformSync(file, source, { sourceType: 'module' }).errors, file, source);
}

/** `await` is forbidden directly in a static block and allowed in the functions within it. */
function awaitsAtTopLevel(body: string): boolean {
  if (!/\bawait\b/.test(body)) return false;
  try {
    new Script(`(class { static {${body}\n} })`);
    return false;
  } catch {
    return true;
  }
}

function wrap(
  runnerCode: string,
  declaredEsm: boolean,
): Pick<Transformed, 'code'> & Omit<Shape, 'dynamicImports'> {
  const imports: StaticImport[] = [];
  const listed: Set<string>[] = [];
  const getters = new Map<string, string>();
  const body = runnerCode
    .replace(/^#!/, '//')
    .replace(EXPORT, (text, name, value) => {
      getters.set(unquote(name), value);
      return blank(text);
    })
    .replace(IMPORT, (text, index, specifier, names, at, whole) => {
      listed[index] = new Set(Array.from(names.match(new RegExp(STRING, 'g')) ?? [], unquote));
      imports[index] = { specifier: unquote(specifier), line: lineAt(whole, at) + 1, needs: [] };
      return blank(text);
    })
    .replace(STAR, (_, index) => {
      (imports[index] as StaticImport).star = true;
      return '';
    });
  // The members of `import * as` are not listed as imported, and may well be absent.
  for (const match of body.replace(MAY_BE_TYPE, '').matchAll(USED)) {
    const [index, name] = memberOf(match);
    if (listed[index]?.delete(name)) imports[index]?.needs.push(name);
  }
  const fixed = new Set(Array.from(body.matchAll(FIXED), ([, name]) => name));
  const exports = Array.from(getters, ([name, value]): Export => {
    const forwarded = FORWARDED.exec(value);
    return forwarded ? { name, from: memberOf(forwarded) } : { name, constant: fixed.has(value) };
  });
  const esm = declaredEsm || imports.length > 0 || exports.length > 0;
  const async = awaitsAtTopLevel(body);
  const strict = esm || /^["']use strict["']/m.test(body);
  const head = [
    '(function (exports, require, module, __filename, __dirname) {',
    `return ${async ? 'async ' : ''}function* (__vite_ssr_dynamic_import__, __vite_ssr_import_meta__) {`,
    strict ? '"use strict";' : '',
    `yield [${Array.from(getters.values(), (value) => `() => ${value}`)}];`,
    ...imports.map((_, index) => `const __vite_ssr_import_${index}__ = yield;`),
    'yield;',
  ];
  return { code: `${head.join('')}\n${body}\n}})`, esm, async, imports, exports };
}

function stripTypes(file: string, source: string, options: TransformOptions): TransformResult {
  const strip = (text: string) => loadOxc().transformSync(file, text, { ...options, sourcemap: true });
  let text = source;
  let result = strip(text);
  if (result.errors.some(({ message }) => message.endsWith('has already been declared'))) {
    text = withoutDoubledTypes(file, source);
    result = strip(text);
  }
  throwFirst(result.errors, file, text);
  return result;
}

/** Throws a `SyntaxError` that points at the source. */
export function transform(file: string, source: string, options: TransformOptions | undefined): Transformed {
  const oxc = loadOxc();
  const stripped = options && stripTypes(file, source, options);
  const [helper] = Object.values(stripped?.helpersUsed ?? {});
  if (helper && !resolveImport(helper, file)) {
    const cause = `${file} has decorators or \`using\`, which need a package to run on this Node`;
    throw new Error(`${cause}: npm install --save-dev @oxc-project/runtime`);
  }
  const script = stripped?.code ?? source;
  const result = oxc.moduleRunnerTransformSync(stripped ? `${file}.js` : file, script, { sourcemap: true });
  throwFirst(result.errors, file, script);
  const { code, ...shape } = wrap(result.code, /^export \{\};?$/m.test(script));
  // The head of the function takes one line.
  const mappings = [`;${result.map?.mappings ?? ''}`, ...(stripped ? [stripped.map?.mappings ?? ''] : [])];
  return { code, mappings, shape: { ...shape, dynamicImports: result.dynamicDeps } };
}
