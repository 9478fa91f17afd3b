/** One file in Mocha's own runner. Each call that it makes of a test or a hook is a step of ours. */
import { isSkip } from '../../../lib/testing/marks.js';
import type { Outcome } from '../../../model/outcome.js';
import { setImmediate } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { type Call, type Entry, judged, nameOfHook, type Scoreboard } from '../../../worker/scoreboard.js';
import type { Step, Stepper } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import {
  type HookKind,
  kindOf,
  type MochaClass,
  type Runnable,
  type Runner,
  type Suite,
  suitesOf,
  titlesOf,
} from '../api.js';
import type { MochaSettings } from '../settings.js';
import { isPending, type Marked } from './declarations.js';

type Callback = Parameters<Runnable['run']>[0];

/** Mocha's classes last as long as the process, and so do our changes to them. */
const takenOver = new WeakSet<object>();
let active: MochaRun | undefined;
let running: { runnable: Runnable; step: Step } | undefined;

const limitOf = (runnable: Runnable): number => (runnable._enableTimeouts === false ? 0 : runnable.timeout());

/** Puts our clock in the place of Mocha's timers, which cannot stop a spin. */
export function takeOverCalls({ Runnable: { prototype } }: MochaClass, { stepper }: Runtime): void {
  // In a test with `done`, `this.skip()` ends the test and then throws this.
  stepper.isSignal = (thrown) => /^Pending(Error)?$/.test(Object(thrown).constructor?.name);
  if (takenOver.has(prototype)) return;
  takenOver.add(prototype);
  const { run } = prototype;
  prototype.run = function (callback) {
    const call = (done: Callback) => run.call(this, done);
    // A test may run a Mocha of its own.
    if (active?.owns(this)) active.call(this, call, callback);
    else call(callback);
  };
  for (const name of ['timeout', 'enableTimeouts', 'resetTimeout', '_timeoutError']) {
    const original = Reflect.get(prototype, name);
    if (!original) continue;
    const isTimer = name === 'resetTimeout' || name === '_timeoutError';
    Reflect.set(prototype, name, function (this: Runnable, ...args: unknown[]) {
      const step = running?.runnable === this ? running.step : undefined;
      if (step && isTimer) return undefined;
      const result = Reflect.apply(original, this, args);
      if (args.length > 0) step?.setLimit(limitOf(this));
      return result;
    });
  }
}

/** Mocha's title for a hook starts with its kind, and names an anonymous one's test while it runs. */
function nameOf(hook: Runnable, kind: HookKind): string {
  const title = /^"[\w ]+" hook: (.*)/.exec(Reflect.get(hook, 'originalTitle') ?? hook.title)?.[1];
  return nameOfHook(kind, title ?? '', hook.parent.title);
}

/** Without a turn Mocha's stack grows with every test. */
const MOST_IN_ONE_TURN = 8;

/** Mocha waits a turn for each list of hooks, even an empty one. Only a test that left something needs one. */
function skipEmptyTurns(runner: Runner, stepper: Stepper): void {
  const { hook } = runner;
  let inThisTurn = 0;
  runner.hook = (kind, done) => {
    const { suite } = runner;
    const endsTest = kind === 'afterEach' && suite.root;
    const needsTurn = endsTest && (!stepper.current?.leftNothing || ++inThisTurn === MOST_IN_ONE_TURN);
    if (kind.endsWith('Each') && !needsTurn && suite[`_${kind}`].length === 0) return done();
    inThisTurn = 0;
    hook.call(runner, kind, done);
  };
}

const isWithin = (test: Runnable, suite: Suite): boolean => suite.root || suitesOf(test).includes(suite);

export class MochaRun {
  readonly #entries: Map<Runnable, Entry<Marked>>;
  /** For an error that comes after the call. */
  readonly #calledFor = new Map<Runnable, Entry<Marked> | undefined>();
  readonly #root: Suite;
  /** The test that Mocha is at; undefined for one that a hook declared, which has no result of its own. */
  #current: Entry<Marked> | undefined;
  #last: Entry<Marked> | undefined;
  #unlisted = 0;
  /** The hooks that failed, after which Mocha drops the rest of their suite. */
  readonly #broken = new Map<Suite, Outcome>();

