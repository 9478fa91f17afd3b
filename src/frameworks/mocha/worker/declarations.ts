/** Mocha's tree of suites, and which file declared each part of it. */
import { marksOf } from '../../../lib/testing/marks.js';
import type { CollectedTest, Reply } from '../../../model/protocol.js';
import { expandRows, exportedTests } from '../../../worker/collect/exported.js';
import { NOT_FOCUSED, reasonDisabled, refusalOfOnly } from '../../../worker/collect/listing.js';
import { lineOfTest } from '../../../worker/collect/test-lines.js';
import { newSuite, type Test } from '../../../worker/collect/tree.js';
import type { Runtime } from '../../../worker/runtime.js';
import {
  HOOK_KINDS,
  type Mocha,
  type MochaClass,
  type Runnable,
  type Suite,
  suitesOf,
  testsOf,
  titlesOf,
} from '../api.js';
import type { MochaSettings } from '../settings.js';

/** What we know of a test that Mocha does not. */
export type Marked = Runnable & { casTest?: Pick<Test, 'line' | 'xfail' | 'slow' | 'skip'> };

/** What one file added to the root suite. */
interface Share extends Pick<Suite, 'tests' | 'suites'> {
  absolute: string;
  disabled?: string | undefined;
}

const LOAD_EVENTS = ['pre-require', 'require', 'post-require'];

export const isPending = (test: Runnable): boolean =>
  test.pending || suitesOf(test).some(({ pending }) => pending);

/** The tests that `.only` picks, by the rules of Mocha's `filterOnly`, which would drop the others. */
function focusedTests(suite: Suite): Runnable[] {
  if (suite._onlyTests?.length) return suite._onlyTests;
  return suite.suites.flatMap((inner) => {
    const focused = focusedTests(inner);
    return focused.length === 0 && suite._onlySuites?.includes(inner) ? testsOf(inner) : focused;
  });
}

