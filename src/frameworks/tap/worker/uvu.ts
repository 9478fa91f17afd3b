/** The module `uvu`, which is only a list of tests and hooks. Its assertions are the project's own. */
import type { Declare } from './declare.js';

type State = Record<string, unknown>;
type Handler = (state: State) => unknown;
interface Named {
  name: string;
  handler: Handler;
}

const emptyLists = () => ({
  tests: [] as (Named & { mode?: 'only' | 'skip' })[],
  hooks: [] as [kind: 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach', handler: Handler][],
});

async function call(handler: Handler, state: State): Promise<void> {
  try {
    await handler(state);
  } catch (error) {
    // uvu's assertions have their own word for the other side.
    if (error instanceof Error && 'expects' in error) Object.assign(error, { expected: error.expects });
    throw error;
  }
}

export class Uvu {
  /** For each suite, what it has declared since its last `run()`. */
  readonly #waiting = new Set<ReturnType<typeof emptyLists>>();

  constructor(private readonly declare: Declare) {}

  get module(): object {
    return {
      suite: (name?: string, state?: State) => this.#suite(name, state),
      test: this.#suite(),
      exec: async () => {},
    };
  }

  /** The tests that no `run()` has followed. */
  takeUnrun(): string[] {
    const names = [...this.#waiting].flatMap(({ tests }) => tests.splice(0).map(({ name }) => name));
    this.#waiting.clear();
    return names;
  }

  #suite(title = '', state: State = {}) {
    const { declare } = this;
    Object.assign(state, { __test__: '', __suite__: title });
    let lists = emptyLists();
    const test = (mode?: 'only' | 'skip') => (name: string, handler: Handler) => {
      this.#waiting.add(lists);
      lists.tests.push({ name, handler, ...(mode && { mode }) });
    };
    const hook = (kind: (typeof lists.hooks)[number][0]) => (handler: Handler) =>
      void lists.hooks.push([kind, handler]);
    const run = () => {
      const { tests, hooks } = lists;
      this.#waiting.delete(lists);
      lists = emptyLists();
      const chosenMode = tests.some(({ mode }) => mode === 'only') ? 'only' : undefined;
      declare.describe(title, () => {
        declare.beforeEach(function (this: { currentTest: { title: string } }) {
          state.__test__ = this.currentTest.title;
        });
        declare.afterAll(() => Object.assign(state, { __test__: '' }));
        for (const [kind, handler] of hooks) declare[kind](() => handler(state));
        for (const { name, handler, mode } of tests)
          (mode === chosenMode ? declare.test : declare.test.skip)(name, () => call(handler, state));
      });
    };
    return Object.assign(test(), {
      only: test('only'),
      skip: test('skip'),
      before: Object.assign(hook('beforeAll'), { each: hook('beforeEach') }),
      after: Object.assign(hook('afterAll'), { each: hook('afterEach') }),
      run,
    });
  }
}
