/** The module `node:test`, on top of our globals. Its first argument is a context, not `done`. */
import { skip } from '../../../lib/testing/marks.js';
import { type AnyFunction, lazily, type Scope } from '../../imitation/worker/scope.js';
import { type Options, parseDeclaration } from './recorder.js';

type Declare = AnyFunction & Record<'skip' | 'only' | 'failing', AnyFunction>;

// Node's mock functions work without its runner, which starts only when a test is declared to it.
const nodeMock = () => process.getBuiltinModule('node:test').mock;

function call(fn: AnyFunction, context: object): unknown {
  if (fn.length < 2) return fn.call(context, context);
  return new Promise<void>((resolve, reject) => {
    fn.call(context, context, (error: unknown) => (error ? reject(error) : resolve()));
  });
}

/** Subtests are known only once their parent runs, so they count as part of it. */
async function runBody(
  scope: Scope,
  name: string,
  fn: AnyFunction,
  options: Options,
): Promise<string | undefined> {
  const hooks = {
    after: [] as AnyFunction[],
    beforeEach: [] as AnyFunction[],
    afterEach: [] as AnyFunction[],
  };
  const aborter = new AbortController();
  let queue: Promise<unknown> = Promise.resolve();
  let skipped: string | undefined;
  let todo = false;
  let planned = options.plan;
  let counted = 0;
  const mock = lazily(() => {
    const tracker = Reflect.construct(nodeMock().constructor, []);
    hooks.after.push(() => tracker.reset());
    return tracker;
  });
  const enqueue = (step: () => unknown) => {
    queue = queue.then(step).catch((error) => scope.failSoftly(error));
    return queue;
  };
  const context = {
    name,
    fullName: scope.test?.titles.join(' > '),
    filePath: scope.file,
    signal: aborter.signal,
    get mock() {
      return mock();
    },
    assert: new Proxy(process.getBuiltinModule('node:assert'), {
      get(assert, key: string) {
        counted++;
        return Reflect.get(assert, key) ?? scope.refuse(`t.assert.${key}()`);
      },
    }),
    diagnostic: (message: string) => console.log(message),
    plan: (count: number) => {
      planned = count;
    },
    skip: (reason = '') => {
      skipped = reason;
    },
    todo: (reason = 'todo') => {
      [skipped, todo] = [reason, true];
    },
    before: (hook: AnyFunction) => void enqueue(() => call(hook, context)),
    after: (hook: AnyFunction) => void hooks.after.push(hook),
    beforeEach: (hook: AnyFunction) => void hooks.beforeEach.push(hook),
    afterEach: (hook: AnyFunction) => void hooks.afterEach.push(hook),
    test(...args: unknown[]) {
      const subtest = parseDeclaration(args);
      counted++;
      return enqueue(async () => {
        if (!subtest.fn || subtest.options.skip || subtest.options.todo) return;
        for (const hook of hooks.beforeEach) await call(hook, context);
        try {
          await runBody(scope, subtest.name, subtest.fn, subtest.options);
        } finally {
          for (const hook of hooks.afterEach) await call(hook, context);
        }
      });
    },
  };
  try {
    await call(fn, context);
    await queue;
    if (planned !== undefined && planned !== counted) {
      throw new Error(`The test planned ${planned} assertions and made ${counted}.`);
    }
  } catch (error) {
    if (!todo) throw error;
  } finally {
    for (const hook of hooks.after) await call(hook, context);
    aborter.abort();
  }
  return skipped;
}

export function nodeTestModule(scope: Scope): object {
  const globals = scope.api.globals as Record<
    'describe' | 'it' | 'before' | 'after' | 'beforeEach' | 'afterEach',
    Declare
  >;
  const withModes = (declare: (name: string, options: Options, fn: AnyFunction | undefined) => void) => {
    const inMode =
      (mode: Options) =>
      (...args: unknown[]) => {
        const { name, options, fn } = parseDeclaration(args);
        declare(name, { ...options, ...mode }, fn);
        return Promise.resolve();
      };
    return Object.assign(inMode({}), {
      skip: inMode({ skip: true }),
      todo: inMode({ todo: true }),
      only: inMode({ only: true }),
    });
  };
  const limitOf = ({ timeout }: Options = {}) => (timeout === Number.POSITIVE_INFINITY ? 0 : timeout);
  const test = withModes((name, options, fn) => {
    if (scope.test) scope.refuse('test() inside a test', 'it; call t.test()');
    const { it } = globals;
    // Node runs a `todo` test and lets it fail.
    const declare = options.skip || !fn ? it.skip : options.todo ? it.failing : options.only ? it.only : it;
    const body = async () => {
      const skipped = await runBody(scope, name, fn as AnyFunction, options);
      if (skipped !== undefined) skip(skipped);
    };
    declare(name, body, limitOf(options));
  });
  const describe = withModes((name, options, fn) => {
    const suite = globals.describe;
    const declare = options.skip || options.todo ? suite.skip : options.only ? suite.only : suite;
    declare(name, function (this: { timeout(limitMs: number): void }) {
      const limitMs = limitOf(options);
      if (limitMs !== undefined) this.timeout(limitMs);
      return fn?.({ name, filePath: scope.file });
    });
  });
  const hooks = (['before', 'after', 'beforeEach', 'afterEach'] as const).map((kind) => [
    kind,
    (fn: AnyFunction, options?: Options) =>
      globals[kind](() => runBody(scope, scope.test?.titles.at(-1) ?? '', fn, {}), limitOf(options)),
  ]);
  Object.assign(test, Object.fromEntries(hooks), { test, it: test, describe, suite: describe });
  Object.defineProperty(test, 'mock', { get: nodeMock, enumerable: true });
  return scope.withRefusals('node:test', test, { "Node's own runner": 'run' });
}
