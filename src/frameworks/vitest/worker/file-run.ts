/** Follows Vitest's runner through the chosen tests of one file, and gives each its steps, seed and outcome. */
import { isSkip } from '../../../lib/testing/marks.js';
import type { Outcome } from '../../../model/outcome.js';
import type { RunCommand } from '../../../worker/driver.js';
import type { Calls } from '../../../worker/nested/calls.js';
import type { Runtime } from '../../../worker/runtime.js';
import { isFailure } from '../../../worker/scoreboard.js';
import type { StepPlan } from '../../../worker/steps.js';
import {
  bearersOfError,
  errorOf,
  type FileTask,
  isToRun,
  type SuiteTask,
  suitesIn,
  type Task,
  type TestTask,
  testsIn,
} from '../tasks.js';
import { errored, outcomeOf, thrownOf } from './outcomes.js';

export type Hook = (...args: unknown[]) => unknown;
const HOOK_KINDS = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'] as const;
type HookKind = (typeof HOOK_KINDS)[number];
export type Hooks = Record<HookKind, Hook[]>;

export interface FileTools {
  runtime: Runtime;
  calls: Calls;
  getHooks(suite: SuiteTask): Hooks;
  hookLimitMs(): number;
  onOutcome: ((outcome: Outcome) => void) | undefined;
}

interface Entry {
  index: number;
  id: string;
  position: number;
  started?: boolean;
  /** Why its latest attempt failed, where we know more than Vitest's error says. */
  timedOut?: Outcome | undefined;
  brokenHook?: string | undefined;
  outcome?: Outcome;
  times?: { durationMs: number; cpuMs: number };
}

const NO_TIME = { durationMs: 0, cpuMs: 0 };

export class FileRun {
  readonly #entries = new Map<TestTask, Entry>();
  readonly #running = new Set<TestTask>();
  readonly #brokenHooks = new Map<SuiteTask, Pick<Entry, 'timedOut' | 'brokenHook'>>();
  readonly #ended = new Set<SuiteTask>();
  #failuresLeft: number;
  #seededFor = '';

  constructor(
    private readonly tools: FileTools,
    private readonly path: string,
    private readonly file: FileTask,
    { tests, maxFailures = Number.POSITIVE_INFINITY }: RunCommand,
    /** The index of the file's first test. It is not 0 where other projects ran the file first. */
    firstIndex: number,
  ) {
    this.#failuresLeft = maxFailures;
    const all = testsIn(file);
    for (const [position, { index, id }] of tests.entries()) {
      const placed = all[index - firstIndex];
      if (placed) this.#entries.set(placed.test, { index, id, position });
    }
    this.#arrange(file);
  }

