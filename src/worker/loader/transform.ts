/**
 * Turns a source file into a function of CommonJS's variables that gives a generator. The generator yields
 * the getters of its exports, then once for each static import, which it is sent, and then runs
 * the module. So one form serves `require`, which cannot wait, and `import`, which can.
 */
import type { Node, ParseResult } from 'oxc-parser';
import { dynamicSpecifiers, oxcParser } from '../../support/js-imports.js';
import { MARKER, type Marks, mark } from '../recording/marks.js';
import {
  compileWithProjectsTool,
  type Dialect,
  dialectOf,
  hasDialect,
  type JavaScript,
  throwFirst,
  toJavaScript,
} from './dialects.js';
import { Edits } from './edits.js';
import { importVariable, type ModuleSyntax, PREFIX, rewriteModuleSyntax } from './module-syntax.js';
import { compilerOptionsOf, isDeclaredEsm, isInstalled } from './resolve.js';
import { rules } from './rules.js';
import type { Positions } from './source-maps.js';
import { eachChild } from './syntax.js';

export interface Shape extends Omit<ModuleSyntax, 'values'> {
  dynamicImports: string[];
  /** Whether its tsconfig compiles it to CommonJS, where an export that has no value yet is undefined. */
  compiledToCommonJs: boolean;
  mentionsCommonJs: boolean;
  mentionsMeta: boolean;
  marks?: Marks;
}

export interface Transformed {
  shape: Shape;
  code: string;
  positions: Positions;
}

/** All that the output depends on, besides the source and our tools. */
export interface TransformOptions {
  dialect: Dialect;
  declaredEsm: boolean;
  compiledToCommonJs: boolean;
  /** Whether it is to tell the recorder what it runs. */
  marked: boolean;
}

const COMMON_JS = 'exports, require, module, __filename, __dirname';
const SCRIPT: ModuleSyntax = { esm: false, async: false, imports: [], exports: [], values: [] };

export function transformOptionsOf(file: string, marked = false): TransformOptions {
  const config = hasDialect(file) ? compilerOptionsOf(file) : {};
  return {
    marked,
    dialect: dialectOf(config, rules.defaultTarget),
    declaredEsm: isDeclaredEsm(file),
    compiledToCommonJs: config.module?.toLowerCase() === 'commonjs' && !file.endsWith('.mts'),
  };
}

function hasDecorators(node: Node): boolean {
  let found = node.type === 'Decorator' || node.type === 'AccessorProperty';
  eachChild(node, (child) => {
    found ||= hasDecorators(child);
  });
  return found;
}

function parse(file: string, code: string, declaredEsm: boolean): ParseResult {
  // Within our wrapper, a module could declare a function twice.
  const showSemanticErrors = declaredEsm && !isInstalled(file);
  const as = (sourceType: 'module' | 'unambiguous' | 'commonjs') =>
    oxcParser().parseSync(file, code, { lang: 'js', sourceType, showSemanticErrors });
  const parsed = as(declaredEsm ? 'module' : 'unambiguous');
  if (parsed.errors.length === 0) return parsed;
  // Only CommonJS may return at its top level.
  const script = declaredEsm || parsed.module.hasModuleSyntax ? parsed : as('commonjs');
  if (script.errors.length > 0) throwFirst(parsed.errors, file, code);
  return script;
}

/** The file as JavaScript that this Node can run, with its tree. Throws a `SyntaxError` that points at the source. */
export function parseAsJavaScript(
  file: string,
  source: string,
  { dialect, declaredEsm }: TransformOptions,
): JavaScript & { parsed: ParseResult } {
  let script = toJavaScript(file, source, dialect);
  let parsed = parse(file, script.code, declaredEsm);
  const mayDecorate = hasDialect(file) || parsed.module.hasModuleSyntax;
  if (mayDecorate && /@|\baccessor\s/.test(script.code) && hasDecorators(parsed.program)) {
    script = compileWithProjectsTool(file, source, dialect);
    parsed = parse(file, script.code, declaredEsm);
  }
  return { ...script, parsed };
}

/** What goes before the module's text, on its first line, and what goes after it. */
function wrapping({ esm, async, imports, values }: ModuleSyntax): [head: string, tail: string] {
  // A script gets a plain function, in which `var exports` and a variable named `yield` mean what they do in Node.
  const isScript = !esm && !async;
  const head = [
    `(function (${isScript ? `...${PREFIX}given` : COMMON_JS}) {`,
    // In parentheses, V8 compiles it at once, and does not scan it first and parse it later.
    `return (${async ? 'async ' : ''}function* (${PREFIX}import, ${PREFIX}meta, ${MARKER}) {`,
    isScript ? '' : '"use strict";',
    `yield [${values.map((value) => `() => ${value}`)}];`,
    ...imports.map((_, index) => `const ${importVariable(index)} = yield;`),
    'yield;',
    isScript ? `(function (${COMMON_JS}) {` : '',
  ];
  return [head.join(''), `\n${isScript ? `}).apply(this, ${PREFIX}given)` : ''}})})`];
}

/** Throws a `SyntaxError` that points at the source. */
export function transform(file: string, source: string, options: TransformOptions): Transformed {
  const { code, mappings, parsed } = parseAsJavaScript(file, source, options);
  const { hasModuleSyntax, dynamicImports, importMetas } = parsed.module;
  const edits = new Edits(code);
  if (code.startsWith('#!')) edits.replace(0, 2, '//');
  for (const { start } of dynamicImports) edits.replace(start, start + 'import'.length, `${PREFIX}import`);
  for (const { start, end } of importMetas) edits.replace(start, end, `${PREFIX}meta`);
  // The tree is built when it is first read, and a large CommonJS package is spared that.
  const needsTree = hasModuleSyntax || options.declaredEsm || hasDialect(file);
  const found = needsTree ? rewriteModuleSyntax(parsed.program, edits) : SCRIPT;
  const syntax = { ...found, esm: found.esm || options.declaredEsm };
  const [head, tail] = wrapping(syntax);
  edits.insert(0, head);
  const marks = options.marked && mark(parsed, edits);
  const { code: body, shifts } = edits.apply();
  const { values, ...shape } = syntax;
  return {
    code: body + tail,
    positions: { shifts, mappings },
    shape: {
      ...shape,
      mentionsCommonJs: /\b(?:exports|require|module|__filename|__dirname|eval|arguments)\b/.test(code),
      mentionsMeta: importMetas.length > 0,
      ...(marks && { marks }),
      dynamicImports: dynamicSpecifiers(parsed.module, code),
      compiledToCommonJs: options.compiledToCommonJs,
    },
  };
}
