/**
 * Evaluates the modules that Node cannot: TypeScript, and the JavaScript that imports it. They are
 * kept in `require.cache`, so `import` and `require` share one instance of each.
 *
 * Loading is written once, as generators that yield a promise when they have to wait. Under
 * `require` they take the synchronous way at each such point, and never yield.
 */
import { statSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import { codeOfError } from '../../support/errors.js';
import { readText } from '../../support/files.js';
import { likelyImports } from '../../support/js-imports.js';
import { compile, type Factory, refusal, type Steps } from './compile.js';
import type { StaticImport } from './module-syntax.js';
import {
  completeExports,
  createNamespace,
  defineOwnExports,
  type Exporter,
  forwardExports,
  type Namespace,
  namespaceOfCommonJs,
  type Source,
  settleExports,
} from './namespace.js';
import { importNatively, providedModule } from './native.js';
import { observer } from './observer.js';
import {
  builtinFor,
  isDeclaredEsm,
  isInstalled,
  isScript,
  isTypeScript,
  resetResolver,
  resolveImport,
} from './resolve.js';
import { distrust, needsRunner } from './routing.js';
import { importsAreLoose, rules } from './rules.js';
import { blame, originalPosition } from './source-maps.js';

type Task<T> = Generator<unknown, T, unknown>;

interface Instance extends Exporter {
  module: Module;
  /** The module whose evaluation this one's waits for. */
  waitsFor?: Instance | undefined;
  failure?: { error: unknown };
  waiters: (() => void)[];
}

/** One `import()` or `require()`, with all that it brings in. */
interface Load {
  sync: boolean;
  evaluated: Instance[];
}

const { cache } = createRequire(import.meta.url);
const modulePaths = new Map<string, string[]>();
const builtins = new Map<string, Source>();
const instances = new WeakMap<Module, Instance>();
const BUNDLER_QUERY = /[?&](?:raw|url|inline|worker|init)\b/;
const LINK_ERRORS = [
  'ERR_MODULE_NOT_FOUND',
  'ERR_UNSUPPORTED_DIR_IMPORT',
  'ERR_IMPORT_ATTRIBUTE_MISSING',
  'ERR_IMPORT_ASSERTION_TYPE_MISSING',
];

function blameImport<E extends Error>(error: E, file: string, request: StaticImport | undefined): E {
  return request ? blame(error, file, originalPosition(file, request.line, 1)) : error;
}

function notFound(specifier: string, file: string): Error {
  const error = new Error(`Cannot find module '${specifier}' imported from ${file}`);
  return Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' });
}

/** The resolver remembers what it did not find, and a test may have written the file since. */
function resolveAfresh(specifier: string, file: string): string | undefined {
  resetResolver();
  return resolveImport(specifier, file);
}

const isHeldToNode = (file: string) => Boolean(rules.asNode) && isDeclaredEsm(file) && !isInstalled(file);

/** Why Node would not follow `specifier` to `file`, as we do. Whether it takes TypeScript depends on its version. */
function refusalByNode(specifier: string, from: string, file: string): Error | undefined {
  if (!specifier.startsWith('.') || isTypeScript(file)) return undefined;
  const exact = new URL(specifier, pathToFileURL(from));
  if (!statSync(exact, { throwIfNoEntry: false })?.isFile()) {
    const error = notFound(specifier, from);
    return Object.assign(error, { message: `${error.message}: Node needs the file's whole name` });
  }
  if (!file.endsWith('.json')) return undefined;
  const imports = likelyImports(readText(from)).filter((one) => one.specifier === specifier);
  if (!imports.some(({ form }) => form === 'static') || imports.some((one) => one.hasAttributes))
    return undefined;
  const error = new TypeError(`Node imports '${specifier}' only with { type: 'json' }`);
  return Object.assign(error, { code: 'ERR_IMPORT_ATTRIBUTE_MISSING' });
}

/** Without this an absent import would be `undefined`, and `expect(() => absent()).toThrow()` would pass. */
function checkImports({ shape, sources, module }: Instance): void {
  if (importsAreLoose()) return;
  shape.imports.forEach((request, index) => {
    const { namespace, exporter } = sources[index] as Source;
    for (const name of isHeldToNode(module.filename) ? request.names : request.needs) {
      if (name in namespace || (exporter && (!completeExports(exporter) || name in namespace))) continue;
      const message = `The requested module '${request.specifier}' does not provide an export named '${name}'`;
      throw blameImport(new SyntaxError(message), module.filename, request);
    }
  });
}

function sourceOf(exports: unknown, importer: string): Source {
  if (types.isModuleNamespaceObject(exports)) return { namespace: exports as Namespace };
  const typed = !isDeclaredEsm(importer) || (importsAreLoose() && !isInstalled(importer));
  return { namespace: namespaceOfCommonJs(exports, typed) };
}

function* loadWithRunner(file: string, importer: Instance | undefined, load: Load): Task<Instance> {
  const module = cache[file] ?? new Module(file);
  if (importer && !importer.module.children.includes(module)) importer.module.children.push(module);
  const running = instances.get(module);
  if (!running) {
    module.filename = file;
    cache[file] = module;
    return yield* evaluate(module, importer, load);
  }
  let awaited: Instance | undefined = running;
  while (awaited && awaited !== importer) awaited = awaited.waitsFor;
  // In a cycle, and under `require`, a module is handed over as far as it has got.
  if (running.done || awaited || load.sync) return running;
  if (importer) importer.waitsFor = running;
  yield new Promise<void>((resolve) => running.waiters.push(resolve));
  if (running.failure) throw running.failure.error;
  return running;
}

function* loadImport(specifier: string, from: string, load: Load, importer?: Instance): Task<Source> {
  const provided = providedModule(specifier);
  if (provided) return sourceOf(provided, from);
  const builtin = builtinFor(specifier, from);
  if (builtin) {
    if (!builtins.has(builtin)) builtins.set(builtin, sourceOf(process.getBuiltinModule(builtin), from));
    return builtins.get(builtin) as Source;
  }
  if (specifier.startsWith('data:') && !load.sync) return sourceOf(yield import(specifier), from);
  const file = resolveImport(specifier, from) ?? resolveAfresh(specifier, from);
  if (!file)
    throw blameImport(notFound(specifier, from), from, importer?.shape.imports[importer.sources.length]);
  observer?.imported(file);
  const refused = isHeldToNode(from) && refusalByNode(specifier, from, file);
  if (refused) throw blameImport(refused, from, importer?.shape.imports[importer.sources.length]);
  const isAsset = !isScript(file) && !/\.(?:json|node)$/.test(file);
  if (importsAreLoose() && (isAsset || BUNDLER_QUERY.test(specifier)))
    throw refusal(new Error(`${from} imports '${specifier}', which only the project's own runner can load`));
  if (!needsRunner(file)) {
    try {
      const viaImport = !load.sync && isDeclaredEsm(file);
      if (viaImport) return sourceOf(yield importNatively(file, /\?.*/.exec(specifier)?.[0]), from);
      return sourceOf(importer ? importer.module.require(file) : createRequire(from)(file), from);
    } catch (error) {
      // Some packages are written for bundlers, with imports that Node does not follow.
      if (!LINK_ERRORS.includes(codeOfError(error) ?? '') || !distrust(file)) throw error;
    }
  }
  // A query asks for a fresh instance.
  if (specifier.includes('?') && !importer) delete cache[file];
  const instance = yield* loadWithRunner(file, importer, load);
  const { namespace, module } = instance;
  return module.exports === namespace ? { namespace, exporter: instance } : sourceOf(module.exports, from);
}

function importMetaOf(file: string): object {
  const meta = {
    ...rules.importMeta,
    url: pathToFileURL(file).href,
    filename: file,
    dirname: path.dirname(file),
    resolve(specifier: string) {
      if (isBuiltin(specifier)) return specifier.replace(/^(?:node:)?/, 'node:');
      const found = resolveImport(specifier, file);
      if (!found && !specifier.startsWith('.')) throw notFound(specifier, file);
      return found ? pathToFileURL(found).href : new URL(specifier, meta.url).href;
    },
  };
  return meta;
}

function commonJsVariablesOf(module: Module): unknown[] {
  const file = module.filename;
  const { resolve, main, extensions } = createRequire(file);
  const require = Object.assign((id: string) => module.require(id), { resolve, main, extensions, cache });
  return [module.exports, require, module, file, path.dirname(file)];
}

/** Making what a module never mentions would be much of the cost of a small one. */
function start({ module, shape }: Instance, factory: Factory): Steps {
  const file = module.filename;
  // Code that Node would run as ESM may test for `require` to learn where it is.
  const isPureEsm = isDeclaredEsm(file) && (!importsAreLoose() || isInstalled(file));
  const body = factory(...(shape.mentionsCommonJs && !isPureEsm ? commonJsVariablesOf(module) : []));
  return body.call(
    shape.esm ? undefined : module.exports,
    (specifier) => importFrom(String(specifier), file),
    shape.mentionsMeta ? importMetaOf(file) : {},
    shape.marks && observer?.markerOf(file, shape.marks),
  );
}

function modulePathsOf(file: string): string[] {
  const folder = path.dirname(file);
  const paths = modulePaths.get(folder) ?? createRequire(file).resolve.paths('_') ?? [];
  modulePaths.set(folder, paths);
  return [...paths];
}

function* evaluate(module: Module, importer: Instance | undefined, load: Load): Task<Instance> {
  const file = module.filename;
  let instance: Instance | undefined;
  let evaluated: (() => void) | undefined;
  try {
    const { shape, factory } = compile(file);
    evaluated = observer?.evaluating(file, shape.marks);
    if (shape.async && load.sync) {
      const error = new Error(`${file} awaits at its top level, so require() cannot load it: use import`);
      throw Object.assign(error, { code: 'ERR_REQUIRE_ASYNC_MODULE' });
    }
    instance = {
      module,
      shape,
      namespace: createNamespace(),
      getters: [],
      sources: [],
      done: false,
      waiters: [],
    };
    instances.set(module, instance);
    if (importer) importer.waitsFor = instance;
    if (shape.esm) module.exports = instance.namespace;
    module.paths = modulePathsOf(file);
    const steps = start(instance, factory());
    const step = function* (sent?: unknown): Task<unknown> {
      const next = steps.next(sent);
      return ((shape.async ? yield next : next) as IteratorResult<unknown>).value;
    };
    instance.getters = (yield* step()) as Instance['getters'];
    defineOwnExports(instance);
    yield* step();
    for (const [index, { specifier }] of shape.imports.entries()) {
      const source = yield* loadImport(specifier, file, load, instance);
      instance.waitsFor = undefined;
      instance.sources.push(source);
      yield* step(source.namespace);
      forwardExports(instance, index);
    }
    checkImports(instance);
    yield* step();
    instance.done = module.loaded = true;
    load.evaluated.push(instance);
    settleExports(instance);
    return instance;
  } catch (error) {
    if (instance) instance.failure = { error };
    // A test may expect that the file does not compile.
    else evaluated ??= observer?.evaluating(file, undefined);
    delete cache[file];
    // Those that met it in a cycle hold half a module.
    for (const other of load.evaluated)
      if (other.module.children.includes(module)) forgetWithImporters(other.module);
    throw error;
  } finally {
    evaluated?.();
    for (const wake of instance?.waiters.splice(0) ?? []) wake();
  }
}

/** With every cycle closed, the exports are all there is going to be. */
function finish({ evaluated }: Load): void {
  const seen = new Set<Exporter>();
  for (const instance of evaluated.toReversed()) completeExports(instance, seen);
  for (const instance of evaluated) {
    try {
      checkImports(instance);
    } catch (error) {
      forgetWithImporters(instance.module);
      throw error;
    }
  }
}

async function drive<T>(begin: (load: Load) => Task<T>): Promise<T> {
  const load: Load = { sync: false, evaluated: [] };
  const task = begin(load);
  let next = task.next();
  while (!next.done) {
    next = await Promise.resolve(next.value).then(
      (value) => task.next(value),
      (error) => task.throw(error),
    );
  }
  finish(load);
  return next.value;
}

/** A test may have redefined the members of a built-in module's namespace. */
export const forgetBuiltins = (): void => builtins.clear();

/** Drops a module, and those that hold it, from `require.cache`. Returns their files. */
export function forgetWithImporters(module: Module): string[] {
  const dropped = new Set([module]);
  const candidates = Object.values(cache).filter((other) => other && !isInstalled(other.filename ?? ''));
  for (const held of dropped) {
    if (cache[held.filename] === held) delete cache[held.filename];
    for (const other of candidates) if (other?.children.includes(held)) dropped.add(other);
  }
  return Array.from(dropped, ({ filename }) => filename);
}

/** Fills in a module that Node's `require` has made. */
export function evaluateNow(module: Module): void {
  const load: Load = { sync: true, evaluated: [] };
  evaluate(module, undefined, load).next();
  finish(load);
}

/** The file's namespace, or its `module.exports`. */
export async function importWithRunner(file: string): Promise<Namespace> {
  return (await drive((load) => loadWithRunner(file, undefined, load))).module.exports;
}

/** What `import(specifier)` gives in `fromFile`. */
export async function importFrom(specifier: string, fromFile: string): Promise<Namespace> {
  // As with Node's, the importer goes on first, and a failure is a rejection.
  await undefined;
  return (await drive((load) => loadImport(specifier, fromFile, load))).namespace;
}
