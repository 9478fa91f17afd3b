/** Loads with our loader, until the project has hooked a compiler of its own into Node's. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOfError } from '../support/errors.js';
import { importFile, importModule, leaveRequireAlone } from './loader/modules.js';
import { isDeclaredEsm } from './loader/resolve.js';
import type { Runtime } from './runtime.js';

export class ProjectLoader {
  /** A file in the suite's folder, from which packages are found. */
  readonly #origin: string;
  readonly #require: NodeJS.Require;
  #byNode: boolean;
  #hooks: unknown[] | undefined;

  constructor({ settings }: Runtime) {
    this.#origin = path.join(settings.suite.folder, 'package.json');
    this.#require = createRequire(this.#origin);
    this.#byNode = settings.mode === 'hosted';
  }

  /** Loads the modules whose work our loader does, if that is not used. */
  async register(typeStrippers: readonly string[]): Promise<void> {
    if (!this.#byNode) return;
    // A compiler that a flag preloaded lies below our hooks, and would never be reached.
    leaveRequireAlone();
    for (const module of typeStrippers) await import(pathToFileURL(this.#require.resolve(module)).href);
  }

  /** Loads a package, or an absolute path that may lack its extension. It may be a compiler. */
  async module(name: string): Promise<unknown> {
    const hooks = () => Object.values(this.#require.extensions);
    this.#hooks ??= hooks();
    let file: string | undefined;
    try {
      file = this.#require.resolve(name);
    } catch {} // A package may offer itself only to `import`.
    const exports = await (file && path.isAbsolute(file)
      ? this.file(file)
      : importModule(name, this.#origin));
    this.#byNode ||= hooks().some((hook, at) => hook !== this.#hooks?.[at]);
    return exports;
  }

  async file(file: string): Promise<unknown> {
    if (!this.#byNode) return importFile(file);
    if (!isDeclaredEsm(file)) {
      try {
        return this.#require(file);
      } catch (error) {
        if (!codeOfError(error)?.startsWith('ERR_REQUIRE_')) throw error;
      }
    }
    return import(pathToFileURL(file).href);
  }
}
