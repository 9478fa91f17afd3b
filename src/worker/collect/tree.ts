/** A file's suites, hooks and tests, in whichever style they were written. */
import type { TestFunction } from '../../lib/testing/marks.js';

export type HookKind = 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach';

/** What suites, hooks and tests have in common. An unset value is taken from the parent. */
export interface Node {
  title: string;
  parent: Suite | undefined;
  limitMs?: number | undefined;
  retries?: number | undefined;
  skip?: string | undefined;
  only?: boolean | undefined;
}

export interface Hook extends Node {
  fn: TestFunction;
}

export interface Test extends Node {
  parent: Suite;
  fn: TestFunction;
  line: number;
  /** Set when the arguments are given, so that a parameter is not a `done` callback. */
  args?: readonly unknown[] | undefined;
  xfail?: string | undefined;
  slow?: boolean | undefined;
  /** Set by `test`, which Mocha does not have. */
  inSourceOrder?: boolean;
}

export interface Suite extends Node {
  children: (Suite | Test)[];
  hooks: Record<HookKind, Hook[]>;
  /** The `this` of its hooks and tests. It inherits from the parent's. */
  context: object;
  /** The suites from the outermost down to this one: that of the set-up files, the file's own, then each `describe`. */
  path: Suite[];
}

export function newSuite(title: string, parent: Suite | undefined, baseContext: object): Suite {
  const hooks = { beforeAll: [], afterAll: [], beforeEach: [], afterEach: [] };
  const suite: Suite = {
    title,
    parent,
    children: [],
    hooks,
    context: Object.create(parent?.context ?? baseContext),
    path: [],
  };
  suite.path = [...(parent?.path ?? []), suite];
  return suite;
}

export function inherited<Key extends 'limitMs' | 'retries' | 'skip'>(
  node: Node | undefined,
  key: Key,
): Node[Key] {
  return node && (node[key] ?? inherited(node.parent, key));
}

export function titlesOf({ parent, title }: Node): string[] {
  const titles = parent?.path.map((suite) => suite.title) ?? [];
  titles.push(title);
  return titles.slice(2);
}

export function testsOf(node: Suite | Test): Test[] {
  return 'children' in node ? node.children.flatMap(testsOf) : [node];
}

/** The tests that `.only` picks, where an inner one narrows an outer one. Empty without any. */
export function focusedTests(node: Suite | Test): Test[] {
  const inner = 'children' in node ? node.children.flatMap(focusedTests) : [];
  return inner.length === 0 && node.only ? testsOf(node) : inner;
}

/** For each suite, its children that are or hold one of `tests`, in the order that those come. */
export function chosenChildren(tests: readonly (Suite | Test)[]): Map<Suite, (Suite | Test)[]> {
  const children = new Map<Suite, (Suite | Test)[]>();
  const add = (node: Suite | Test): void => {
    if (!node.parent) return;
    const siblings = children.get(node.parent);
    if (siblings) {
      if (!('children' in node && siblings.includes(node))) siblings.push(node);
    } else {
      children.set(node.parent, [node]);
      add(node.parent);
    }
  };
  tests.forEach(add);
  return children;
}
