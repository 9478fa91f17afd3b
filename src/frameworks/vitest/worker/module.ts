/** The module `vitest`, on top of our globals. Its first argument is a context, not `done`. */
import type { Expect } from 'expect';
import { skip } from '../../../lib/testing/marks.js';
import type { AnyFunction, Scope } from '../../imitation/worker/scope.js';
import { createMocks } from '../../jest/worker/mocks.js';

interface Options {
  timeout?: number;
  skip?: boolean;
  only?: boolean;
  todo?: boolean;
  fails?: boolean;
}

type Declare = AnyFunction & Record<'skip' | 'only' | 'failing' | 'todo' | 'each', AnyFunction>;
/** Declares one test or suite, or with `table` one for each row. */
type Define = (options: Options, name: string, fn: AnyFunction | undefined, table?: unknown[]) => void;

/** Vitest's modifiers chain in any order, and its options come before or after the function. */
function chainable(define: Define, chosen: Options = {}): AnyFunction {
  const declare =
    (table?: unknown[], whole = false) =>
    (name: string | AnyFunction, ...rest: unknown[]) => {
      const fn = rest.find((arg): arg is AnyFunction => typeof arg === 'function');
      const given = rest.find((arg) => typeof arg !== 'function');
      const options = typeof given === 'number' ? { timeout: given } : (given as Options | undefined);
      const spread = Array.isArray(table?.[0]) && table[0].every(Array.isArray);
      const body = whole && spread && fn ? (...row: unknown[]) => fn(row) : fn;
      define({ ...chosen, ...options }, typeof name === 'function' ? name.name : name, body, table);
    };
  const also = (more: Options) => chainable(define, { ...chosen, ...more });
  const result = Object.assign(declare(), {
    each: (...table: unknown[]) => declare(table),
    for: (...table: unknown[]) => declare(table, true),
    skipIf: (condition: unknown) => also(condition ? { skip: true } : {}),
    runIf: (condition: unknown) => also(condition ? {} : { skip: true }),
  });
  for (const name of ['skip', 'only', 'todo', 'fails', 'concurrent', 'sequential']) {
    Object.defineProperty(result, name, { get: () => also({ [name]: true }) });
  }
  return result;
}

export function vitestModule(scope: Scope, expect: Expect): object {
  const globals = scope.api.globals as Record<
    'describe' | 'it' | 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach',
    Declare
  >;
  const finishers: AnyFunction[] = [];
  const onTestFinished = (fn: AnyFunction) => void finishers.push(fn);
  // A test's hooks share its context, and may add to it.
  const contexts = new WeakMap<object, object>();
  const context = () => {
    const { test = { titles: [] } } = scope;
    const skipIf = (...args: unknown[]) =>
      args[0] === false || skip(args.find((arg) => typeof arg === 'string'));
    if (!contexts.has(test))
      contexts.set(test, { task: { name: test.titles.at(-1) }, expect, skip: skipIf, onTestFinished });
    return contexts.get(test);
  };
  const modeOf = (declare: Declare, options: Options) => {
    if (options.skip || options.todo) return declare.skip as Declare;
    return (options.only ? declare.only : declare) as Declare;
  };

  const test = chainable((options, name, fn, table) => {
    const mode = modeOf(globals.it, { ...options, todo: options.todo || !fn });
    const declare = (options.fails && mode !== globals.it.skip ? mode.failing : mode) as Declare;
    const body = async (...row: unknown[]) => {
      try {
        await (table ? fn?.(...row) : fn?.(context()));
      } finally {
        for (const finish of finishers.splice(0).reverse()) await finish(context());
      }
    };
    (table ? declare.each(...table) : declare)(name, body, options.timeout);
  });
  Object.assign(test, { extend: () => scope.refuse('test.extend()', 'fixtures') });
  const describe = chainable((options, name, fn, table) => {
    const declare = modeOf(globals.describe, options);
    (table ? declare.each(...table) : declare)(
      name,
      function (this: { timeout?: AnyFunction }, ...row: unknown[]) {
        if (options.timeout !== undefined) this?.timeout?.(options.timeout);
        return table ? fn?.(...row) : fn?.(test);
      },
    );
  });

  const after = (declare: Declare) => (fn: AnyFunction, limitMs?: number) =>
    declare(async () => fn(context()), limitMs);
  /** A function that such a hook returns is its clean-up. */
  const before = (declare: Declare, counterpart: Declare) => (fn: AnyFunction, limitMs?: number) => {
    let result: unknown;
    declare(async () => {
      result = undefined;
      result = await fn(context());
    }, limitMs);
    counterpart(async () => typeof result === 'function' && result(), limitMs);
  };
  const members = {
    test,
    it: test,
    describe,
    suite: describe,
    expect,
    vi: createMocks(scope, 'vi'),
    onTestFinished,
    beforeAll: before(globals.beforeAll, globals.afterAll),
    beforeEach: before(globals.beforeEach, globals.afterEach),
    afterAll: after(globals.afterAll),
    afterEach: after(globals.afterEach),
  };
  return scope.withRefusals('vitest', members, {
    'type tests': 'expectTypeOf assertType',
    benchmarks: 'bench',
  });
}