export class Declarations {
  readonly #mocha: Mocha;
  readonly #shares = new Map<string, Share>();
  /** The share of the file that was loaded last. */
  #open: Share = { absolute: '', tests: [], suites: [] };
  /** Under `--delay`, until the tests call `run()`. */
  #delay: Promise<unknown> | undefined;
  #focused: Set<Runnable> | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly Mocha: MochaClass,
    private readonly options: MochaSettings['options'],
  ) {
    // Mocha would draw each test's id from the seeded `Math.random`.
    let ids = 0;
    if (Mocha.utils.uniqueID) Mocha.utils.uniqueID = () => String(++ids).padStart(21, '0');
    const { parallel: _, ...serial } = options;
    this.#mocha = new Mocha({ ...serial, reporter: class {} });
    const root = this.#mocha.suite;
    Object.assign(this.#mocha.options, { delay: options.delay, forbidOnly: options.forbidOnly });
    root.timeout(runtime.settings.limitMs);
    if (options.retries !== undefined) root.retries?.(options.retries);
    if (options.delay) this.#delay = new Promise((resolve) => root.once('run', resolve));
    root.on('suite', (suite: Suite) => this.#open.suites.push(suite));
    root.on('test', (test: Runnable) => this.#open.tests.push(test));
    this.#watch(root);
    // Our own set-up files may declare hooks.
    root.emit('pre-require', globalThis, '', this.#mocha);
  }

  addRootHook(kind: string, fn: unknown): void {
    const known = HOOK_KINDS.find((name) => name === kind);
    if (known) this.#mocha.suite[known](fn);
  }

  async load(file: string, absolute: string, evaluate: () => Promise<unknown>): Promise<void> {
    const mocha = this.#mocha;
    const root = mocha.suite;
    const share: Share = { absolute, tests: [], suites: [] };
    this.#open = share;
    this.#focused = undefined;
    try {
      root.emit('pre-require', globalThis, absolute, mocha);
      const exports = Object(await evaluate());
      root.emit('require', exports.default ?? exports, absolute, mocha);
      root.emit('post-require', globalThis, absolute, mocha);
      // The interface `exports` has made tests of them already.
      const exported =
        this.options.ui === 'exports'
          ? []
          : await exportedTests(absolute, exports, newSuite('', undefined, {}));
      for (const test of exported) root.addTest(this.#adopt(test));
      if (exported.length > 0) share.disabled = reasonDisabled(exports);
      this.#shares.set(file, share);
    } catch (error) {
      // A `describe` that threw is still open, and would swallow the next file.
      for (const event of LOAD_EVENTS) root.removeAllListeners(event);
      mocha.ui(this.options.ui);
      throw error;
    }
  }

  /** Resolves to a reply if `run()` is never called. */
  async awaitDelay(file: string): Promise<Reply | undefined> {
    if (!this.#delay) return undefined;
    const reply = await this.runtime.load(this.runtime.originOf(file), 'the delayed tests', async () => {
      await this.#delay;
      this.#delay = undefined;
      return { type: 'ready' };
    });
    return reply.type === 'ready' ? undefined : reply;
  }

  list(file: string): { tests: Runnable[]; reply: Reply } {
    const share = this.#shares.get(file) as Share;
    const focused = this.#focus();
    const tests: Marked[] = testsOf(share).flatMap((test) => this.#rowsOf(test));
    const focus = this.runtime.settings.ci && tests.find((test) => focused.has(test));
    if (focus) return { tests: [], reply: refusalOfOnly(share.absolute, focus.casTest?.line ?? 1) };
    const { grep } = this.#mocha.options;
    const reasonToSkip = (test: Marked): string | undefined => {
      if (focused.size > 0 && !focused.has(test)) return NOT_FOCUSED;
      if (grep && test.fullTitle().search(grep) >= 0 === Boolean(this.options.invert))
        return "Mocha's --grep leaves it out";
      // Mocha's runner fails a pending test that is forbidden.
      return isPending(test) && !this.options.forbidPending ? '' : test.casTest?.skip;
    };
    const rows = tests.map(
      (test): CollectedTest => ({
        titles: titlesOf(test),
        line: test.casTest?.line ?? 1,
        slow: test.casTest?.slow,
        skip: share.disabled ?? reasonToSkip(test),
      }),
    );
    return { tests, reply: { type: 'collected', tests: rows, loadMs: 0 } };
  }

  /** The root suite, holding just these tests of one file, in this order as far as Mocha allows. */
  rootWith(file: string, tests: readonly Runnable[]): Suite {
    const root = this.#mocha.suite;
    const entered = new Set<Suite>();
    const enter = (suite: Suite): Suite => {
      if (entered.has(suite)) return suite;
      entered.add(suite);
      if (suite.parent) enter(suite.parent).suites.push(suite);
      return Object.assign(suite, { tests: [], suites: [] });
    };
    for (const test of tests) enter(test.parent).tests.push(test);
    // A hook may declare more, and those are not the last loaded file's.
    this.#open = { absolute: this.#shares.get(file)?.absolute ?? '', tests: [], suites: [] };
    return root;
  }

  #focus(): Set<Runnable> {
    const shares = [...this.#shares.values()];
    this.#focused ??= new Set(
      focusedTests({ ...this.#mocha.suite, suites: shares.flatMap(({ suites }) => suites) }),
    );
    return this.#focused;
  }

  /** Mocha keeps no lines, so each test's is noted as it is declared. */
  #watch(suite: Suite): void {
    const note = (test: Marked) => {
      test.casTest ??= { ...marksOf(test.fn), line: lineOfTest(this.#open.absolute, test.title, note) };
    };
    suite.on('test', note);
    suite.on('suite', (inner: Suite) => this.#watch(inner));
  }

  /** One of our own tests, or one row of `parametrize`, as a test of Mocha's. */
  #adopt({ title, fn, args = [], line, xfail, slow, skip }: Test): Marked {
    const test = new this.Mocha.Test(title, function (this: unknown) {
      return Reflect.apply(fn, this, args);
    });
    return Object.assign(test, { casTest: { line, xfail, slow, skip } });
  }

  #rowsOf(test: Marked): Marked[] {
    const { rows } = marksOf(test.fn);
    if (!rows) return [test];
    return expandRows({ ...test.casTest, title: test.title, fn: test.fn } as Test, rows).map((row) => {
      const adopted = Object.assign(this.#adopt(row), { parent: test.parent, ctx: test.ctx }).timeout(
        test.timeout(),
      );
      if (this.#focused?.has(test)) this.#focused.add(adopted);
      return adopted;
    });
  }
}
