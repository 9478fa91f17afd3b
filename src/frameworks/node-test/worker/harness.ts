/** Declares recorded tests to Node's harness, and follows them. Each call that it makes is a step of ours. */
import { isSkip, type TestFunction } from '../../../lib/testing/marks.js';
import type { Outcome } from '../../../model/outcome.js';
import { chosenChildren, inherited, type Suite, type Test, titlesOf } from '../../../worker/collect/tree.js';
import type { Runtime } from '../../../worker/runtime.js';
import {
  type Call,
  type Entry,
  isFailure,
  judged,
  nameOfHook,
  type Scoreboard,
} from '../../../worker/scoreboard.js';
import { NEVER_FINISHED, outcomeOfFailed } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import { type Ended, failedAlone, LISTENER } from '../events.js';
import { outcomeOfEnded, outcomeOfError } from './outcomes.js';
import type { HookCall, NodeTest, Options, Recorder } from './recorder.js';

export interface Context {
  fullName?: string;
  todo?: TestFunction;
}

/** As Node calls a test or a hook: with `done` if it has a second parameter. */
export function invoke(fn: TestFunction, context: Context): unknown {
  if (fn.length !== 2) return fn.call(context, context);
  return new Promise<void>((resolve, reject) => {
    let calls = 0;
    const returned = fn.call(context, context, (error: unknown) => {
      if (++calls === 2) throw new Error('done() was called twice');
      queueMicrotask(() => (error ? reject(error) : resolve()));
    });
    if (returned instanceof Promise) throw new Error('it takes done(), and also returns a promise');
  });
}

const keyOf = (titles: string[]): string => titles.join(' > ');

