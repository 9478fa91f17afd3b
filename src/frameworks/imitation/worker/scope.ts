/** What the parts of the Jest and Jasmine layer share: where the worker is, and what to undo when. */
import type { WorkerSettings } from '../../../model/protocol.js';
import type { TestApi } from '../../../worker/test-api.js';

// biome-ignore lint/suspicious/noExplicitAny: users' callbacks and matchers take whatever they like
export type AnyFunction = (...args: any[]) => any;

export class Scope {
  readonly settings: WorkerSettings;
  readonly api: TestApi;
  /** Undefined while the set-up files load. */
  file: string | undefined;
  test: { titles: string[]; expectedToFail: boolean } | undefined;
  readonly #undo = { test: [] as (() => void)[], file: [] as (() => void)[] };

  constructor(settings: WorkerSettings, api: TestApi) {
    this.settings = settings;
    this.api = api;
  }

  /** Jest starts each file afresh, and we reuse the worker. What a set-up file did stays. */
  undoAfterFile(undo: () => void): void {
    if (this.file === undefined) return;
    this.#undo.file.push(undo);
    // A helper module that did this as it loaded has to do it again for the next file.
    this.api.noteRegistration();
  }

  /** Outside a test, as in `beforeAll`, that is after the file. */
  undoAfterTest(undo: () => void): void {
    if (this.test) this.#undo.test.push(undo);
    else this.undoAfterFile(undo);
  }

  unwind(level: 'test' | 'file'): void {
    for (const undo of this.#undo[level].splice(0).reverse()) undo();
  }

  /** Fails the running test and lets it go on. With no test to fail, it throws. */
  failSoftly(error: unknown): void {
    if (!this.test) throw error;
    this.api.failLater(error);
  }

  /** Fails the test even if it catches the error, as `expect(...).toThrow()` would. */
  refuse(name: string, feature = 'it'): never {
    const error = new Error(`${name} cannot be used: cas-test does not support ${feature}.`);
    this.failSoftly(error);
    throw error;
  }

  /** `members`, with each of `refused`'s names as a function that says what is not supported. */
  withRefusals<T extends object>(owner: string, members: T, refused: Record<string, string>): T {
    for (const [feature, names] of Object.entries(refused)) {
      for (const name of names.split(' ')) {
        Object.assign(members, { [name]: () => this.refuse(`${owner}.${name}()`, feature) });
      }
    }
    return members;
  }
}

/** Calls `make` at the first use, and keeps its result. */
export function lazily<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}
