/** The parts of Mocha that we use. They have kept their shape from version 2 to 12. */
import type { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import path from 'node:path';
import type { TestFunction } from '../../lib/testing/marks.js';

interface Titled extends EventEmitter {
  title: string;
  file?: string;
  root?: boolean;
  pending: boolean;
  parent?: Suite;
  fullTitle(): string;
  timeout(): number;
  timeout(limit: number | string): this;
  retries?(count?: number): unknown;
}

/** A test or a hook. */
export interface Runnable extends Titled {
  type: 'test' | 'hook';
  parent: Suite;
  fn?: TestFunction;
  ctx?: object;
  duration?: number;
  timedOut: boolean;
  /** Until Mocha 8. */
  _enableTimeouts?: boolean;
  currentRetry?(): number;
  run(callback: (error?: unknown) => void): void;
}

export const HOOK_KINDS = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'] as const;
export type HookKind = (typeof HOOK_KINDS)[number];

export interface Suite
  extends Titled,
    Record<`_${HookKind}`, Runnable[]>,
    Record<HookKind, (fn: unknown) => void> {
  tests: Runnable[];
  suites: Suite[];
  _onlyTests?: Runnable[];
  _onlySuites?: Suite[];
  addTest(test: Runnable): void;
}

export interface Runner extends EventEmitter {
  suite: Suite;
  test?: Runnable;
  isParallelMode?(): boolean;
  abort(): void;
  globals(names: string[]): void;
  runSuite(suite: Suite, done: () => void): void;
  hook(kind: HookKind, done: (error?: unknown) => void): void;
}

export interface Mocha {
  suite: Suite;
  files: string[];
  options: { grep?: RegExp };
  ui(name: string | undefined): void;
}

export interface MochaClass {
  new (options: object): Mocha;
  prototype: Mocha;
  utils: { uniqueID?(): string };
  Runnable: { prototype: Runnable };
  Runner: new (suite: Suite) => Runner;
  Test: new (title: string, fn?: TestFunction) => Runnable;
}

/** The path of one of Mocha's own CommonJS modules. */
export function partOf(home: string, name: string): string | undefined {
  return ['js', 'cjs'].map((end) => path.join(home, `lib/${name}.${end}`)).find(existsSync);
}

/** Its reporters are half of what Mocha takes to load, and we use none. They load if a test asks for one. */
export function loadMocha(home: string): MochaClass {
  const require = createRequire(path.join(home, 'package.json'));
  const reporters = partOf(home, 'reporters/index');
  if (reporters && !require.cache[reporters]) {
    const standIn = new Module(reporters);
    const real = () => {
      if (require.cache[reporters] === standIn) delete require.cache[reporters];
      return require(reporters);
    };
    const exports = new Proxy(
      {},
      { get: (_, name) => real()[name], set: (_, name, value) => Reflect.set(real(), name, value) },
    );
    require.cache[reporters] = Object.assign(standIn, { exports, loaded: true, filename: reporters });
  }
  return require(partOf(home, 'mocha') ?? './');
}

/** The suites around a test, outermost first, without the root. */
export function suitesOf({ parent }: Pick<Titled, 'parent'>): Suite[] {
  return parent && !parent.root ? [...suitesOf(parent), parent] : [];
}

export function titlesOf(node: Titled): string[] {
  return node.root ? [] : [...suitesOf(node).map(({ title }) => title), node.title];
}

/** In the order that Mocha runs them: a suite's own, then those of the suites inside it. */
export function testsOf({ tests, suites }: Pick<Suite, 'tests' | 'suites'>): Runnable[] {
  return [...tests, ...suites.flatMap(testsOf)];
}

export function kindOf(hook: Runnable): HookKind | undefined {
  return HOOK_KINDS.find((kind) => hook.parent[`_${kind}`]?.includes(hook));
}
