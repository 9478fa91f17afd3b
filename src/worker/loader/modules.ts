/** The loader's face: ESM, CommonJS and TypeScript, through `import` and through `require`. */
import { readFileSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import { codeOfError } from '../../support/errors.js';
import { readText } from '../../support/files.js';
import { resetCompiler } from './compile.js';
import { dropTestsModules, isOurs, isShared, noteRequired } from './fresh.js';
import type { Namespace } from './namespace.js';
import {
  forgetProvided,
  importNatively,
  isHeldByNode,
  isProvided,
  locate,
  type Provided,
  provide,
  providedModule,
} from './native.js';
import { observer } from './observer.js';
import {
  aliasesOf,
  isDeclaredEsm,
  isInstalled,
  isTypeScript,
  resetResolver,
  resolveImport,
  setProjectRoot,
} from './resolve.js';
import { needsRunner, resetRouting } from './routing.js';
import { type LoaderRules, rules, setRules } from './rules.js';
import { evaluateNow, forgetBuiltins, forgetWithImporters, importFrom, importWithRunner } from './runner.js';

export { cannotCompile } from './compile.js';
export type { LoaderRules } from './rules.js';

/** The parts of Node's CommonJS loader that have long been the way to extend it. */
interface Internals {
  _load(request: string, parent: Module | undefined, ...rest: unknown[]): unknown;
  _resolveFilename(request: string, parent: Module | undefined, isMain: boolean, options?: object): string;
  _extensions: Record<'.js' | '.json', (module: Module, file: string) => void>;
}

const { cache } = createRequire(import.meta.url);
let runs = 0;
let restoreRequire: (() => void) | undefined;
let cachedBefore = new Set<string>();
/** The run in which Node first imported a test or config file. */
const firstRuns = new Map<string, number>();

/** Returns the function that undoes it. */
function extendRequire(): () => void {
  const node = Module as unknown as Internals;
  const { _load: load, _resolveFilename: resolve } = node;
  const { '.js': loadScript, '.json': loadJson } = node._extensions;
  node._load = (request, parent, ...rest) => {
    const provided = providedModule(request);
    if (provided) return provided;
    // Node does not resolve a request again while its module is cached.
    if (observer && parent?.filename && !isInstalled(parent.filename) && !isOurs(parent.filename)) {
      const file = node._resolveFilename(request, parent, false);
      if (!isBuiltin(file) && file !== parent.filename) observer.imported(file);
    }
    return load.call(node, request, parent, ...rest);
  };
  const loadByNode = (module: Module, file: string) => {
    const evaluated = observer?.evaluating(file, undefined);
    try {
      loadScript(module, file);
    } finally {
      evaluated?.();
    }
  };
  const find: typeof resolve = (request, parent, isMain, options) => {
    const from = options ? undefined : parent?.filename;
    const byNode = (name: string) => resolve.call(node, name, parent, isMain, options);
    if (!from || isOurs(from) || (rules.fresh && isShared(from))) return byNode(request);
    const ours = () => resolveImport(request, from, 'require');
    const aliases = aliasesOf(request, from);
    if (aliases) return ours() ?? byNode(aliases[0] ?? request);
    const oursFirst = isTypeScript(from) || rules.conditions || rules.extensions || rules.moduleFolders;
    try {
      return (oursFirst && ours()) || byNode(request);
    } catch (error) {
      const found = codeOfError(error) === 'MODULE_NOT_FOUND' && !isInstalled(from) && ours();
      if (found) return found;
      throw error;
    }
  };
  node._resolveFilename = (request, parent, ...rest) => {
    const file = find(request, parent, ...rest);
    if (parent?.filename) noteRequired(file, parent.filename);
    return file;
  };
  // Node also comes here with every extension that it does not know.
  node._extensions['.js'] = (module, file) => {
    try {
      // A project's own compiler, such as ts-node or @babel/register, claims a file by setting `_compile`.
      if (!Object.hasOwn(module, '_compile') && needsRunner(file)) evaluateNow(module);
      else loadByNode(module, file);
    } catch (error) {
      throw locate(error, file);
    }
  };
  node._extensions['.json'] = (module, file) => {
    if (!isInstalled(file) && readFileSync(file).includes(0)) module.exports = JSON.parse(readText(file));
    else loadJson(module, file);
  };
  return () => {
    Object.assign(node, { _load: load, _resolveFilename: resolve });
    Object.assign(node._extensions, { '.js': loadScript, '.json': loadJson });
  };
}

/** For a hosted runner that has a loader of its own: `require` is Node's again. */
export function leaveRequireAlone(): void {
  restoreRequire?.();
  restoreRequire = undefined;
}

/** Starts a run. The project's modules that an earlier run loaded are read again, where Node allows. */
export function installLoader(settings: { root: string; cacheDir: string }, provided: Provided): void {
  if (runs++ === 0) cachedBefore = new Set(Object.keys(cache));
  restoreRequire ??= extendRequire();
  setProjectRoot(settings.root);
  setLoaderRules({});
  for (const file of Object.keys(cache)) {
    if (!cachedBefore.has(file) && !isInstalled(file) && !file.endsWith('.node')) delete cache[file];
  }
  provide(provided);
  resetCompiler(settings.cacheDir);
}

/** To be called before any of the project's code is loaded. */
export function setLoaderRules(given: LoaderRules): void {
  setRules(given);
  resetResolver();
  resetRouting(isProvided);
}

/** From now on, each module that is not shared is evaluated anew. Its compiled code is kept. */
export function freshModules(): void {
  dropTestsModules();
  forgetProvided();
  forgetBuiltins();
  observer?.forgetting();
}

/** Where the project has hooked ts-node into `require`, an error in the types fails the file. */
function isTypeChecked(file: string): boolean {
  const tsNode = Reflect.get(process, Symbol.for('ts-node.register.instance'));
  if (!tsNode || tsNode.options.transpileOnly || rules.fresh) return false;
  return file.endsWith('.ts') && !isDeclaredEsm(file.replace(/ts$/, 'js'));
}

/** The file's namespace, or its `module.exports`. */
export async function importFile(absolutePath: string): Promise<Namespace> {
  const file = realpathSync.native(absolutePath);
  if (needsRunner(file) && !isTypeChecked(file)) return importWithRunner(file);
  if (!isDeclaredEsm(file)) return createRequire(file)(file);
  if (!firstRuns.has(file)) firstRuns.set(file, runs);
  return importNatively(file, firstRuns.get(file) === runs ? '' : `?run=${runs}`);
}

/** What `import(specifier)` would give in `fromFile`, which need not be a script. */
export const importModule: (specifier: string, fromFile: string) => Promise<Namespace> = importFrom;

export function requireFrom(fromFile: string): NodeJS.Require {
  return createRequire(fromFile);
}

/**
 * Drops a module and the project's modules that import it, so that they are evaluated afresh.
 * Returns false when Node's ESM cache holds one of them, which is for good.
 */
export function forgetModule(absolutePath: string): boolean {
  const module = cache[absolutePath];
  const dropped = module ? forgetWithImporters(module) : [absolutePath];
  return !dropped.some((file) => isHeldByNode(file) || (isDeclaredEsm(file) && !needsRunner(file)));
}
