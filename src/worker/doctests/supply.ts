/**
 * Finds the names that an example uses without importing them: in the module that it documents, by the
 * lines with which the documentation itself gets them, and among the exports of the package.
 */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseScript } from '../../doctest/syntax.js';
import { usageOfProgram } from '../../doctest/usage.js';
import type { Recipe } from '../../model/doctest-protocol.js';
import { messageOf } from '../../support/errors.js';
import { readText } from '../../support/files.js';
import { isScript, resolveImport } from '../loader/resolve.js';
import { compileExample } from './compile.js';
import { isObject } from './print.js';
import { Runtime } from './runtime.js';

type Supplied = { value: unknown } | undefined;

const DECLARATIONS = /\.d\.([cm]?)ts$/;

function exportOf(module: Record<string, unknown>, name: string, isItsName: boolean): Supplied {
  const main = module.default;
  if (name !== 'default' && Object.hasOwn(module, name)) return { value: module[name] };
  if (!isObject(main)) return isItsName ? { value: module } : undefined;
  const hasMore = Object.keys(module).some(
    (key) => key !== '__esModule' && !(key in main) && module[key] !== main,
  );
  if (isItsName && hasMore && /^[a-z]/.test(name)) return { value: module };
  if (typeof main === 'function') return main.name === name || isItsName ? { value: main } : undefined;
  if (Object.hasOwn(main, name)) return { value: Reflect.get(main, name) };
  return isItsName ? { value: main } : undefined;
}

let lastModule: { text: string; names: Set<string> } | undefined;

/** What a module declares or exports. Its docstrings ask in turn, so the last answer is kept. */
function namesOfModule(file: string): Set<string> {
  const text = readText(file);
  if (lastModule?.text !== text) {
    const { program } = parseScript(text, {
      lang: /x$/.test(file) ? 'tsx' : 'ts',
      sourceType: 'unambiguous',
    });
    const exported = text.match(/(?<=\bexports\.|\bas )[\w$]+(?= *[=,}\n])/g) ?? [];
    lastModule = { text, names: new Set([...usageOfProgram(program).makes, ...exported]) };
  }
  return lastModule.names;
}

export class Supplier {
  hasSupplied = false;
  /** What kept a module from giving its names. */
  #trouble: string | undefined;
  readonly #asked = new Set<string>();
  #moduleScope: Promise<Runtime> | undefined;

  /** `documented` is the dotted name of the docstring. */
  constructor(
    private readonly runtime: Runtime,
    private readonly documented: string,
    private readonly recipes: Recipe[],
  ) {}

  get trouble(): string | undefined {
    return this.#trouble;
  }

  /** Defines those of the names that would be undefined, as far as it can. */
  async supply(names: Iterable<string>): Promise<void> {
    for (const name of names) {
      if (name in this.runtime.names || name in globalThis || this.#asked.has(name)) continue;
      this.#asked.add(name);
      for (const find of this.#sourcesOf(name)) {
        const found = await find().catch((error) => {
          this.#trouble ??= messageOf(error).split('\n')[0];
        });
        if (!found) continue;
        this.runtime.define(name, found.value);
        this.hasSupplied = true;
        break;
      }
    }
  }

  #sourcesOf(name: string): (() => Promise<Supplied>)[] {
    const { ownPackage } = this.runtime;
    const recipes = this.recipes.filter(({ names }) => names.includes(name));
    const imports = recipes.filter(
      ({ specifier }) => specifier && (specifier.startsWith('.') || ownPackage.owns(specifier)),
    );
    const follow = (recipe: Recipe) => () => this.#byRecipe(name, recipe);
    return [
      () => this.#fromModule(name),
      ...imports.map(follow),
      () => this.#fromFile(ownPackage.resolve(), name, false),
      ...recipes.filter(({ specifier }) => !specifier).map(follow),
      async () => (ownPackage.goesBy(name) ? this.#fromFile(ownPackage.resolve(), name, true) : undefined),
      () => this.#fromInsideModule(name),
      async () =>
        name === 'assert' ? { value: (await this.runtime.load('node:assert')).default } : undefined,
    ];
  }

  async #fromFile(file: string | undefined, name: string, isItsName: boolean): Promise<Supplied> {
    return file ? exportOf(await this.runtime.load(pathToFileURL(file).href), name, isItsName) : undefined;
  }

  /** A module is imported only for a name that it has, since a script may do anything when it loads. */
  async #fromModule(name: string): Promise<Supplied> {
    const { file } = this.runtime;
    if (!isScript(file)) return undefined;
    const isDocumented = this.documented.split('.')[0] === name;
    if (DECLARATIONS.test(file))
      return this.#fromFile(
        resolveImport(`./${path.basename(file).replace(DECLARATIONS, '.$1js')}`, file),
        name,
        false,
      ).catch(() => undefined);
    const isFileName = path.basename(file).replace(/\..*/, '') === name && this.documented === 'default';
    return isDocumented || isFileName || namesOfModule(file).has(name)
      ? this.#fromFile(file, name, isFileName)
      : undefined;
  }

  /** What the module declares and does not export is found in a copy of it. */
  async #fromInsideModule(name: string): Promise<Supplied> {
    const { file } = this.runtime;
    if (!isScript(file) || DECLARATIONS.test(file) || !namesOfModule(file).has(name)) return undefined;
    const module = { exports: {} };
    this.#moduleScope ??= this.#evaluated(readText(file).replace(/^#!/, '//'), file, {
      module,
      exports: module.exports,
    });
    const { names } = await this.#moduleScope;
    return name in names ? { value: names[name] } : undefined;
  }

  async #byRecipe(name: string, { source, specifier, file = this.runtime.file }: Recipe): Promise<Supplied> {
    const given: Record<string, unknown> = {};
    // An instance is made from the package alone, never from what an example happens to have defined.
    for (const need of specifier ? [] : compileExample(source, false).reads) {
      const found = await this.#fromFile(this.runtime.ownPackage.resolve(), need, false);
      if (
        !found &&
        !this.recipes.some(({ names }) => names.includes(need)) &&
        !this.runtime.ownPackage.goesBy(need)
      )
        return undefined;
      if (!found) await this.supply([need]);
      given[need] = found ? found.value : this.runtime.names[need];
    }
    if (!specifier && Object.keys(given).length === 0) return undefined;
    const value = (await this.#evaluated(source, file, given)).names[name];
    return specifier || isObject(value) ? { value } : undefined;
  }

  async #evaluated(source: string, file: string, names: Record<string, unknown>): Promise<Runtime> {
    const scope = new Runtime(file, this.runtime.ownPackage, this.runtime.globals);
    Object.assign(scope.names, names);
    scope.mayImportTypes = true;
    await scope.run(compileExample(source, /\.[cm]?tsx?$/.test(file)).body, 1);
    return scope;
  }
}
