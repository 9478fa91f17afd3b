/** Runs the chosen tests of one loaded file, with their hooks, and gives each its outcome. */
import type { Outcome } from '../../../model/outcome.js';
import { callTest } from '../../../worker/call-test.js';
import { Handle } from '../../../worker/collect/context.js';
import {
  type Hook,
  type HookKind,
  inherited,
  type Suite,
  type Test,
  titlesOf,
} from '../../../worker/collect/tree.js';
import type { Runtime } from '../../../worker/runtime.js';
import { type Entry, isFailure, judged, nameOfHook, type Scoreboard } from '../../../worker/scoreboard.js';
import { outcomeOfFailed, type Step, type StepEnd } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import type { Compat } from './index.js';

/** It yields only a step that has to be waited for. Awaiting each would cost more than a small test does. */
type Task<Result> = Generator<Promise<StepEnd>, Result, StepEnd>;

interface Calling {
  during?: string;
  alsoFor?: number[] | undefined;
  currentTest?: Handle | undefined;
}

export class FileRun {
  /** The suites whose `before` hooks have run, outermost first, with the outcome of one that failed. */
  readonly #entered: { suite: Suite; broken: Outcome | undefined }[] = [];
  #running: Entry<Test> | undefined;
  /** Expectations that failed without stopping the running test. */
  #softFailures: unknown[] = [];

  constructor(
    private readonly runtime: Runtime,
    private readonly compat: Compat,
    private readonly board: Scoreboard<Test>,
  ) {}

  /** Resolves to whether every test began, and none skipped itself. */
  async run(): Promise<boolean> {
    const task = this.#runAll();
    let next = task.next();
    while (!next.done) next = task.next(await next.value);
    return next.value;
  }

  *#runAll(): Task<boolean> {
    const { board } = this;
    let allBegan = true;
    for (const [position, entry] of board.entries.entries()) {
      this.#running = entry;
      const suites = entry.test.parent.path;
      // Between two tests of one suite there is nothing to enter or leave.
      const innermost = this.#entered[suites.length - 1];
      const broken = innermost ? innermost.broken : yield* this.#enter(suites, position);
      if (broken) board.note(entry, broken);
      else for (let retry = 0; yield* this.#attempt(entry, suites, retry); ) retry++;
      allBegan &&= !broken;
      board.end(entry);
      const next = board.entries[position + 1];
      const keep = next && !board.stopping ? next.test.parent.path : [];
      if (keep !== suites) yield* this.#leave(keep, entry);
      if (next && board.stopping) return false;
    }
    return allBegan && board.entries.every(({ outcome }) => outcome?.kind !== 'skipped');
  }

  /** Fails the test that is running, without stopping it. Returns false when there is none. */
  failLater(error: unknown, caller: Step | undefined): boolean {
    const entry = this.#running;
    if (!entry || entry.ended || (caller && caller.origin !== entry)) return false;
    this.#softFailures.push(error);
    return true;
  }