export class Harness {
  #board!: Scoreboard<Test>;
  #keyPrefix: string | undefined;
  #finish = () => {};
  /** Those that Node has not reported, and those that it has not begun, by their full names. */
  readonly #unreported = new Map<string, Entry<Test>[]>();
  readonly #notBegun = new Map<string, Entry<Test>[]>();
  readonly #entryOfContext = new WeakMap<Context, Entry<Test> | undefined>();
  /** Cancelled with their suite, whose own end will say why. */
  #cancelled: Entry<Test>[] = [];
  readonly #suiteKeys = new Set<string>();
  readonly #declaredHooks = new Set<HookCall>();
  #topLevelLeft = 0;
  #unlisted = 0;
  sawFailure = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly real: NodeTest,
    private readonly recorder: Recorder,
  ) {
    Reflect.set(globalThis, Symbol.for(LISTENER), (ended: Ended) => this.#onEnded(ended));
  }

  /** How many tests reached Node behind the recorder's back. */
  get unlisted(): number {
    return this.#unlisted;
  }

  /**
   * With `keyPrefix`, the steps are part of loading the file, and a later worker can step over one that was lost.
   * `idle` suites are declared for their hooks alone.
   */
  run(
    board: Scoreboard<Test>,
    { keyPrefix, idle = [] }: { keyPrefix?: string; idle?: Suite[] },
  ): Promise<void> {
    this.#board = board;
    this.#keyPrefix = keyPrefix;
    this.#unreported.clear();
    this.#notBegun.clear();
    for (const entry of board.entries) {
      const key = keyOf(titlesOf(entry.test));
      for (const queues of [this.#unreported, this.#notBegun]) {
        if (!queues.get(key)?.push(entry)) queues.set(key, [entry]);
      }
    }
    const entries = new Map(board.entries.map((entry) => [entry.test, entry]));
    const children = chosenChildren([
      ...entries.keys(),
      ...idle.filter((suite) => this.recorder.hooks.has(suite)),
    ]);
    this.#topLevelLeft = children.get(this.recorder.root)?.length ?? 0;
    const declareChildren = (suite: Suite): void => {
      const hooks = this.recorder.hooks.get(suite) ?? [];
      const positions = new Map(suite.children.map((child, position) => [child, position]));
      for (const child of children.get(suite) ?? []) {
        this.#declareHooks(
          suite,
          hooks.filter(({ position }) => position <= (positions.get(child) ?? 0)),
        );
        if ('children' in child) {
          this.#suiteKeys.add(keyOf(titlesOf(child)));
          this.real.describe(child.title, this.#optionsOf(child), () => declareChildren(child));
        } else this.#declareTest(entries.get(child) as Entry<Test>);
      }
      this.#declareHooks(suite, hooks);
    };
    return new Promise<void>((resolve) => {
      // Where a filter by name has dropped tests, Node says nothing of them.
      const onIdle = () => this.#finish();
      this.#finish = () => {
        process.off('beforeExit', onIdle);
        resolve();
      };
      process.once('beforeExit', onIdle);
      declareChildren(this.recorder.root);
      if (this.#topLevelLeft === 0) this.#finish();
    });
  }

  /** `only` counts for nothing without its flag, which some versions forget for a file that is run by itself. */
  #optionsOf(node: Suite | Test): Options {
    const { only, timeout, ...options } = this.recorder.options.get(node) ?? {};
    const { limitsOff, suite } = this.runtime.settings;
    return {
      ...options,
      ...(only !== undefined && suite.nodeArgs.includes('--test-only') && { only }),
      ...(timeout !== undefined && !limitsOff && { timeout }),
    };
  }

  /** Whether Node lets the test fail. */
  #isTodo(test: Test): boolean {
    return [test, ...test.parent.path].some((node) => {
      const { todo, expectFailure } = this.recorder.options.get(node) ?? {};
      return todo || expectFailure;
    });
  }

  /** Undefined for the context of a subtest. */
  #entryOf(context: Context): Entry<Test> | undefined {
    if (!this.#entryOfContext.has(context)) {
      const entry = this.#notBegun.get(context.fullName ?? '')?.shift();
      this.#entryOfContext.set(context, entry);
      if (entry) this.#board.seedFor(entry.label);
    }
    return this.#entryOfContext.get(context);
  }

  #declareTest(entry: Entry<Test>): void {
    const { test } = entry;
    const options = this.#optionsOf(test);
    this.real.test(test.title, options, (context: Context) => {
      this.#entryOf(context);
      let isTodo = this.#isTodo(test);
      const { todo } = context;
      context.todo = (reason) => {
        isTodo = true;
        todo?.call(context, reason);
      };
      const limitMs = inherited(test, 'limitMs') ?? this.runtime.settings.limitMs;
      const body = () => (test.args ? test.fn(...test.args) : invoke(test.fn, context));
      return this.#step(entry, { limitMs }, body, (thrown) =>
        isTodo ? undefined : judged(describeThrown(thrown), test.xfail),
      );
    });
  }

  #declareHooks(suite: Suite, hooks: readonly HookCall[]): void {
    for (const hook of hooks) {
      const { name, fn, options } = hook;
      // The driver calls the file's `after` hooks: Node would do so after the first test that is awaited.
      if (this.#declaredHooks.has(hook) || (name === 'after' && suite === this.recorder.root)) continue;
      this.#declaredHooks.add(hook);
      const during = nameOfHook(name, '', suite.title);
      const call = { during, limitMs: options?.timeout ?? this.runtime.settings.limitMs };
      this.real[name]((context: Context) => {
        const body = () => invoke(fn, context);
        if (name.endsWith('Each')) {
          const entry = this.#entryOf(context);
          if (!entry) return body();
          const isTodo = this.#isTodo(entry.test);
          return this.#step(entry, call, body, (thrown) =>
            isTodo ? undefined : outcomeOfFailed({ kind: 'threw', thrown }, `${during} threw`),
          );
        }
        this.#board.seedForHooks(titlesOf(suite), `${name}All`);
        const covered = this.#board.entries.filter(({ test }) => test.parent.path.includes(suite));
        if (name === 'after') return this.#step(covered.at(-1), call, body);
        return this.#step(covered[0], { ...call, alsoFor: covered.slice(1).map(({ index }) => index) }, body);
      }, options);
    }
  }

  /** Settles as Node expects of the function. `judge` gives what a throw means, where that is known before Node says so. */
  async #step(
    entry: Entry<Test> | undefined,
    call: Call,
    body: () => unknown,
    judge?: (thrown: unknown) => Outcome | undefined,
  ): Promise<void> {
    const { stepper, settings, postMortem } = this.runtime;
    const board = this.#board;
    const key = this.#keyPrefix && `${this.#keyPrefix} ${entry?.index} ${call.during ?? ''}`;
    const plan = key
      ? { ...call, key, alsoFor: undefined, origin: entry ?? board.file }
      : board.plan(entry, call);
    const lost = key ? settings.lostSteps[key] : undefined;
    // The step begins a turn later, by when the test before has been reported.
    const end =
      lost ??
      (await stepper.run(plan, () => {
        if (board.stopping && !call.during?.startsWith('the after')) return this.#stop();
        board.reseed();
        return body();
      }));
    if (end.kind === 'returned') return;
    if (end.kind === 'threw') {
      const outcome = judge?.(end.thrown);
      if (outcome) board.note(entry, outcome);
      if (entry) board.announce(entry);
      if (!judge || (outcome && isFailure(outcome)))
        postMortem?.inspect(end.thrown, entry?.label ?? board.file.label);
      if (outcome?.kind === 'expected-failure' || isSkip(end.thrown)) return;
      throw end.thrown;
    }
    // Node gives up the whole file once nothing is left to wait for.
    if (!lost && end === NEVER_FINISHED) stepper.tainted = true;
    if (key) await stepper.leaveIfTainted(end);
    const waiting = board.entries.filter(({ index }) => call.alsoFor?.includes(index));
    for (const one of [entry, ...waiting]) board.note(one, end);
    if (stepper.tainted) {
      board.endAll(entry ? [entry, ...waiting] : [], end);
      await this.#stop();
    }
    if (end.kind !== 'skipped') throw new Error(end.kind);
  }

  /** Leaves Node waiting. The worker is about to be replaced. */
  #stop(): Promise<never> {
    this.runtime.stepper.current?.setLimit(0);
    this.runtime.stepper.tainted = true;
    this.#finish();
    return new Promise(() => {});
  }

  #onEnded(ended: Ended): void {
    const board = this.#board;
    if (ended.error && ended.todo === undefined) this.sawFailure = true;
    const key = keyOf(ended.titles);
    const isInSuite = ended.titles.length === 1 || this.#suiteKeys.has(keyOf(ended.titles.slice(0, -1)));
    if (!isInSuite || !board || this.runtime.stepper.tainted) return;
    const entry = ended.isSuite ? undefined : this.#unreported.get(key)?.shift();
    const isOurs = entry !== undefined || (ended.isSuite && this.#suiteKeys.has(key));
    if (entry && ended.error?.failureType === 'cancelledByParent') this.#cancelled.push(entry);
    else if (entry) this.#end([entry], outcomeOfEnded(ended, entry.test.xfail));
    else if (!isOurs) {
      this.#unlisted++;
      if (ended.error && ended.todo === undefined)
        board.note(undefined, {
          kind: 'errored',
          reason: `"${key}" failed`,
          error: describeThrown(ended.error.cause ?? ended.error),
        });
    } else if (ended.error && ended.error.failureType !== 'cancelledByParent') {
      const outcome = outcomeOfError(ended.error, `the suite "${key}"`);
      if (failedAlone(ended)) board.note(undefined, outcome);
      this.#end(this.#cancelled.splice(0), outcome);
    }
    if (isOurs && ended.titles.length === 1 && --this.#topLevelLeft === 0) this.#finish();
  }

  #end(entries: Entry<Test>[], outcome: Outcome): void {
    this.#board.endAll(entries, outcome);
    this.runtime.postMortem?.forget();
  }
}
