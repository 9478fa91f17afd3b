/** One file's specs in the real Jasmine. Each call that it makes of a spec or a hook is a step of ours. */
import { isSkip, type TestFunction } from '../../../lib/testing/marks.js';
import type { Thrown } from '../../../model/outcome.js';
import {
  chosenChildren,
  type Hook,
  type HookKind,
  type Suite,
  type Test,
  titlesOf,
} from '../../../worker/collect/tree.js';
import { linger, pendingWork } from '../../../worker/leftovers.js';
import { setImmediate } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { type Call, type Entry, judged, nameOfHook, type Scoreboard } from '../../../worker/scoreboard.js';
import { outcomeOfFailed, type Step } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import type { Failure, Result } from '../api.js';
import type { Core, Listener } from './core.js';

type Booked = Call & { entry: Entry<Test> | undefined };

const HOOK_KINDS = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'] as const;

/** Without a stack of its own, the failure must be happening now. */
function thrownOf({ error, message = '', stack, matcherName = '', expected, actual }: Failure): Thrown {
  if (error && !matcherName && (!message || error instanceof Error)) return describeThrown(error);
  const compares = /^to(Be|Equal)$/.test(matcherName) && !/ not to /.test(message);
  const sides = compares ? { expected, actual } : {};
  return describeThrown({ name: '', message, stack: stack ?? new Error().stack, ...sides });
}