  /** Runs the `before` hooks that are due. Returns the outcome for the test if one of them did not pass. */
  *#enter(suites: Suite[], position: number): Task<Outcome | undefined> {
    const { board } = this;
    for (const [depth, suite] of suites.entries()) {
      if (!this.#entered[depth]) {
        let broken: Outcome | undefined;
        if (suite.hooks.beforeAll.length > 0) {
          const waiting = board.entries
            .slice(position)
            .filter(({ test }) => test.parent.path.includes(suite));
          const alsoFor = waiting.slice(1).map(({ index }) => index);
          broken = yield* this.#hooks('beforeAll', suite, waiting[0] as Entry<Test>, { alsoFor });
          // The worker is about to be replaced, and its successor would only wait for the same hook.
          if (broken && this.runtime.stepper.tainted) board.endAll(waiting, broken);
        }
        this.#entered.push({ suite, broken });
      }
      const broken = this.#entered[depth]?.broken;
      if (broken) return broken;
    }
    return undefined;
  }

  /** Runs the `after` hooks of the suites that are not in `keep`. A failure goes to their last test. */
  *#leave(keep: Suite[], last: Entry<Test>): Task<void> {
    for (
      let inner = this.#entered.at(-1);
      inner && !keep.includes(inner.suite);
      inner = this.#entered.at(-1)
    ) {
      this.#entered.pop();
      if (inner.suite.hooks.afterAll.length > 0) yield* this.#hooks('afterAll', inner.suite, last, {});
    }
  }

  /** Returns whether the test is to be tried again. */
  *#attempt(entry: Entry<Test>, suites: Suite[], retry: number): Task<boolean> {
    const { compat, board } = this;
    const { postMortem } = this.runtime;
    const { test } = entry;
    const currentTest = new Handle(test);
    this.#softFailures = [];
    board.seedFor(entry.label);
    compat.beginTest(titlesOf(test), test.xfail !== undefined);

    let broken: Outcome | undefined;
    let depth = 0;
    for (; depth < suites.length && !broken; depth++) {
      const suite = suites[depth] as Suite;
      if (suite.hooks.beforeEach.length > 0)
        broken = yield* this.#hooks('beforeEach', suite, entry, { currentTest });
    }
    const end = broken ? undefined : yield* this.#call(test, entry, {});
    if (end?.kind === 'threw' && test.xfail === undefined) postMortem?.inspect(end.thrown, entry.label);
    postMortem?.forget();
    currentTest.state = end?.kind === 'returned' ? 'passed' : 'failed';
    const stands = ({ kind }: Outcome) => kind !== 'failed' || retry >= (inherited(test, 'retries') ?? 0);
    let outcome = broken ?? this.#outcomeOfBody(end as StepEnd, test);
    if (isFailure(outcome) && stands(outcome)) board.note(entry, outcome);

    for (const suite of suites.slice(0, depth).reverse()) {
      if (suite.hooks.afterEach.length > 0) yield* this.#hooks('afterEach', suite, entry, { currentTest });
    }
    try {
      compat.endTest(end?.kind !== 'returned');
    } catch (error) {
      if (end?.kind === 'returned') this.#softFailures.push(error);
    }
    if (end && this.#softFailures.length > 0) outcome = this.#outcomeOfBody(end, test);
    if (stands(outcome)) board.note(entry, outcome);
    return entry.outcome === undefined;
  }

  #outcomeOfBody(end: StepEnd, { xfail }: Test): Outcome {
    const failures = end.kind === 'threw' ? [...this.#softFailures, end.thrown] : this.#softFailures;
    const failed =
      failures.length > 0 && (xfail === undefined || (end.kind !== 'timed-out' && end.kind !== 'errored'));
    if (failed) return judged(describeThrown(failures[0]), xfail);
    return end.kind === 'returned' || end.kind === 'threw' ? judged(undefined, xfail) : end;
  }

  /** Hooks that prepare stop at the first that does not pass, and return its outcome. Those that clean up all run. */
  *#hooks(kind: HookKind, suite: Suite, entry: Entry<Test>, how: Calling): Task<Outcome | undefined> {
    if (!how.currentTest) this.board.seedForHooks(titlesOf(suite), kind);
    for (const hook of suite.hooks[kind]) {
      const during = nameOfHook(kind, hook.title, suite.title);
      const end = yield* this.#call(hook, entry, { ...how, during });
      if (end.kind === 'returned') continue;
      if (end.kind === 'threw') this.runtime.postMortem?.inspect(end.thrown, entry.label);
      const outcome = outcomeOfFailed(end, `${during} threw`);
      if (kind.startsWith('before')) return outcome;
      if (isFailure(outcome)) this.board.note(entry, outcome);
    }
    return undefined;
  }

  *#call(node: Hook | Test, entry: Entry<Test>, { during, alsoFor, currentTest }: Calling): Task<StepEnd> {
    const { stepper, settings } = this.runtime;
    const limitMs = inherited(node, 'limitMs') ?? settings.limitMs;
    const end = stepper.runSoon(this.board.plan(entry, { limitMs, during, alsoFor }), (step) => {
      this.board.reseed();
      const context = Object.assign(node.parent?.context ?? {}, {
        test: new Handle(node, step),
        currentTest,
      });
      return callTest(step, node.fn, context, 'args' in node ? node.args : undefined);
    });
    return 'kind' in end ? end : yield end;
  }
}
