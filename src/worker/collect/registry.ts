/**
 * Where declarations go while modules are evaluated. A test belongs to the test file that declares
 * it, also when another test file imports that one, so it runs once and under its own name.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { callSites, fileOf, isUsersFile } from '../call-sites.js';
import { Context } from './context.js';
import { newSuite, type Suite } from './tree.js';

interface Place {
  suite: Suite;
  file: string;
}

/** The file whose top-level code is running: the outermost of the nearest run of users' frames. */
function evaluatingModule(loading: string): string | undefined {
  // A stack costs by the frame, and nearly always the caller is the file itself.
  if (callSites(6).map(fileOf).find(isUsersFile) === loading) return loading;
  let outermost: string | undefined;
  for (const site of callSites(40)) {
    const file = fileOf(site);
    if (isUsersFile(file)) outermost = file;
    else if (file && outermost) break;
  }
  return outermost;
}

export class Registry {
  /** Holds the hooks of the set-up files, and is the parent of every file's suite. */
  readonly setupSuite = newSuite('', undefined, Context.prototype);
  /** Modules, other than test files, that declared something. The next file must evaluate them again. */
  readonly helpers = new Set<string>();
  testFiles: ReadonlySet<string> = new Set();
  readonly #suites = new Map<string, { suite: Suite; load: number }>();
  readonly #place = new AsyncLocalStorage<Place>();
  #loads = 0;
  /** The test file being loaded; `setup` for the set-up files; undefined while tests run. */
  #loading: string | undefined;
  #unfinished: PromiseLike<unknown>[] = [];

  /** Runs `evaluate` with declarations open, and waits for async `describe` callbacks too. */
  async load<Value>(file: string, evaluate: () => Promise<Value>): Promise<Value> {
    this.#loading = file;
    this.#loads++;
    try {
      const value = await evaluate();
      while (this.#unfinished.length > 0) await Promise.all(this.#unfinished.splice(0));
      return value;
    } finally {
      this.#loading = undefined;
      this.#unfinished = [];
      // Or else it would follow every promise of the tests.
      this.#place.disable();
    }
  }

  /** What the file declared, now or when another file imported it. */
  suiteOf(file: string): Suite {
    return this.#suites.get(file)?.suite ?? this.#newFileSuite(file);
  }

  release(file: string): void {
    this.#suites.delete(file);
  }

  /** Where a declaration made right now goes; undefined once tests are running. */
  place(): Place | undefined {
    if (this.#loading === undefined) return undefined;
    const inner = this.#place.getStore();
    if (inner) return inner;
    if (this.#loading === 'setup') return { suite: this.setupSuite, file: '' };
    const file = this.noteRegistration() ?? this.#loading;
    return { suite: this.fileSuiteNow(file), file };
  }

  /** The file's suite for the latest load: a module that is evaluated again starts afresh. */
  fileSuiteNow(file: string): Suite {
    const known = this.#suites.get(file);
    return known?.load === this.#loads ? known.suite : this.#newFileSuite(file);
  }

  /** Returns the test file being evaluated, or records the module as a helper. */
  noteRegistration(): string | undefined {
    if (this.#loading === undefined || this.#loading === 'setup') return undefined;
    const module = evaluatingModule(this.#loading);
    if (module === undefined || module === this.#loading || this.testFiles.has(module)) return module;
    this.helpers.add(module);
    return undefined;
  }

  /** Runs the body of a `describe`. */
  within(place: Place, body: () => unknown): void {
    const result = this.#place.run(place, body);
    if (result instanceof Promise) this.#unfinished.push(result);
  }

  #newFileSuite(file: string): Suite {
    const suite = newSuite('', this.setupSuite, Context.prototype);
    this.#suites.set(file, { suite, load: this.#loads });
    return suite;
  }
}