export class JasmineRun implements Listener {
  readonly #bySpecId = new Map<string | number, Entry<Test>>();
  /** The spec that runs, or else the last one. */
  #current: Entry<Test> | undefined;
  /** It lasts until the next one opens: only Jasmine knows when a call has ended. */
  #step: Step | undefined;
  #during: string | undefined;
  /** Set once a spec was passed over, because the worker is to stop. */
  #stopped = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly core: Core,
    private readonly board: Scoreboard<Test>,
  ) {}

  /** The hooks of `outermost` apply to every spec. */
  async run(outermost: readonly Suite[]): Promise<void> {
    const { runtime, board, core } = this;
    const pendingBefore = pendingWork();
    const entries = new Map(board.entries.map((entry) => [entry.test, entry]));
    const children = chosenChildren([...entries.keys()]);
    const declare = (node: Suite | Test): void => {
      if ('children' in node) {
        core.env.describe(node.title, () => {
          this.#declareHooks(node, (test) => test.parent.path.includes(node));
          children.get(node)?.forEach(declare);
        });
      } else this.#declareSpec(entries.get(node) as Entry<Test>);
    };
    // The file's own suite, and those of helpers that declare specs.
    const files = [...children.keys()].filter(({ path }) => path.length === 2);
    await core.execute(() => {
      core.env.describe('', () => {
        for (const suite of outermost) this.#declareHooks(suite, () => true);
        for (const file of files) children.get(file)?.forEach(declare);
        // `expect` works only while Jasmine runs, so what the specs left is waited for in there.
        const call = {
          entry: undefined,
          limitMs: runtime.settings.loadLimitMs,
          during: 'what the file left running',
        };
        const wait = (done: () => void) =>
          void linger(runtime.stepper.tainted ? Number.POSITIVE_INFINITY : pendingBefore).then(() => done());
        core.env.afterAll?.(
          this.#wrap(wait, () => call),
          core.limitToGive(undefined),
        );
      });
    }, this);
    this.#closeStep();
    await runtime.endFile(board.file, core.major < 2 ? pendingBefore : Number.POSITIVE_INFINITY);
  }

  specStarted(id: string | number): void {
    this.#closeStep();
    this.#stopped ||= this.board.stopping;
    this.#current = this.#bySpecId.get(id);
    if (this.#current) this.board.seedFor(this.#current.label);
  }

  failed(id: string | number, failure: Failure): void {
    const entry = this.#bySpecId.get(id);
    if (!entry || this.#stopped) return;
    const { board } = this;
    const threw = failure.error !== undefined && !failure.matcherName;
    const error = thrownOf(failure);
    if (isSkip(failure.error)) board.note(entry, { kind: 'skipped', reason: error.message });
    else if (threw && this.#during)
      board.note(entry, { kind: 'errored', reason: `${this.#during} threw`, error });
    else board.note(entry, judged(error, entry.test.xfail));
    board.announce(entry);
    if (threw && entry.test.xfail === undefined) this.runtime.postMortem?.inspect(failure.error, entry.label);
  }

  specDone(id: string | number, status: string | undefined, result?: Result): void {
    this.#closeStep();
    const entry = this.#bySpecId.get(id);
    if (this.#stopped) return;
    const [failure = { message: 'it has no expectations' }] = result?.failedExpectations ?? [];
    const error = status === 'failed' ? thrownOf(failure) : undefined;
    if (!entry) {
      if (error)
        this.board.note(undefined, { kind: 'errored', reason: `"${result?.fullName}" failed`, error });
      return;
    }
    const ran = status === 'passed' || status === 'failed';
    if (!entry.outcome)
      this.board.note(
        entry,
        ran ? judged(error, entry.test.xfail) : { kind: 'skipped', reason: result?.pendingReason ?? '' },
      );
    this.board.end(entry);
    this.runtime.postMortem?.forget();
  }

  suiteFailed(name: string, failure: Failure): void {
    const reason = `${name ? `the suite "${name}"` : 'the top suite'} failed outside its specs`;
    this.board.note(undefined, { kind: 'errored', reason, error: thrownOf(failure) });
  }

  #limitOf({ limitMs }: Hook | Test): number {
    const { settings } = this.runtime;
    if (this.core.major < 2) return settings.limitMs && Math.max(settings.limitMs, limitMs ?? 0);
    return limitMs || ((settings.limitChosen ? undefined : this.core.defaultLimitMs()) ?? settings.limitMs);
  }

  #declareSpec(entry: Entry<Test>): void {
    const { title, fn, args, limitMs } = entry.test;
    const body = args
      ? function (this: unknown) {
          return Reflect.apply(fn, this, args);
        }
      : fn;
    const wrapped = this.#wrap(body, () => ({ entry, limitMs: this.#limitOf(entry.test) }));
    this.#bySpecId.set(this.core.env.it(title, wrapped, this.core.limitToGive(limitMs)).id, entry);
  }

  #declareHooks(suite: Suite, covers: (test: Test) => boolean): void {
    for (const kind of HOOK_KINDS) {
      for (const hook of suite.hooks[kind]) {
        const wrapped = this.#wrap(hook.fn, () => this.#callOf(hook, kind, suite, covers));
        this.core.env[kind](wrapped, this.core.limitToGive(hook.limitMs));
      }
    }
  }

  #callOf(hook: Hook, kind: HookKind, suite: Suite, covers: (test: Test) => boolean): Booked | undefined {
    const call = { limitMs: this.#limitOf(hook), during: nameOfHook(kind, '', suite.title) };
    if (kind.endsWith('Each')) return { ...call, entry: this.#current };
    this.board.seedForHooks(titlesOf(suite), kind);
    const covered = this.board.entries.filter(({ test }) => covers(test));
    if (kind === 'afterAll') return { ...call, entry: covered.findLast(({ ended }) => ended) };
    this.#stopped ||= this.board.stopping;
    return { ...call, entry: covered[0], alsoFor: covered.slice(1).map(({ index }) => index) };
  }

  #closeStep(): void {
    this.#step?.end({ kind: 'returned', value: undefined });
    this.#step = undefined;
  }

  /** The same function to Jasmine, with or without `done`, but called in a step. */
  #wrap(fn: TestFunction, book: () => Booked | undefined): TestFunction {
    const call = (self: unknown, args: TestFunction[]) => {
      this.#closeStep();
      const booked = book();
      const cleansUp = booked?.during?.startsWith('the afterAll') && booked.entry;
      if (!booked || (this.#stopped && !cleansUp)) return args[0]?.();
      return this.#inStep(booked, args[0], () => Reflect.apply(fn, self, args));
    };
    if (fn.length > 0) {
      return function (this: unknown, done) {
        return call(this, [done]);
      };
    }
    return function (this: unknown) {
      return call(this, []);
    };
  }

  #inStep({ entry, ...call }: Booked, done: TestFunction | undefined, body: () => unknown): unknown {
    const { board } = this;
    let release = done;
    const step = board.open(entry, call, (end) => {
      if (end.kind === 'returned') return;
      const outcome =
        end.kind === 'threw' && !call.during
          ? judged(describeThrown(end.thrown))
          : outcomeOfFailed(end, `${call.during} threw`);
      board.note(entry, outcome);
      if (entry && call.alsoFor)
        board.endAll(
          board.entries.filter(({ index }) => index === entry.index || call.alsoFor?.includes(index)),
          outcome,
        );
      // Jasmine may still be waiting for the call.
      setImmediate(() => this.#step === step && release?.());
    });
    this.#step = step;
    this.#during = call.during;
    let result: unknown;
    step.enter(() => {
      board.reseed();
      result = body();
    });
    if (done || typeof Object(result).then !== 'function') return result;
    return new Promise((resolve, reject) => {
      release = () => resolve(undefined);
      (result as PromiseLike<unknown>).then(resolve, reject);
    });
  }
}
