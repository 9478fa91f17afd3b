/**
 * The module `node:test` as a test file sees it. Node would start each test as it is declared, so this
 * records them, and only the chosen ones are declared to Node later. All else is Node's own.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { marksOf, type TestFunction } from '../../../lib/testing/marks.js';
import { expandRows } from '../../../worker/collect/exported.js';
import { lineOfTest } from '../../../worker/collect/test-lines.js';
import { newSuite, type Suite, type Test } from '../../../worker/collect/tree.js';

export interface Options {
  skip?: boolean | string;
  todo?: boolean | string;
  expectFailure?: unknown;
  only?: boolean;
  timeout?: number;
  plan?: number;
}

const HOOK_NAMES = ['before', 'after', 'beforeEach', 'afterEach'] as const;

export interface HookCall {
  name: (typeof HOOK_NAMES)[number];
  fn: TestFunction;
  options: Options | undefined;
  /** How many children its suite had by then. A suite inherits only the hooks that came before it. */
  position: number;
}

type Declare = TestFunction & Record<'skip' | 'todo' | 'only', TestFunction>;
export type NodeTest = Declare &
  Record<'test' | 'describe', Declare> &
  Record<HookCall['name'], TestFunction>;

export interface Occasions {
  /** The file awaits a test at its top level, and goes on only once that has run. */
  onAwait(): Promise<void>;
  /** Node calls a `before` hook of the file at once. */
  onRootBefore(fn: TestFunction, options: Options | undefined): void;
}

/** Each of the name, the options and the function may be left out. */
export function parseDeclaration(args: unknown[]): {
  name: string;
  options: Options;
  fn: TestFunction | undefined;
} {
  const fn = args.find((arg): arg is TestFunction => typeof arg === 'function');
  const options = args.find((arg): arg is Options => typeof arg === 'object' && arg !== null) ?? {};
  return { name: (typeof args[0] === 'string' && args[0]) || fn?.name || '<anonymous>', options, fn };
}

const limitOf = ({ timeout }: Options) => (timeout === Number.POSITIVE_INFINITY ? 0 : timeout);
const skipOf = ({ skip }: Options) => (typeof skip === 'string' && skip) || (skip ? '' : undefined);

export class Recorder {
  readonly root = newSuite('', newSuite('', undefined, {}), {});
  readonly options = new Map<Suite | Test, Options>();
  readonly hooks = new Map<Suite, HookCall[]>();
  /** While it is false, as it is once tests run, declarations go straight to Node. */
  isOpen = true;
  readonly #suite = new AsyncLocalStorage<Suite>();
  readonly #unfinished: unknown[] = [];

  constructor(
    private readonly file: string,
    private readonly occasions: Occasions,
  ) {}

  /** Waits for the `describe` callbacks that are async. */
  async settled(): Promise<void> {
    while (this.#unfinished.length > 0) await Promise.all(this.#unfinished.splice(0));
  }

  moduleOver(real: NodeTest): object {
    const test = this.#declaring(real.test, (args, mode, callee) => this.#addTest(args, mode, callee));
    const describe = this.#declaring(real.describe, (args, mode) => this.#addSuite(args, mode));
    const hooks = HOOK_NAMES.map((name) => [
      name,
      (fn: TestFunction, options?: Options) =>
        this.isOpen ? this.#addHook(name, fn, options) : real[name](fn, options),
    ]);
    Object.assign(test, Object.fromEntries(hooks), { test, it: test, describe, suite: describe });
    for (const name of Object.keys(real).filter((key) => !Object.hasOwn(test, key)))
      Object.defineProperty(test, name, { get: () => Reflect.get(real, name), enumerable: true });
    return test;
  }

  #declaring(
    real: Declare,
    add: (args: unknown[], mode: Options, callee: TestFunction) => void,
  ): TestFunction {
    const inMode = (original: TestFunction, mode: Options) => {
      const declare = (...args: unknown[]) => {
        if (!this.isOpen) return original(...args);
        add(args, mode, declare);
        return this.#suite.getStore() ? Promise.resolve() : this.#promiseOfRun();
      };
      return declare;
    };
    const modes = Object.keys(real).filter((key) => ['skip', 'todo', 'only', 'expectFailure'].includes(key));
    return Object.assign(
      inMode(real, {}),
      Object.fromEntries(modes.map((key) => [key, inMode(Reflect.get(real, key), { [key]: true })])),
    );
  }

  /** Unlike a real promise, it knows when somebody waits for it. */
  #promiseOfRun(): object {
    const run = () => this.occasions.onAwait();
    return {
      // biome-ignore lint/suspicious/noThenProperty: it stands in for a promise
      then: (...callbacks: TestFunction[]) => run().then(...callbacks),
      catch: () => this.#promiseOfRun(),
      finally: (callback: () => void) => run().finally(callback),
    };
  }

  #addTest(args: unknown[], mode: Options, callee: TestFunction): void {
    const { name, options, fn = () => {} } = parseDeclaration(args);
    const { rows, ...marks } = marksOf(fn);
    const all = { ...options, ...mode };
    const parent = this.#suite.getStore() ?? this.root;
    const line = lineOfTest(this.file, name, callee);
    const test: Test = {
      ...marks,
      title: name,
      parent,
      fn,
      line,
      limitMs: limitOf(all),
      skip: skipOf(all) ?? marks.skip,
    };
    for (const row of rows ? expandRows(test, rows) : [test]) {
      parent.children.push(row);
      this.options.set(row, all);
    }
  }

  #addSuite(args: unknown[], mode: Options): void {
    const { name, options, fn } = parseDeclaration(args);
    const all = { ...options, ...mode };
    // Node never looks inside a suite that is skipped, so the suite itself is the result.
    if (all.skip) {
      this.#addTest([name, all], {}, this.#addSuite);
      return;
    }
    const parent = this.#suite.getStore() ?? this.root;
    const suite = Object.assign(newSuite(name, parent, {}), { limitMs: limitOf(all) });
    parent.children.push(suite);
    this.options.set(suite, all);
    const fullName = suite.path
      .slice(2)
      .map(({ title }) => title)
      .join(' > ');
    const context = { name, fullName, filePath: this.file, signal: new AbortController().signal };
    this.#unfinished.push(this.#suite.run(suite, () => fn?.call(context, context)));
  }

  #addHook(name: HookCall['name'], fn: TestFunction, options: Options | undefined): void {
    const suite = this.#suite.getStore() ?? this.root;
    if (suite === this.root && name === 'before') this.occasions.onRootBefore(fn, options);
    else
      this.hooks.set(suite, [
        ...(this.hooks.get(suite) ?? []),
        { name, fn, options, position: suite.children.length },
      ]);
  }
}
