/**
 * One file in the project's jest-circus, in either mode. Circus decides what runs and what passes. We hold
 * it between loading and running, choose and order its tests, and lend it our clock and our seeds.
 */
import type { Outcome } from '../../../model/outcome.js';
import type { CollectedTest } from '../../../model/protocol.js';
import { lineOfTest } from '../../../worker/collect/test-lines.js';
import type { Runtime } from '../../../worker/runtime.js';
import type { Entry, Scoreboard } from '../../../worker/scoreboard.js';
import { outcomeOfFailed, type StepEnd } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import {
  type Block,
  blocksAround,
  type CircusEvent,
  type Environment,
  FILE_LIMIT,
  type FileReport,
  failureOf,
  type Hook,
  type Probe,
  RETRY_TIMES,
  type State,
  skipReasonOf,
  type Test,
  testsUnder,
  thrownOf,
  titlesOf,
} from './circus.js';
import { CircusClock } from './circus-clock.js';
import { arrange, type FileInProject, type JestFile, signal } from './jest-file.js';
import { JestSnapshots } from './jest-snapshots.js';

const RETURNED: StepEnd = { kind: 'returned', value: undefined };

export class CircusFile implements JestFile<Test>, Probe {
  readonly #clock: CircusClock;
  readonly #lines = new Map<Test, number>();
  /** Circus waits for us, and we for it, once the file has loaded and once its tests have run. */
  readonly #meetings = { loaded: signal(), chosen: signal(), ran: signal(), closing: signal() };
  #global = globalThis;
  #state!: State;
  #board!: Scoreboard<unknown>;
  #entries = new Map<Test, Entry<Test>>();
  /** Failures that a retry may yet take back. */
  readonly #held = new Map<Entry<Test>, Outcome>();
  #snapshots: JestSnapshots | undefined;
  #report!: Promise<FileReport>;
  #tests: Test[] = [];
  #runnable = 0;
  /** What `jest.setTimeout` had set when the file had loaded. Circus heeds no later call. */
  #fileLimitMs = 0;
  #stopped = false;
  #lastEntry: Entry<Test> | undefined;
  #seeded = '';
  #strayErrors = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly file: FileInProject,
  ) {
    this.#clock = new CircusClock(runtime.stepper);
  }

  enter(environment: Environment): void {
    this.#global = environment.global;
    let theirs: Environment['handleTestEvent'];
    const handle = (event: CircusEvent, state: State) => {
      // Events of declarations must be handled before the call that raised them returns.
      const pending = theirs?.call(environment, event, state);
      return pending && event.name !== 'add_test'
        ? Promise.resolve(pending).then(() => this.#handle(event, state))
        : this.#handle(event, state);
    };
    theirs = environment.handleTestEvent;
    Object.defineProperty(environment, 'handleTestEvent', {
      configurable: true,
      get: () => handle,
      set(handler) {
        theirs = handler;
      },
    });
  }

  loadCircus<Value>(load: () => Value): Value {
    return this.#clock.lendTimer(this.#global, load);
  }

  async load(): Promise<{ handle: Test; test: CollectedTest }[]> {
    this.#report = this.file.start(this);
    await Promise.race([this.#meetings.loaded.promise, this.#report]);
    const state = this.#state;
    if (!state) throw new Error('Jest ended the file without running its tests.');
    this.#tests = testsUnder(state.rootDescribeBlock);
    this.#runnable = this.#tests.filter((test) => skipReasonOf(test, state) === undefined).length;
    return this.#tests.map((handle) => ({
      handle,
      test: {
        titles: titlesOf(handle),
        line: this.#lines.get(handle) ?? 1,
        skip: skipReasonOf(handle, state),
      },
    }));
  }

  get focusLine(): number | undefined {
    const focused = this.#state.hasFocusedTests && this.#tests.find(({ mode }) => mode === 'only');
    return focused ? this.#lines.get(focused) : undefined;
  }

  async run(board: Scoreboard<unknown>, entries: Entry<Test>[]): Promise<void> {
    this.#board = board;
    this.#entries = new Map(entries.map((entry) => [entry.test, entry]));
    const places = new Map<unknown, number>(entries.map(({ test }, place) => [test, place]));
    // Circus calls the hooks of a block that holds only `todo` tests.
    const isLeft = (test: Test) => test.mode === 'todo' && entries.length === this.#runnable;
    for (const test of this.#tests) if (!places.has(test) && !isLeft(test)) test.mode = 'skip';
    arrange(this.#state.rootDescribeBlock, (test) => places.get(test) ?? places.size);
    this.#stopIfDue();
    this.#meetings.chosen.give();
    await Promise.race([this.#meetings.ran.promise, this.#report.catch(() => {})]);
    if (!this.file.isHandedOver()) this.#settle();
  }

  async end(): Promise<void> {
    this.#clock.reportRejections();
    const entries = [...this.#entries.values()];
    const whole = entries.length === this.#runnable && !this.#stopped;
    const passed = (test: Test) => this.#entries.get(test)?.outcome?.kind === 'passed' && !test.failing;
    const obsolete = this.#snapshots?.end(
      whole ? this.#tests.filter((test) => !passed(test)).map(titlesOf) : undefined,
    );
    if (obsolete) this.#board.note(undefined, obsolete);
    this.#meetings.closing.give();
    const { leaks } = await this.#report;
    this.#settle();
    this.#reportStrayErrors();
    if (leaks) throw new Error("Jest's detectLeaks found that the file leaks memory.");
  }

  #handle(event: CircusEvent, state: State): unknown {
    switch (event.name) {
      case 'setup':
        return this.#clock.holdEarlyRejections();
      case 'add_test':
        return this.#noteLine(state.currentDescribeBlock.children.at(-1));
      case 'run_start':
        this.#state = state;
        this.#fileLimitMs = Number(Reflect.get(this.#global, FILE_LIMIT));
        this.#snapshots = new JestSnapshots(this.runtime, this.file, this.#global);
        this.#meetings.loaded.give();
        return this.#meetings.chosen.promise;
      case 'hook_start':
        return this.#openHook(event.hook);
      case 'hook_success':
      case 'hook_failure':
        return this.#clock.close(event.hook, this.#endOf(event));
      case 'test_fn_start':
        return this.#openTest(event.test);
      case 'test_fn_success':
      case 'test_fn_failure':
        return this.#clock.close(event.test, this.#endOf(event));
      case 'test_skip':
        return this.#skipTest(event.test);
      case 'test_done':
        return this.#endTest(event.test);
      case 'test_retry':
        return this.#retry([event.test]);
      case 'describe_retry':
        return this.#retry(testsUnder(event.describeBlock));
      case 'error':
        return this.#clock.releaseFailed();
      case 'run_describe_finish':
        return this.#reportStrayErrors();
      case 'run_finish':
        this.#meetings.ran.give();
        return this.#meetings.closing.promise;
      default:
        return undefined;
    }
  }

  #noteLine(test: Block | Test | undefined): void {
    if (test?.type === 'test' && !this.#lines.has(test))
      this.#lines.set(test, lineOfTest(this.file.absolute, test.name, this.#handle));
  }

  #endOf(event: { name: string; error?: unknown }): StepEnd {
    return event.name.endsWith('_failure') ? { kind: 'threw', thrown: event.error } : RETURNED;
  }

  #limitOf({ timeout }: Hook | Test): number {
    return timeout || this.#fileLimitMs || this.runtime.settings.limitMs;
  }

  /** A test draws its numbers from one seed, from its first hook to its last. */
  #seed(id: string): void {
    if (id === this.#seeded) this.runtime.seeder.seedLibraries();
    else this.runtime.seeder.reseed(id);
    this.#seeded = id;
  }

  #openTest(test: Test): void {
    const entry = this.#entries.get(test);
    // After a hook has failed, circus does not make the call.
    if (!entry || test.errors.length > 0) return;
    const plan = this.#board.plan(entry, { limitMs: this.#limitOf(test) });
    this.#clock.open(
      test,
      plan,
      () => this.#seed(entry.label),
      (end) => {
        if (end.kind === 'returned') return;
        if (end.kind === 'threw') this.runtime.postMortem?.inspect(end.thrown, entry.label);
        // Circus has recorded what was thrown, after any error that a callback threw earlier.
        this.#fail(
          entry,
          end.kind === 'threw' || (end.kind === 'errored' && test.errors.length > 0)
            ? failureOf(test.errors[0])
            : end,
        );
      },
    );
  }

  /** The tests that a hook runs for. An `afterAll` that hangs is booked to the last one. */
  #entriesOf({ type, parent }: Hook): Entry<Test>[] {
    if (type === 'afterAll') return this.#lastEntry ? [this.#lastEntry] : [];
    const tests = type === 'beforeAll' ? testsUnder(parent) : [this.#state.currentlyRunningTest];
    return tests.flatMap((test) => (test && this.#entries.get(test)) || []);
  }

  #openHook(hook: Hook): void {
    const entries = this.#entriesOf(hook);
    const [first, ...others] = entries;
    const titles = blocksAround(hook)
      .slice(1)
      .map(({ name }) => name);
    const during = `the ${hook.type} hook${titles.length > 0 ? ` of "${titles.at(-1)}"` : ''}`;
    const alsoFor = others.map(({ index }) => index);
    const plan = this.#board.plan(first, { limitMs: this.#limitOf(hook), alsoFor, during });
    const seed =
      (hook.type.endsWith('Each') && first?.label) ||
      `${this.file.relative}::${titles.join('::')} ${hook.type}`;
    this.#clock.open(
      hook,
      plan,
      () => this.#seed(seed),
      (end) => {
        if (end.kind === 'threw') this.runtime.postMortem?.inspect(end.thrown, plan.origin.label);
        // Circus books what an afterAll threw to the file.
        if (end.kind === 'returned' || (end.kind === 'threw' && hook.type === 'afterAll')) return;
        for (const entry of entries) this.#fail(entry, outcomeOfFailed(end, `${during} threw`));
        if (this.runtime.stepper.tainted) this.#stopIfDue();
      },
    );
  }

  #fail(entry: Entry<Test>, outcome: Outcome): void {
    const blocks = this.#state.describeRetryOptions;
    const mayRetry =
      Reflect.get(this.#global, RETRY_TIMES) > 0 ||
      blocksAround(entry.test).some((block) => blocks?.has(block));
    if (this.file.isHandedOver()) return;
    if (!mayRetry || outcome.kind === 'timed-out') this.#board.note(entry, outcome);
    else if (!this.#held.has(entry)) this.#held.set(entry, outcome);
  }

  #endTest(test: Test): void {
    const entry = this.#entries.get(test);
    this.#stopIfDue();
    if (!entry || this.file.isHandedOver()) return;
    this.#lastEntry = entry;
    this.#seeded = '';
    this.runtime.postMortem?.forget();
    if (test.errors.length > 0) this.#fail(entry, failureOf(test.errors[0]));
    const unsaved = this.#snapshots?.endTest();
    if (unsaved) this.#board.note(entry, unsaved);
    if (!this.#held.has(entry)) {
      // Before Jest 30, its reports do not tell a `test.failing` that fails from a plain pass.
      const expected = test.failing && this.file.jest.major >= 30;
      this.#board.note(entry, expected ? { kind: 'expected-failure', reason: '' } : { kind: 'passed' });
      this.#board.end(entry);
    }
    this.#stopIfDue();
  }

  /** An environment may skip a test as it starts. Those that we skip have no entry, or are left for later. */
  #skipTest(test: Test): void {
    const entry = this.#entries.get(test);
    if (!entry || this.#stopped) return;
    this.#board.note(entry, { kind: 'skipped', reason: '' });
    this.#board.end(entry);
  }

  /** No more retries will come. Circus also adds errors to tests that have ended. */
  #settle(): void {
    for (const [test, entry] of this.#entries) {
      const failure = this.#held.get(entry) ?? (test.errors.length > 0 && failureOf(test.errors[0]));
      if (failure) this.#board.note(entry, failure);
      this.#board.end(entry);
    }
  }

  /** The step gives the wait before a retry a limit of its own, in place of what the last call had left. */
  #retry(tests: Test[]): void {
    const { stepper, settings } = this.runtime;
    // Once we have stopped, the retry is skipped, and the failure stands.
    if (!this.#stopped) for (const test of tests) this.#held.delete(this.#entries.get(test) as Entry<Test>);
    const plan = { origin: this.#board.file, limitMs: settings.loadLimitMs, during: 'the wait for a retry' };
    stepper.open(plan, () => {}).end(RETURNED);
  }

  /** Circus cannot be broken off, but it can skip all that is left, and still run the hooks that clean up. */
  #stopIfDue(): void {
    if (this.#stopped || !(this.#board.stopping || this.file.isHandedOver())) return;
    this.#stopped = true;
    for (const test of this.#tests) test.mode = 'skip';
  }

  #reportStrayErrors(): void {
    const errors = this.#state.unhandledErrors.slice(this.#strayErrors);
    this.#strayErrors += errors.length;
    for (const thrown of errors.map(thrownOf)) {
      // The text with which circus gives up on an afterAll, whose step has been booked already.
      if (typeof thrown === 'string' && thrown.startsWith('Exceeded timeout')) continue;
      const reason = 'an error in an afterAll hook, or outside the tests';
      this.#board.note(undefined, { kind: 'errored', reason, error: describeThrown(thrown) });
    }
  }
}
