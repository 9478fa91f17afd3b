/** Runs the chosen tests of one loaded file, with their hooks, and gives each its outcome. */

import type { Compat } from '../frameworks/imitation/worker/index.js';
import type { Outcome } from '../model/outcome.js';
import type { WorkerSettings } from '../model/protocol.js';
import { callTest } from './call-test.js';
import { Handle } from './collect/context.js';
import { type Hook, type HookKind, inherited, type Suite, type Test, titlesOf } from './collect/tree.js';
import type { CpuMeter } from './cpu-meter.js';
import type { startPostMortem } from './debugger/post-mortem.js';
import type { Seeder } from './seeds.js';
import {
  type Errored,
  type Origin,
  outcomeOfFailed,
  type Step,
  type StepEnd,
  type Stepper,
} from './steps.js';
import { describeThrown } from './thrown.js';

export interface Tools {
  settings: WorkerSettings;
  stepper: Stepper;
  seeder: Seeder;
  meter: CpuMeter;
  compat: Compat;
  postMortem: ReturnType<typeof startPostMortem> | undefined;
}

export interface Job {
  index: number;
  id: string;
  test: Test;
}

/** One test's result in the making. */
interface Entry extends Job, Origin {
  outcome: Outcome | undefined;
  durationMs: number;
  cpuMs: number;
  /** A fault from one of its steps that has ended, while a later step of the test runs. */
  fault?: Errored;
  /** Expectations that failed without stopping the test. */
  softFailures: unknown[];
}

const isFailure = ({ kind }: Outcome) => kind === 'failed' || kind === 'errored' || kind === 'timed-out';

export class FileRun {
  readonly #entries: Entry[];
  /** The suites whose `before` hooks have run, outermost first, with the outcome of one that failed. */
  readonly #entered: { suite: Suite; broken: Outcome | undefined }[] = [];
  #running: Entry | undefined;
  #failures = 0;
  #over = false;