  /** Skips what is not chosen and puts the rest in order. Returns the position of its first chosen test. */
  #arrange(task: Task): number {
    let first = Number.MAX_SAFE_INTEGER;
    if (task.type !== 'suite') first = this.#entries.get(task)?.position ?? first;
    else {
      // Vitest has skipped a suite with nothing to run, unless it holds an empty one, which it fails.
      if (!testsIn(task).some(({ test, suites }) => [test, ...suites].every(isToRun))) return first;
      const positions = new Map(task.tasks.map((child) => [child, this.#arrange(child)]));
      const chosen = task.tasks.filter((child) => positions.get(child) !== first);
      chosen.sort((a, b) => Number(positions.get(a)) - Number(positions.get(b)));
      // The others keep their places: they part groups of concurrent tests.
      let next = 0;
      task.tasks = task.tasks.map((child) =>
        positions.get(child) === first ? child : (chosen[next++] as Task),
      );
      if (chosen[0]) first = Number(positions.get(chosen[0]));
    }
    if (first === Number.MAX_SAFE_INTEGER && isToRun(task)) task.mode = 'skip';
    return first;
  }

  #chosenIn(suite: SuiteTask): TestTask[] {
    return testsIn(suite)
      .map(({ test }) => test)
      .filter((test) => this.#entries.has(test));
  }

  #plan(entry: Entry | undefined, limitMs: number, during?: string): StepPlan {
    return {
      origin: this.tools.runtime.originOf(this.path, entry?.id),
      limitMs,
      index: entry?.index,
      during,
    };
  }

  beginSuite(suite: SuiteTask): void {
    this.#endSelfSkipped();
    if (this.#failuresLeft <= 0) this.#drop(suite);
    if (!isToRun(suite)) return;
    const hooks = this.tools.getHooks(suite);
    for (const kind of HOOK_KINDS) {
      // Vitest keeps the limit of a hook's clean-up on the function.
      hooks[kind] = hooks[kind].map((hook) =>
        Object.assign((...args: unknown[]) => this.#callHook(kind, suite, args, () => hook(...args)), hook),
      );
    }
  }

  #callHook(kind: HookKind, suite: SuiteTask, args: unknown[], call: () => unknown): unknown {
    const { runtime, calls, hookLimitMs } = this.tools;
    const during = `the ${kind} hook${suite === this.file ? '' : ` of "${suite.name}"`}`;
    let entry: Entry | undefined;
    let alsoFor: number[] | undefined;
    let record: Pick<Entry, 'timedOut' | 'brokenHook'>;
    if (kind.endsWith('Each')) {
      const { task } = args[0] as { task: TestTask };
      entry = this.#entries.get(task);
      if (kind === 'afterEach') this.#sendFailureAhead(task);
      // What a clean-up throws after the test has failed is not the reason.
      record = (!errorOf(task) && entry) || {};
    } else {
      this.#endSelfSkipped();
      const entries = this.#chosenIn(suite).map((test) => this.#entries.get(test) as Entry);
      entry = kind === 'beforeAll' ? entries[0] : entries.at(-1);
      if (kind === 'beforeAll') alsoFor = entries.slice(1).map(({ index }) => index);
      record = this.#brokenHooks.get(suite) ?? {};
      this.#brokenHooks.set(suite, record);
      const label = `${this.path}::${suite === this.file ? '' : suite.name} ${kind}`;
      if (label !== this.#seededFor) runtime.seeder.reseed(label);
      this.#seededFor = label;
    }
    return calls.watch(
      { ...this.#plan(entry, hookLimitMs(), during), alsoFor },
      call,
      ({ timedOut, threw }) => {
        record.timedOut ??= timedOut;
        if (threw) record.brokenHook ??= during;
      },
    );
  }

  beginTest(test: TestTask): void {
    this.#endSelfSkipped();
    if (this.#failuresLeft <= 0) this.#drop(test);
    const entry = this.#entries.get(test);
    if (!entry) return;
    entry.started = true;
    this.#seededFor = entry.id;
    if (this.#running.size === 0) this.tools.runtime.meter.lap();
    this.#running.add(test);
    this.tools.runtime.seeder.reseed(entry.id);
  }

  /** A retry or a repeat goes on drawing from the test's generator, as it would meet new numbers at home. */
  beginAttempt(test: TestTask): void {
    const entry = this.#entries.get(test);
    if (entry && test.result?.state !== 'fail')
      Object.assign(entry, { timedOut: undefined, brokenHook: undefined });
  }

  async callTest(test: TestTask, limitMs: number, body: () => unknown): Promise<void> {
    const entry = this.#entries.get(test) as Entry;
    try {
      await this.tools.calls.watch(this.#plan(entry, limitMs), body, ({ timedOut }) => {
        entry.timedOut ??= timedOut;
      });
    } catch (thrown) {
      if (isSkip(thrown)) test.context.skip(thrown.message);
      throw thrown;
    }
  }

  /** A failure that nothing can take back is sent before a clean-up, whose hang would hide it. */
  #sendFailureAhead(test: TestTask): void {
    const entry = this.#entries.get(test);
    const outcome = entry && !test.fails && !test.retry ? this.#outcomeOf(test, entry) : undefined;
    if (entry && outcome && isFailure(outcome))
      this.tools.runtime.stepper.channel.queue({ type: 'finished', index: entry.index, outcome, ...NO_TIME });
  }

  #outcomeOf(test: TestTask, { timedOut, brokenHook }: Entry): Outcome | undefined {
    const outcome = timedOut ?? outcomeOf(test);
    return outcome?.kind === 'failed' && brokenHook
      ? { kind: 'errored', reason: `${brokenHook} threw`, error: outcome.error }
      : outcome;
  }

  endTest(test: TestTask): void {
    const entry = this.#entries.get(test);
    if (!entry || entry.outcome) return;
    const { meter } = this.tools.runtime;
    const alone = this.#running.delete(test) && this.#running.size === 0;
    const lap = alone ? meter.lap() : NO_TIME;
    entry.times = { durationMs: Math.max(lap.durationMs, test.result?.duration ?? 0), cpuMs: lap.cpuMs };
    this.#report(entry, this.#outcomeOf(test, entry) ?? { kind: 'skipped', reason: test.result?.note ?? '' });
  }

  /** Vitest calls no method of its runner after a test that skipped itself, or that it failed ahead. */
  #endSelfSkipped(): void {
    for (const test of this.#running) {
      const { state, startTime } = test.result ?? {};
      if ((state === 'skip' && test.mode === 'skip') || (state === 'fail' && !startTime)) this.endTest(test);
    }
  }

  endSuite(suite: SuiteTask): void {
    if (this.#ended.has(suite)) return;
    this.#ended.add(suite);
    this.#endSelfSkipped();
    const error = errorOf(suite);
    const { timedOut, brokenHook } = this.#brokenHooks.get(suite) ?? {};
    const reason = brokenHook
      ? `${brokenHook} threw`
      : `${suite === this.file ? 'its file' : `"${suite.name}"`} failed`;
    const outcome = timedOut ?? (error && errored(reason, error));
    if (!outcome) return;
    const bearers = bearersOfError(this.#chosenIn(suite), (test) =>
      Boolean(this.#entries.get(test)?.started),
    );
    for (const test of bearers) this.#report(this.#entries.get(test) as Entry, outcome);
    if (bearers.length === 0 && error) {
      const note = { type: 'stray-error', file: this.path, reason, error: thrownOf(error) } as const;
      this.tools.runtime.stepper.channel.send(note);
    }
  }

  /** Vitest does not enter a suite that it failed ahead of the run, nor a test that a hook has skipped. */
  endFile(): void {
    for (const suite of suitesIn(this.file).reverse()) this.endSuite(suite);
    for (const [test, entry] of this.#entries) if (entry.started || !isToRun(test)) this.endTest(test);
  }

  /** Leaves it without a result, once enough tests have failed. */
  #drop(task: Task): void {
    task.mode = 'skip';
    for (const test of task.type === 'suite' ? this.#chosenIn(task) : [task]) this.#entries.delete(test);
  }

  #report(entry: Entry, outcome: Outcome): void {
    if (entry.outcome && isFailure(entry.outcome)) return;
    entry.outcome = outcome;
    this.tools.onOutcome?.(outcome);
    if (isFailure(outcome)) this.#failuresLeft--;
    const { index, times = NO_TIME } = entry;
    this.tools.runtime.stepper.channel.queue({ type: 'finished', index, outcome, ...times });
  }
}
