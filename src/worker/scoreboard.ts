/** The results of one file's tests in the making. It keeps the rule that a test's first failure stands. */
import type { Outcome, Thrown } from '../model/outcome.js';
import type { RunCommand } from './driver.js';
import type { Runtime } from './runtime.js';
import type { Origin, Step, StepEnd, StepPlan } from './steps.js';

export const isFailure = ({ kind }: Outcome): boolean =>
  kind === 'failed' || kind === 'errored' || kind === 'timed-out';

export interface Entry<Test> extends Origin {
  readonly index: number;
  readonly test: Test;
  outcome: Outcome | undefined;
  /** The outcome that the parent has. */
  sent: Outcome | undefined;
  ended: boolean;
  durationMs: number;
  cpuMs: number;
}

/** A call of a test or of one of its hooks. */
export type Call = Omit<StepPlan, 'origin' | 'index'>;

export class Scoreboard<Test> {
  readonly entries: Entry<Test>[];
  /** Takes what belongs to no test. */
  readonly file: Origin;
  readonly #maxFailures: number;
  #failures = 0;
  #closed = false;
  #seedFor: string | undefined;

  /** `tests` is the list that was collected. With `holdsBack` nothing is sent, for tests that run before that list is. */
  constructor(
    private readonly runtime: Runtime,
    file: string,
    tests: readonly Test[],
    command: RunCommand,
    private readonly options: { holdsBack?: boolean } = {},
  ) {
    this.file = runtime.originOf(file);
    this.#maxFailures = command.maxFailures ?? Number.POSITIVE_INFINITY;
    this.entries = command.tests.map(({ index, id }) => {
      const entry: Entry<Test> = {
        index,
        test: tests[index] as Test,
        label: id,
        outcome: undefined,
        sent: undefined,
        ended: false,
        durationMs: 0,
        cpuMs: 0,
        onLateFault: (fault) => this.note(entry, fault),
      };
      return entry;
    });
    runtime.meter.lap();
  }

  /** Whether no further test may start in this worker. */
  get stopping(): boolean {
    return this.runtime.stepper.tainted || this.#failures >= this.#maxFailures;
  }

  /** Has the next call seeded for `id`. The hook that reseeds is users' code, so it runs inside that step. */
  seedFor(id: string): void {
    this.#seedFor = id;
  }

  /** Seeds the hooks that run once for a suite. */
  seedForHooks(titles: readonly string[], kind: string): void {
    this.seedFor(`${this.file.label}::${titles.join('::')} ${kind}`);
  }

  /** To be called first thing in a step. */
  reseed(): void {
    const id = this.#seedFor;
    this.#seedFor = undefined;
    if (id === undefined) this.runtime.seeder.seedLibraries();
    else this.runtime.seeder.reseed(id);
  }

  /** Tells the parent of a failure now, before the test has ended. */
  announce(entry: Entry<Test>): void {
    if (entry.outcome && isFailure(entry.outcome) && entry.outcome !== entry.sent) this.#send(entry, 'send');
  }

  /** The plan of a step for `entry`. A failure so far leaves first, since the step may cost the worker. */
  plan(entry: Entry<Test> | undefined, call: Call): StepPlan {
    if (entry) this.announce(entry);
    return { origin: entry ?? this.file, index: entry?.index, ...call };
  }

  /** Starts a step whose code a real runner calls. */
  open(entry: Entry<Test> | undefined, call: Call, onEnd: (end: StepEnd) => void): Step {
    return this.runtime.stepper.open(this.plan(entry, call), onEnd);
  }

  /** A failure replaces any outcome but a failure. Without an entry, it is the file's. */
  note(entry: Entry<Test> | undefined, outcome: Outcome): void {
    if (entry?.outcome && (isFailure(entry.outcome) || !isFailure(outcome))) return;
    if (!entry || this.#closed) {
      if (isFailure(outcome)) this.#failFile(outcome, entry?.label);
      return;
    }
    entry.outcome = outcome;
    if (isFailure(outcome)) this.#failures++;
    if (entry.ended) this.#send(entry);
  }

  /** Ends a test that has an outcome. It is charged the time since the last one ended. */
  end(entry: Entry<Test>): void {
    if (entry.ended || !entry.outcome) return;
    const { durationMs, cpuMs } = this.runtime.meter.lap();
    entry.durationMs = durationMs;
    entry.cpuMs = cpuMs;
    entry.ended = true;
    this.#send(entry);
  }

  /** Gives `outcome` to those of `entries` that have not ended, and ends them. */
  endAll(entries: readonly Entry<Test>[], outcome: Outcome): void {
    for (const entry of entries.filter(({ ended }) => !ended)) {
      this.note(entry, outcome);
      this.end(entry);
    }
  }

  /** Names how many tests the runner ran that were not in the list. */
  noteUnlisted(count: number): void {
    if (count === 0) return;
    const message = `${this.file.label}: tests that were declared while others ran (${count}) have no results of their own; a failure among them is an error of the file`;
    this.runtime.stepper.channel.send({ type: 'notice', message });
  }

  /** From here on a late fault can no longer change a result, and is the file's. */
  close(): void {
    this.#closed = true;
  }

  #send(entry: Entry<Test>, how: 'send' | 'queue' = 'queue'): void {
    const { index, outcome, durationMs, cpuMs } = entry;
    entry.sent = outcome;
    if (outcome && !this.options.holdsBack)
      this.runtime.stepper.channel[how]({ type: 'finished', index, outcome, durationMs, cpuMs });
  }

  #failFile(outcome: Outcome, id: string | undefined): void {
    const error = 'error' in outcome ? outcome.error : undefined;
    const cause =
      outcome.kind === 'timed-out'
        ? `${outcome.during ?? 'a test'} timed out`
        : 'reason' in outcome
          ? outcome.reason
          : 'an error came that belongs to no running test';
    this.file.onLateFault({
      kind: 'errored',
      reason: id ? `${id}: ${cause}` : cause,
      ...(error && { error }),
    });
  }
}

/** The outcome of a body that threw `error`, or else returned, given its `XFAIL` mark. */
export function judged(error: Thrown | undefined, xfail?: string): Outcome {
  if (xfail !== undefined) return { kind: error ? 'expected-failure' : 'unexpected-pass', reason: xfail };
  return error ? { kind: 'failed', error } : { kind: 'passed' };
}

/** For a step's `during`. Either title may be empty. */
export const nameOfHook = (kind: string, title: string, suiteTitle: string): string =>
  `the ${kind} hook${title && ` "${title}"`}${suiteTitle && ` of "${suiteTitle}"`}`;