  constructor(
    private readonly tools: Tools,
    private readonly file: Origin,
    jobs: Job[],
  ) {
    this.#entries = jobs.map(({ index, id, test }) => {
      const entry: Entry = {
        index,
        id,
        test,
        outcome: undefined,
        label: id,
        durationMs: 0,
        cpuMs: 0,
        softFailures: [],
        onLateFault: (fault) => this.#lateFault(entry, fault),
      };
      return entry;
    });
  }

  /** Resolves to whether every test ran, and none skipped itself. */
  async run(maxFailures = Number.POSITIVE_INFINITY): Promise<boolean> {
    const { stepper, meter } = this.tools;
    for (const [position, entry] of this.#entries.entries()) {
      meter.lap();
      this.#running = entry;
      const suites = entry.test.parent.path;
      // Between two tests of one suite there is nothing to enter or leave, and each await has its price.
      const innermost = this.#entered[suites.length - 1];
      let outcome = innermost ? innermost.broken : await this.#enter(suites, position);
      for (let retry = 0; !outcome; retry++) {
        outcome = await this.#attempt(entry, suites);
        if (outcome.kind === 'failed' && retry < (inherited(entry.test, 'retries') ?? 0)) outcome = undefined;
      }
      const next = this.#entries[position + 1];
      const stopping = stepper.tainted || this.#failures + Number(isFailure(outcome)) >= maxFailures;
      Object.assign(entry, meter.lap());
      if (entry.fault && !isFailure(outcome)) outcome = entry.fault;
      this.#report(entry, outcome);
      const keep = next && !stopping ? next.test.parent.path : [];
      if (keep !== suites) await this.#leave(keep, entry);
      if (next && (stopping || stepper.tainted)) return false;
    }
    return this.#entries.every(({ outcome }) => outcome?.kind !== 'skipped');
  }

  /** From here on a late fault can no longer change a result, and is the file's. */
  close(): void {
    this.#over = true;
  }

  /** Fails the test that is running, without stopping it. Returns false when there is none. */
  failLater(error: unknown, caller: Step | undefined): boolean {
    const entry = this.#running;
    if (!entry || entry.outcome || (caller && caller.origin !== entry)) return false;
    entry.softFailures.push(error);
    return true;
  }

  #report(entry: Entry, outcome: Outcome): void {
    entry.outcome = outcome;
    if (isFailure(outcome)) this.#failures++;
    const { index, durationMs, cpuMs } = entry;
    this.tools.stepper.channel.queue({ type: 'finished', index, outcome, durationMs, cpuMs });
  }

  #lateFault(entry: Entry, fault: Errored): void {
    if (entry.outcome && isFailure(entry.outcome)) return; // Its first failure stands.
    if (this.#over) this.file.onLateFault({ ...fault, reason: `${entry.id}: ${fault.reason}` });
    else if (entry.outcome) this.#report(entry, fault);
    else entry.fault ??= fault;
  }

  /** Runs the `before` hooks that are due. Returns the outcome for the test if one of them did not pass. */
  async #enter(suites: Suite[], position: number): Promise<Outcome | undefined> {
    const entry = this.#entries[position] as Entry;
    for (const [depth, suite] of suites.entries()) {
      if (!this.#entered[depth]) {
        let broken: Outcome | undefined;
        if (suite.hooks.beforeAll.length > 0) {
          const waiting = this.#entries
            .slice(position + 1)
            .filter(({ test }) => test.parent.path.includes(suite));
          broken = await this.#hooks(
            'beforeAll',
            suite,
            entry,
            waiting.map(({ index }) => index),
          );
          // The worker is about to be replaced, and its successor would only wait for the same hook.
          if (broken && this.tools.stepper.tainted) for (const other of waiting) this.#report(other, broken);
        }
        this.#entered.push({ suite, broken });
      }
      const broken = this.#entered[depth]?.broken;
      if (broken) return broken;
    }
    return undefined;
  }

  /** Runs the `after` hooks of the suites that are not in `keep`. A failure goes to their last test. */
  async #leave(keep: Suite[], last: Entry): Promise<void> {
    for (
      let inner = this.#entered.at(-1);
      inner && !keep.includes(inner.suite);
      inner = this.#entered.at(-1)
    ) {
      this.#entered.pop();
      if (inner.suite.hooks.afterAll.length === 0) continue;
      const broken = await this.#hooks('afterAll', inner.suite, last);
      if (broken && isFailure(broken) && last.outcome && !isFailure(last.outcome)) this.#report(last, broken);
    }
  }

  async #attempt(entry: Entry, suites: Suite[]): Promise<Outcome> {
    const { compat, postMortem } = this.tools;
    const { test } = entry;
    const handle = new Handle(test);
    entry.softFailures = [];
    this.#seedFor = entry.id;
    compat.beginTest(titlesOf(test), test.xfail !== undefined);

    let outcome: Outcome | undefined;
    let depth = 0;
    for (; depth < suites.length && !outcome; depth++) {
      const suite = suites[depth] as Suite;
      if (suite.hooks.beforeEach.length > 0)
        outcome = await this.#hooks('beforeEach', suite, entry, undefined, handle);
    }
    const end = outcome ? undefined : await this.#call(test, entry, {});
    if (end?.kind === 'threw' && test.xfail === undefined) postMortem?.inspect(end.thrown, entry.id);
    postMortem?.forget();
    handle.state = end?.kind === 'returned' ? 'passed' : 'failed';

    let cleanUp: Outcome | undefined;
    for (const suite of suites.slice(0, depth).reverse()) {
      if (suite.hooks.afterEach.length === 0) continue;
      const broken = await this.#hooks('afterEach', suite, entry, undefined, handle);
      if (broken && isFailure(broken)) cleanUp ??= broken;
    }
    try {
      compat.endTest(end?.kind !== 'returned');
    } catch (error) {
      if (end?.kind === 'returned') entry.softFailures.push(error);
    }
    outcome ??= outcomeOfBody(end as StepEnd, entry);
    return cleanUp && !isFailure(outcome) ? cleanUp : outcome;
  }

  /** The id to seed with before the next call. The hook that reseeds is users' code, so it runs inside a step. */
  #seedFor: string | undefined;

  async #hooks(
    kind: HookKind,
    suite: Suite,
    entry: Entry,
    alsoFor?: number[],
    currentTest?: Handle,
  ): Promise<Outcome | undefined> {
    if (!currentTest) this.#seedFor = `${this.file.label}::${titlesOf(suite).join('::')} ${kind}`;
    let first: Outcome | undefined;
    for (const hook of suite.hooks[kind]) {
      const during = `the ${kind} hook${hook.title && ` "${hook.title}"`}${suite.title && ` of "${suite.title}"`}`;
      const end = await this.#call(hook, entry, { during, alsoFor, currentTest });
      if (end.kind === 'returned') continue;
      if (end.kind === 'threw') this.tools.postMortem?.inspect(end.thrown, entry.id);
      first ??= outcomeOfFailed(end, `${during} threw`);
      // Every hook that cleans up gets its turn.
      if (kind.startsWith('before')) break;
    }
    return first;
  }

  #call(
    node: Hook | Test,
    entry: Entry,
    how: { during?: string; alsoFor?: number[] | undefined; currentTest?: Handle | undefined },
  ): Promise<StepEnd> {
    const { stepper, seeder, settings } = this.tools;
    const limitMs = inherited(node, 'limitMs') ?? settings.limitMs;
    return stepper.run(
      { origin: entry, limitMs, index: entry.index, during: how.during, alsoFor: how.alsoFor },
      (step) => {
        const seedFor = this.#seedFor;
        this.#seedFor = undefined;
        if (seedFor !== undefined) seeder.reseed(seedFor);
        const context = Object.assign(node.parent?.context ?? {}, {
          test: new Handle(node, step),
          currentTest: how.currentTest,
        });
        return callTest(step, node.fn, context, 'args' in node ? node.args : undefined);
      },
    );
  }
}

function outcomeOfBody(end: StepEnd, { test, softFailures }: Entry): Outcome {
  const failures = end.kind === 'threw' ? [...softFailures, end.thrown] : softFailures;
  if (end.kind !== 'returned' && end.kind !== 'threw' && !(end.kind === 'skipped' && failures.length > 0))
    return end;
  if (test.xfail !== undefined)
    return { kind: failures.length > 0 ? 'expected-failure' : 'unexpected-pass', reason: test.xfail };
  return failures.length > 0 ? { kind: 'failed', error: describeThrown(failures[0]) } : { kind: 'passed' };
}
