/** Gives the compiled form of a file, from the disk cache when its content has been seen before. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { decode, writeCacheFile } from '../../support/files.js';
import { plainJson } from '../../support/plain-json.js';
import type { Marker } from '../recording/marker.js';
import { evaluateScript } from './bytecode.js';
import { observer } from './observer.js';
import { isInstalled } from './resolve.js';
import {
  blame,
  originalPosition,
  type Positions,
  registerPositions,
  sourceMapComment,
} from './source-maps.js';
import { type Shape, type Transformed, transform, transformOptionsOf } from './transform.js';

export type Steps = Generator<unknown, void, unknown> | AsyncGenerator<unknown, void, unknown>;
export type Factory = (
  ...commonJs: unknown[]
) => (dynamicImport: (specifier: unknown) => Promise<unknown>, meta: object, marker?: Marker) => Steps;

export type CompilingModule = Module & { _compile(text: string, file: string, format: string): void };

export interface Compiled {
  shape: Shape;
  factory(): Factory;
}

/** Raise it with every change to what `transform` puts out. */
const FORMAT = 12;

const require = createRequire(import.meta.url);
const known = new Map<string, Compiled & { source: Buffer }>();
const refusals = new WeakSet<object>();
let cacheDir = '';
let toolVersion: string | undefined;

export function resetCompiler(folder: string): void {
  cacheDir = folder;
  known.clear();
}

const digest = (data: string | Buffer): string => process.getBuiltinModule('node:crypto').hash('sha1', data);

interface Entry {
  shape: Shape;
  code: () => string;
  positions: () => Positions;
}

/** An entry is a line of JSON, the code, and its positions in JSON. Parts are decoded when needed. */
function readEntry(name: string, key: string): Entry | undefined {
  try {
    // Throwing for each file that is not there would cost more than asking.
    if (!existsSync(`${cacheDir}/${name}`)) return undefined;
    const bytes = readFileSync(`${cacheDir}/${name}`);
    const codeStart = bytes.indexOf('\n') + 1;
    const head = JSON.parse(bytes.toString('utf8', 0, codeStart));
    const codeEnd = codeStart + head.codeBytes;
    if (head.key !== key || bytes.length !== codeEnd + head.mapBytes) return undefined;
    return {
      shape: head.shape,
      code: () => bytes.toString('utf8', codeStart, codeEnd),
      positions: () => JSON.parse(bytes.toString('latin1', codeEnd)),
    };
  } catch {
    return undefined;
  }
}

function writeEntry(name: string, key: string, { shape, code, positions }: Transformed): Entry {
  const maps = plainJson(positions);
  const head = plainJson({ key, shape, codeBytes: Buffer.byteLength(code), mapBytes: maps.length });
  const content = `${head}\n${code}${maps}`;
  try {
    // The head gives the length, so that half an entry is never taken for a whole one.
    writeFileSync(`${cacheDir}/${name}`, content, { flag: 'wx' });
  } catch {
    writeCacheFile(cacheDir, name, content);
  }
  return { shape, code: () => code, positions: () => positions };
}

/** Node's own stack for a script that does not compile starts with the place, then a marked line. */
export function placeSyntaxError(error: unknown): unknown {
  if (!(error instanceof SyntaxError)) return error;
  const [, file, line, indent = ''] = /^(.+):(\d+)\r?\n.*\r?\n([ \t]*)\^*\n/.exec(error.stack ?? '') ?? [];
  return file ? blame(error, file, originalPosition(file, Number(line), indent.length + 1)) : error;
}

/** Node records source maps for coverage only in the modules that it compiles itself. */
function coveredFactory(file: string, code: string, positions: Positions): Factory {
  const comment = sourceMapComment(file, decode(readFileSync(file)), positions);
  const text = `module.exports = ${code}${comment}`;
  const module = new Module(file) as CompilingModule;
  module._compile(text, file, 'commonjs');
  return module.exports;
}

/** Marks an error as saying that a file is beyond us, and may not be beyond the project's own runner. */
export function refusal(error: unknown): unknown {
  refusals.add(Object(error));
  return error;
}

export const cannotCompile = (error: unknown) => refusals.has(Object(error));

/** Throws a `SyntaxError` that points at the source. */
export function compile(file: string): Compiled {
  // A module that is evaluated again keeps its optimized code, and counts once in coverage.
  const before = known.get(file);
  if (before && isInstalled(file)) return before;
  const source = readFileSync(file);
  if (before?.source.equals(source)) return before;
  const options = transformOptionsOf(file, observer !== undefined && !isInstalled(file));
  toolVersion ??= require('oxc-transform/package.json').version;
  const key = digest(plainJson([FORMAT, toolVersion, options, digest(source)]));
  const transformed = () => {
    try {
      return transform(file, decode(source), options);
    } catch (error) {
      throw refusal(error);
    }
  };
  // Named for the path, so that an edit replaces the entry and the cache does not grow.
  const name = `modules/${digest(`${file} ${process.versions.node} ${options.marked}`)}`;
  const { shape, code, positions } = readEntry(name, key) ?? writeEntry(name, key, transformed());
  let made: Factory | undefined;
  const factory = () => {
    if (made) return made;
    registerPositions(file, positions);
    try {
      made = process.env.NODE_V8_COVERAGE
        ? coveredFactory(file, code(), positions())
        : (evaluateScript(code(), file, { cacheDir, name: `${name}.v8`, key }) as Factory);
      return made;
    } catch (error) {
      throw refusal(placeSyntaxError(error));
    }
  };
  known.set(file, { shape, factory, source });
  return { shape, factory };
}
