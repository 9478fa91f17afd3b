/**
 * The names of one docstring, and what rewritten examples call to declare and import them. They live
 * in an object of their own rather than on the global one, since a CAS exports names such as `Symbol`.
 */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { RUNTIME } from '../../doctest/syntax.js';
import { importModule, requireFrom } from '../loader/modules.js';
import { type Condition, resolveImport } from '../loader/resolve.js';
import { GlobalsGuard } from './globals.js';
import type { OwnPackage } from './own-package.js';

export class Runtime {
  readonly names: Record<string, unknown> = Object.create(null);
  readonly meta: object;
  /** Of the example's last statement. */
  value: unknown;
  /** Whether `value` is what that statement gave to `console.log`. */
  hasLogged = false;
  /** What that statement called `print()` on. */
  printer: unknown;
  /** Blocks that were not written as one program assign what another has declared. */
  mayAssignConstants = false;
  /** Whether an import that the module lacks may be a type. */
  mayImportTypes = false;
  /** Sees the value of the expression before each inner result comment. */
  onProbe: ((index: number, value: unknown) => void) | undefined;
  /** What the names of an unfinished declaration meant before it. */
  readonly #pending = new Map<string, PropertyDescriptor | undefined>();
  #lastValue: unknown;
  readonly #readLastValue = () => this.#lastValue;

  constructor(
    readonly file: string,
    readonly ownPackage: OwnPackage,
    readonly globals = new GlobalsGuard(),
  ) {
    this.meta = { url: pathToFileURL(file).href, filename: file, dirname: path.dirname(file) };
    const require = new Proxy(requireFrom(file), {
      apply: (target, _, [specifier]) => {
        const keep = this.globals.allowChanges();
        try {
          return target(this.#ownFile(specifier, 'require') ?? specifier);
        } finally {
          keep();
        }
      },
    });
    Object.assign(this.names, { require, __filename: file, __dirname: path.dirname(file) });
  }

  /** Runs the body of a compiled example. */
  async run(body: string, line: number): Promise<void> {
    const code = `with (${RUNTIME}.names) return async () => {${body}\n}`;
    // Under its path, the frames of an example would go through the source map of a compiled module.
    const filename = pathToFileURL(this.file).href;
    await compileFunction(code, [RUNTIME], { filename, lineOffset: line - 1 })(this)();
  }

  probe(index: number, value: unknown): unknown {
    this.onProbe?.(index, value);
    return value;
  }

  define(name: string, value: unknown): void {
    Object.defineProperty(this.names, name, { value, writable: true, configurable: true, enumerable: true });
  }

  declare(names: string[]): void {
    for (const name of names) {
      const before = Object.getOwnPropertyDescriptor(this.names, name);
      this.#pending.set(name, before);
      this.define(name, before?.value ?? (before ? this.#read(name) : Reflect.get(globalThis, name)));
    }
  }

  seal(names: string[], isConstant: boolean): void {
    this.#pending.clear();
    for (const name of isConstant ? names : []) {
      const value = this.names[name];
      this.#defineConstant(name, () => value);
    }
  }

  /** Takes back a declaration whose value threw. */
  abandon(): void {
    for (const [name, before] of this.#pending) {
      if (before) Object.defineProperty(this.names, name, before);
      else delete this.names[name];
    }
    this.#pending.clear();
  }

  /** Makes a variable of the running example the scope's. Returns the value to start it with. */
  share(name: string, get: () => unknown, set: (value: unknown) => void): unknown {
    const value = this.#read(name);
    Object.defineProperty(this.names, name, { get, set, configurable: true });
    return value;
  }

  logged(value: unknown): unknown {
    this.hasLogged = true;
    this.value = value;
    return value;
  }

  /** Sets `_`, unless that name is taken, as by lodash. */
  remember(value: unknown): void {
    const own = Object.getOwnPropertyDescriptor(this.names, '_');
    if (own ? own.get !== this.#readLastValue : '_' in globalThis) return;
    this.#lastValue = value;
    const set = (assigned: unknown) => this.define('_', assigned);
    Object.defineProperty(this.names, '_', { get: this.#readLastValue, set, configurable: true });
  }

  load(specifier: unknown): Promise<Record<string, unknown>> {
    const own = this.#ownFile(String(specifier), 'import');
    return importModule(own ? pathToFileURL(own).href : String(specifier), this.file).finally(
      this.globals.allowChanges(),
    );
  }

  /** Each binding is a local name and the export that it stands for, or null for the whole module. */
  async bind(specifier: string, bindings: [local: string, exported: string | null][]): Promise<void> {
    const module = await this.load(specifier);
    for (const [local, exported] of bindings) {
      const read = () => {
        if (exported === null) return module;
        if (exported in module) return module[exported];
        throw new SyntaxError(`The module '${specifier}' has no export named '${exported}'`);
      };
      if (!this.mayImportTypes) read();
      this.#defineConstant(local, read);
    }
  }

  /** Documentation imports its package by name, which Node allows only if that is built and has `exports`. */
  #ownFile(specifier: string, condition: Condition): string | undefined {
    const isLost = this.ownPackage.owns(specifier) && !resolveImport(specifier, this.file, condition);
    return isLost ? this.ownPackage.resolve(specifier, condition) : undefined;
  }

  #read(name: string): unknown {
    try {
      return this.names[name];
    } catch {
      return undefined;
    }
  }

  #defineConstant(name: string, get: () => unknown): void {
    const set = (value: unknown) => {
      if (this.mayAssignConstants) return this.define(name, value);
      throw new TypeError('Assignment to constant variable.');
    };
    Object.defineProperty(this.names, name, { get, set, configurable: true });
  }
}
