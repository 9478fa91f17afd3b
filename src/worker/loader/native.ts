/** The modules that need no runner: those that Node imports, and those that we provide. */
import { Module } from 'node:module';
import { pathToFileURL } from 'node:url';
import { codeOfError } from '../../support/errors.js';
import { readText } from '../../support/files.js';
import { type CompilingModule, placeSyntaxError } from './compile.js';
import { checkSyntax } from './dialects.js';
import type { Namespace } from './namespace.js';
import { isDeclaredEsm, isInstalled } from './resolve.js';
import { addImportsOf, takeText } from './routing.js';

export type Provided = Record<string, () => object>;

let makers: Provided = {};
const made = new Map<string, object>();
/** The files in Node's ESM cache, from which nothing can be dropped. */
const held = new Set<string>();

export function provide(modules: Provided): void {
  makers = modules;
  made.clear();
}

export const forgetProvided = () => made.clear();
export const isProvided = (specifier: string) => Object.hasOwn(makers, specifier);
export const isHeldByNode = (file: string) => held.has(file);

export function providedModule(specifier: string): object | undefined {
  if (isProvided(specifier) && !made.has(specifier))
    made.set(specifier, (makers[specifier] as () => object)());
  return made.get(specifier);
}

/** Gives a syntax error from loading `file` its place. Node does not say which ES module it could not parse. */
export function locate(error: unknown, file: string): unknown {
  if (error instanceof SyntaxError && /^SyntaxError: .*\n\s+at .*node:internal/.test(error.stack ?? '')) {
    try {
      for (const suspect of addImportsOf(file, new Set())) {
        if (isDeclaredEsm(suspect) && !isInstalled(suspect)) checkSyntax(suspect, readText(suspect));
      }
    } catch (located) {
      return located;
    }
  }
  return placeSyntaxError(error);
}

/** `require` reads an ES module's graph without a trip to the thread pool for each file. */
function requireIfSync(file: string): Namespace | undefined {
  // It would bypass the loader hooks that a user registers.
  if (
    !process.features.require_module ||
    /--(import|(experimental-)?loader)\b/.test(process.env.NODE_OPTIONS ?? '')
  )
    return undefined;
  try {
    // As `require` would after it had looked for the file and its package, and read it once more.
    const module = new Module(file) as CompilingModule;
    module._compile(takeText(file), file, 'module');
    return module.exports;
  } catch (error) {
    // The graph awaits at its top level, or an `import()` is still loading part of it.
    if (/^ERR_(REQUIRE_|INTERNAL_ASSERTION)/.test(codeOfError(error) ?? '')) return undefined;
    throw error;
  }
}

export async function importNatively(file: string, query = ''): Promise<Namespace> {
  addImportsOf(file, held);
  try {
    return (query === '' && requireIfSync(file)) || (await import(pathToFileURL(file).href + query));
  } catch (error) {
    throw locate(error, file);
  }
}
