/** `describe`, `it`, `test` and the hooks, with the spellings of Mocha, Jest and Jasmine. */
import { createRequire } from 'node:module';
import { marksOf, skip, type TestFunction } from '../../lib/testing/marks.js';
import { Context, Handle, toLimitMs } from './context.js';
import { expandRows } from './exported.js';
import type { Registry } from './registry.js';
import { lineOfTest } from './test-lines.js';
import { type HookKind, type Node, newSuite, type Test } from './tree.js';

type Mode = Pick<Test, 'skip' | 'only' | 'xfail' | 'inSourceOrder'>;
type Declare = (title: unknown, ...rest: unknown[]) => unknown;

const MODES: Record<string, Mode> = {
  skip: { skip: '' },
  only: { only: true },
  todo: { skip: 'todo' },
  failing: { xfail: '' },
  fails: { xfail: '' },
  // Tests of one file always run one at a time.
  concurrent: {},
  sequential: {},
};

/** Gives a declaring function its `.skip`, `.only`, `.each` and so on, in any order. */
function withModes(make: (mode: Mode) => Declare, mode: Mode, passesDone: boolean): Declare {
  const declare = make(mode);
  const adding = (more: Mode) => withModes(make, { ...mode, ...more }, passesDone);
  for (const [name, more] of Object.entries(MODES))
    Object.defineProperty(declare, name, { get: () => adding(more) });
  return Object.assign(declare, {
    skipIf: (condition: unknown) => adding(condition ? { skip: '' } : {}),
    runIf: (condition: unknown) => adding(condition ? {} : { skip: '' }),
    each: (...table: unknown[]) =>
      createRequire(import.meta.url)('jest-each').bind(declare, passesDone)(...table),
  });
}

/** The function and the limit, which comes last in Jest and inside options in Vitest. */
function argumentsOf(rest: unknown[]): { fn: TestFunction | undefined; limitMs: number | undefined } {
  const fn = rest.find((value): value is TestFunction => typeof value === 'function');
  const other = rest.find(
    (value) => typeof value === 'number' || (typeof value === 'object' && value !== null),
  );
  const limit = typeof other === 'number' ? other : (other as { timeout?: number } | undefined)?.timeout;
  return { fn, limitMs: limit === undefined ? undefined : toLimitMs(limit) };
}

const titleOf = (title: unknown): string => (typeof title === 'function' ? title.name : String(title));

export function createGlobals(
  registry: Registry,
  notice: (message: string) => void,
): Record<string, unknown> {
  /** Mocha drops a declaration made inside a running test, and says nothing. */
  const tooLate = (title: string): Handle => {
    notice(`"${title}" is declared while tests are running, so it does not run: move it into a describe`);
    return new Handle({ title, parent: undefined });
  };

  const makeDescribe =
    (mode: Mode): Declare =>
    (name, ...rest) => {
      const place = registry.place();
      if (!place) return tooLate(titleOf(name));
      const { fn, limitMs } = argumentsOf(rest);
      const suite = Object.assign(newSuite(titleOf(name), place.suite, Context.prototype), mode, { limitMs });
      place.suite.children.push(suite);
      const handle = new Handle(suite);
      registry.within({ suite, file: place.file }, () => fn?.call(handle));
      return handle;
    };

  const makeTest = (mode: Mode): Declare => {
    const declare: Declare = (name, ...rest) => {
      const place = registry.place();
      if (!place) return tooLate(titleOf(name));
      const { fn, limitMs } = argumentsOf(rest);
      const marks = marksOf(fn);
      const title = titleOf(name);
      const test: Test = {
        title,
        parent: place.suite,
        fn: fn ?? skip,
        line: lineOfTest(place.file, title, declare),
        limitMs,
        skip: mode.skip ?? (fn ? marks.skip : 'pending'),
        only: mode.only,
        xfail: mode.xfail ?? marks.xfail,
        slow: marks.slow,
        inSourceOrder: mode.inSourceOrder,
      };
      if (marks.rows) for (const row of expandRows(test, marks.rows)) place.suite.children.push(row);
      else place.suite.children.push(test);
      return new Handle(test);
    };
    return declare;
  };

  const makeHook =
    (kind: HookKind) =>
    (...rest: unknown[]) => {
      const place = registry.place();
      if (!place) return tooLate(kind);
      const { fn, limitMs } = argumentsOf(rest);
      if (!fn) throw new TypeError(`${kind} takes a function`);
      const hook: Node & { fn: TestFunction } = {
        title: typeof rest[0] === 'string' ? rest[0] : '',
        parent: place.suite,
        fn,
        limitMs,
      };
      place.suite.hooks[kind].push(hook);
      return new Handle(hook);
    };

  const suites = (mode: Mode) => withModes(makeDescribe, mode, false);
  const tests = (mode: Mode) => withModes(makeTest, mode, true);
  const [describe, xdescribe, it, xit] = [suites({}), suites({ skip: '' }), tests({}), tests({ skip: '' })];
  return {
    describe,
    context: describe,
    xdescribe,
    xcontext: xdescribe,
    fdescribe: suites({ only: true }),
    it,
    test: tests({ inSourceOrder: true }),
    specify: it,
    xit,
    xtest: xit,
    xspecify: xit,
    fit: tests({ only: true }),
    before: makeHook('beforeAll'),
    beforeAll: makeHook('beforeAll'),
    after: makeHook('afterAll'),
    afterAll: makeHook('afterAll'),
    beforeEach: makeHook('beforeEach'),
    afterEach: makeHook('afterEach'),
    pending: skip,
  };
}