  constructor(
    private readonly runtime: Runtime,
    private readonly runner: Runner,
    private readonly board: Scoreboard<Marked>,
    { checkLeaks, asyncOnly, forbidPending, global = [] }: MochaSettings['options'],
    private readonly onRootEntered: () => void,
  ) {
    this.#root = runner.suite;
    this.#entries = new Map(board.entries.map((entry) => [entry.test, entry]));
    Object.assign(runner, {
      checkLeaks,
      ignoreLeaks: !checkLeaks,
      asyncOnly,
      forbidPending,
      fullStackTrace: true,
    });
    runner.globals(global);
    skipEmptyTurns(runner, runtime.stepper);
    runner.on('test', (test: Runnable) => this.#begin(test));
    runner.on('pass', () => board.note(this.#current, judged(undefined, this.#current?.test.casTest?.xfail)));
    runner.on('pending', (test: Runnable) => {
      if (!this.#entries.has(test) && !this.#calledFor.has(test)) return;
      this.#begin(test);
      board.note(this.#current, { kind: 'skipped', reason: '' });
    });
    runner.on('fail', (runnable: Runnable, error: unknown) => this.#fail(runnable, error));
    runner.on('suite end', (suite: Suite) => this.#leave(suite));
  }

  /** The root's `before` hooks run once in a worker, and its `after` hooks only at the worker's end. */
  async run(): Promise<void> {
    const root = this.#root;
    const afterAll = root._afterAll.splice(0);
    active = this;
    await new Promise<void>((resolve) => this.runner.runSuite(root, resolve));
    active = running = undefined;
    root._afterAll.unshift(...afterAll);
    // With only pending tests, none has begun.
    if (this.board.entries.length === 0 && !this.#broken.has(root)) this.#enterRoot();
    this.board.noteUnlisted(this.#unlisted);
  }

  /** The file has ended by now, so a failure is its late error. */
  async runRootAfterHooks(): Promise<void> {
    const { runner } = this;
    runner.suite = this.#root;
    this.#last = undefined;
    active = this;
    await new Promise<void>((resolve) => runner.hook('afterAll', () => resolve()));
    active = running = undefined;
  }

  owns(runnable: Runnable): boolean {
    return (suitesOf(runnable)[0] ?? runnable).parent === this.#root;
  }

  call(runnable: Runnable, run: (done: Callback) => void, callback: Callback): void {
    const { board } = this;
    const { entry, ...call } = this.#callOf(runnable);
    this.#calledFor.set(runnable, entry);
    /** Set once Mocha has said that the call has ended. */
    let told: { error: unknown } | undefined;
    const step = board.open(entry, call, (end) => {
      if (end.kind === 'returned' || (end.kind === 'threw' && told)) return;
      // The step has ended behind Mocha's back, or otherwise than it thinks.
      const error =
        end.kind === 'threw' ? end.thrown || new Error(`threw ${end.thrown}`) : new Error(end.kind);
      if (end.kind === 'skipped') runnable.pending = true;
      if (end.kind !== 'threw') this.#endWith(runnable, entry, end);
      runnable.timedOut = !told && end.kind !== 'skipped';
      if (told) told.error = end.kind === 'skipped' ? undefined : error;
      else setImmediate(() => callback(end.kind === 'skipped' ? undefined : error));
    });
    running = { runnable, step };
    const done: Callback = (error) => {
      if (step.ended) return;
      told = { error };
      if (error && !isSkip(error)) this.#inspect(runnable, entry, error);
      if (error) step.fail(error);
      else step.end({ kind: 'returned', value: undefined });
      // Mocha calls a suite's hooks in a row, which would nest each in the step before it.
      if (!step.inFirstCall) callback(told.error);
    };
    runnable.timedOut = false;
    step.enter(() => {
      try {
        board.reseed();
      } catch (error) {
        return done(error);
      }
      run(done);
    });
    if (told) callback(told.error);
  }

  #callOf(runnable: Runnable): Call & { entry: Entry<Marked> | undefined } {
    const limitMs = limitOf(runnable);
    const kind = runnable.type === 'hook' ? kindOf(runnable) : undefined;
    if (!kind) return { entry: this.#current, limitMs };
    const during = nameOf(runnable, kind);
    if (kind.endsWith('Each')) return { entry: this.#current, limitMs, during };
    this.#endCurrent();
    const suite = runnable.parent;
    if (suite[`_${kind}`][0] === runnable) this.board.seedForHooks(titlesOf(suite), kind);
    const [first, ...others] = this.#waitingFor(suite);
    if (kind === 'afterAll') return { entry: this.#last, limitMs, during };
    return { entry: first, alsoFor: others.map(({ index }) => index), limitMs, during };
  }

  #waitingFor(suite: Suite): Entry<Marked>[] {
    return this.board.entries.filter(({ test, ended }) => !ended && isWithin(test, suite));
  }

  #begin(test: Runnable): void {
    const isRetry = !this.#entries.has(test) && Boolean(test.currentRetry?.());
    if (!isRetry && this.#current?.test !== test) {
      this.#endCurrent();
      this.#current = this.#entries.get(test);
      this.#last = this.#current ?? this.#last;
      if (!this.#current) this.#unlisted++;
    }
    this.board.seedFor(this.#current?.label ?? `${this.board.file.label}::${titlesOf(test).join('::')}`);
    if (!isPending(test)) this.#enterRoot();
  }

  #enterRoot(): void {
    if (this.#root._beforeAll.length === 0) return;
    this.#root._beforeAll = [];
    this.onRootEntered();
  }

  #endCurrent(): void {
    if (this.#current) this.board.end(this.#current);
    this.#current = undefined;
  }

  #inspect(runnable: Runnable, entry: Entry<Marked> | undefined, error: unknown): void {
    const isExpected = runnable.type === 'test' && entry?.test.casTest?.xfail !== undefined;
    if (!isExpected) this.runtime.postMortem?.inspect(error, entry?.label ?? this.board.file.label);
    this.runtime.postMortem?.forget();
  }

  #fail(runnable: Runnable, thrown: unknown): void {
    const error = describeThrown(thrown);
    // A pending test that is forbidden fails without having begun.
    if (this.#entries.has(runnable) && !this.#entries.get(runnable)?.ended) this.#begin(runnable);
    const entry = this.#calledFor.has(runnable) ? this.#calledFor.get(runnable) : this.#current;
    const kind = runnable.type === 'hook' ? kindOf(runnable) : undefined;
    if (kind)
      this.#endWith(runnable, entry, { kind: 'errored', reason: `${nameOf(runnable, kind)} threw`, error });
    else if (entry)
      this.#endWith(runnable, entry, judged(error, entry.outcome ? undefined : entry.test.casTest?.xfail));
    else
      this.#endWith(runnable, entry, { kind: 'errored', reason: `"${runnable.fullTitle()}" failed`, error });
  }

  #endWith(runnable: Runnable, entry: Entry<Marked> | undefined, outcome: Outcome): void {
    const { board } = this;
    if (runnable.type === 'test' && outcome.kind !== 'failed') runnable.retries?.(0);
    if (runnable.type === 'hook' && outcome.kind !== 'skipped' && !this.#broken.has(runnable.parent)) {
      this.#broken.set(runnable.parent, outcome);
      if (kindOf(runnable) === 'beforeAll') board.endAll(this.#waitingFor(runnable.parent), outcome);
    }
    board.note(entry, outcome);
    if (board.stopping) this.runner.abort();
  }

  #leave(suite: Suite): void {
    this.#endCurrent();
    if (this.board.stopping) return;
    const broken = this.#broken.get(suite);
    // Without a hook that failed, the suite has bailed out, or a suite around it is about to end too.
    if (!broken && !suite.root) return;
    const outcome: Outcome =
      broken?.kind === 'errored'
        ? { ...broken, reason: `Mocha did not run it, because ${broken.reason}` }
        : (broken ?? { kind: 'errored', reason: 'Mocha did not run it' });
    this.board.endAll(this.#waitingFor(suite), outcome);
  }
}
