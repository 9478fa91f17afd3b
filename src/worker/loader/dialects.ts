/** Turns TypeScript and JSX into the JavaScript of this Node. Imports and exports stay. */
import { createRequire } from 'node:module';
import path from 'node:path';
import type { TsconfigCompilerOptions } from 'oxc-resolver';
import type { OxcError, TransformOptions } from 'oxc-transform';
import { withoutDoubledTypes } from './doubled-types.js';
import { isTypeScript, resolveImport } from './resolve.js';
import { blame } from './source-maps.js';

export interface JavaScript {
  code: string;
  /** Absent when the code is the source. */
  mappings?: string | undefined;
}

type Problem = Pick<OxcError, 'message' | 'labels'> & { severity: string };

/** What a tsconfig says about the meaning of a file. */
export type Dialect = ReturnType<typeof dialectOf>;

const loadOxc = (): typeof import('oxc-transform') => createRequire(import.meta.url)('oxc-transform');

export function dialectOf(config: TsconfigCompilerOptions, defaultTarget = '') {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource } = config;
  return {
    useDefineForClassFields:
      config.useDefineForClassFields ?? !/^es(\d|201\d|202[01])$/i.test(config.target ?? defaultTarget),
    verbatimModuleSyntax: config.verbatimModuleSyntax ?? false,
    experimentalDecorators: config.experimentalDecorators ?? false,
    emitDecoratorMetadata: config.emitDecoratorMetadata ?? false,
    ...(jsx === 'react' || (jsxFactory && !jsx?.startsWith('react-jsx'))
      ? { jsx: 'react', jsxFactory, jsxFragmentFactory }
      : { jsx: 'react-jsx', jsxImportSource }),
  };
}

function oxcOptions(dialect: Dialect): TransformOptions {
  return {
    sourcemap: true,
    target: `node${process.versions.node}`,
    assumptions: { setPublicClassFields: !dialect.useDefineForClassFields },
    typescript: {
      removeClassFieldsWithoutInitializer: !dialect.useDefineForClassFields,
      onlyRemoveTypeImports: dialect.verbatimModuleSyntax,
    },
    decorator: {
      legacy: dialect.experimentalDecorators,
      emitDecoratorMetadata: dialect.emitDecoratorMetadata,
    },
    jsx:
      'jsxFactory' in dialect
        ? { runtime: 'classic', pragma: dialect.jsxFactory, pragmaFrag: dialect.jsxFragmentFactory }
        : { importSource: dialect.jsxImportSource },
  };
}

/** oxc's parser counts a place in characters, and its transformer in bytes. */
export function throwFirst(errors: Problem[], file: string, source: string | Buffer): void {
  const first = errors.find((error) => error.severity === 'Error');
  if (!first) return;
  // Of two labels, the later one is where the parser gave up.
  const offset = Math.max(0, ...first.labels.map((label) => label.start));
  const before = typeof source === 'string' ? source.slice(0, offset) : source.toString('utf8', 0, offset);
  const lines = before.split(/\r\n?|\n/);
  const position = { line: lines.length, column: (lines.at(-1) ?? '').length + 1 };
  throw blame(new SyntaxError(first.message), file, position);
}

/** Throws a `SyntaxError` that points at the source, unless it is a valid ES module. */
export function checkSyntax(file: string, source: string): void {
  throwFirst(
    loadOxc().transformSync(file, source, { sourceType: 'module' }).errors,
    file,
    Buffer.from(source),
  );
}

/** For what oxc does not compile by itself: decorators and `using`. */
export function compileWithProjectsTool(file: string, source: string, dialect: Dialect): JavaScript {
  const load = (name: string) => {
    const entry = resolveImport(name, file, 'require');
    return entry && createRequire(file)(entry);
  };
  // From version 7 on, TypeScript has no such function.
  const transpile = load('typescript')?.transpileModule;
  if (transpile) {
    const compilerOptions = { ...dialect, target: 'es2022', module: 'esnext', sourceMap: true };
    const { outputText, sourceMapText } = transpile(source, { fileName: file, compilerOptions });
    return { code: outputText, mappings: JSON.parse(sourceMapText).mappings };
  }
  const esbuild = dialect.emitDecoratorMetadata ? undefined : load('esbuild');
  if (!esbuild) {
    const cause = `${file} has decorators or \`using\`, which need the project's own compiler on this Node`;
    throw new Error(`${cause}: npm install --save-dev typescript@5`);
  }
  const { code, map } = esbuild.transformSync(source, {
    loader: path.extname(file).replace(/^\.[cm]?/, ''),
    target: 'es2022',
    sourcemap: true,
    tsconfigRaw: { compilerOptions: dialect },
  });
  return { code, mappings: JSON.parse(map).mappings };
}

export const hasDialect = (file: string) => isTypeScript(file) || file.endsWith('.jsx');

/** Throws a `SyntaxError` that points at the source. */
export function toJavaScript(file: string, source: string, dialect: Dialect): JavaScript {
  if (!hasDialect(file)) return { code: source };
  const strip = (text: string) => loadOxc().transformSync(file, text, oxcOptions(dialect));
  let text = source;
  let result = strip(text);
  if (result.errors.some(({ message }) => message.endsWith('has already been declared'))) {
    text = withoutDoubledTypes(file, source);
    result = strip(text);
  }
  if (result.errors.length > 0) throwFirst(result.errors, file, Buffer.from(text));
  const [helper] = Object.values(result.helpersUsed);
  if (helper && !resolveImport(helper, file)) return compileWithProjectsTool(file, source, dialect);
  return { code: result.code, mappings: result.map?.mappings ?? '' };
}
