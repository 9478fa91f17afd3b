/**
 * A step is one call into users' code under a limit: a load, a hook, a test, an example. This module
 * knows every way that one can end, and which step a late error came from.
 */
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { isSkip } from '../lib/testing/marks.js';
import type { Frame, Outcome } from '../model/outcome.js';
import { GRACE_MS } from '../model/protocol.js';
import type { Channel } from './channel.js';
import { clearTimeout, now, setImmediate, setTimeout } from './originals.js';
import { describeThrown } from './thrown.js';
import { memoryComplaint, type SharedClock } from './watchdog/shared.js';

/** Whom a step works for. */
export interface Origin {
  /** A test's id, or a file. */
  label: string;
  /** Takes a fault that surfaced after the step had ended. */
  onLateFault(outcome: Errored): void;
}

export interface StepPlan {
  origin: Origin;
  limitMs: number;
  index?: number | undefined;
  alsoFor?: number[] | undefined;
  during?: string | undefined;
  /** For a step within a `collect` that a new worker can step over: its name in `settings.lostSteps`. */
  key?: string | undefined;
}

export type Errored = Extract<Outcome, { kind: 'errored' }>;

export type StepEnd<Value = unknown> =
  | { kind: 'returned'; value: Value }
  | { kind: 'threw'; thrown: unknown }
  | Extract<Outcome, { kind: 'timed-out' | 'skipped' | 'expected-failure' | 'unexpected-pass' | 'errored' }>;

export const NEVER_FINISHED: Errored = {
  kind: 'errored',
  reason: 'it never finished: it waits for a promise or a done() call that nothing is left to settle',
};

const causes = new AsyncLocalStorage<Step>();

/** The step whose code, or whose timer or promise, is running. */
export function stepOfCaller(): Step | undefined {
  return causes.getStore();
}

/** Node numbers every timer, tick and request that is made. Up to version 22 it numbers our promises too. */
const nextAsyncId = (): number => new AsyncResource('cas-test').asyncId();
let numbersPromises: boolean | undefined;

function checkNumbering(): boolean {
  const before = nextAsyncId();
  void Promise.resolve();
  return nextAsyncId() > before + 1;
}

export class Step {
  readonly origin: Origin;
  /** True until the step's function first returns or awaits. */
  inFirstCall = true;
  ended = false;
  /** Set once it has ended within its first call, and has started nothing that could run later. */
  leftNothing = false;
  limitMs = 0;
  #startedAt = now();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly stepper: Stepper,
    private readonly plan: StepPlan,
    private readonly settle: (end: StepEnd) => void,
  ) {
    this.origin = plan.origin;
    this.setLimit(plan.limitMs);
  }

  get remainingMs(): number {
    return this.limitMs > 0 ? this.#startedAt + this.limitMs - now() : Number.POSITIVE_INFINITY;
  }

  /** Sets the limit, which counts from the step's start. */
  setLimit(limitMs: number): void {
    if (this.ended) return;
    const { clock, channel, limitsOff } = this.stepper;
    this.limitMs = limitsOff || !(limitMs > 0 && limitMs < 2 ** 31 - GRACE_MS) ? 0 : limitMs;
    const { index, alsoFor, during, key } = this.plan;
    clock.setDeadline(this.limitMs > 0 ? this.#startedAt + this.limitMs : Number.POSITIVE_INFINITY);
    const spentMs = this.inFirstCall && this.stepper.current !== this ? undefined : now() - this.#startedAt;
    channel.send({ type: 'step', limitMs: this.limitMs, spentMs, index, alsoFor, during, key });
    if (!this.inFirstCall) this.#startTimer();
  }

  /** Stops its clock while other steps run. Returns the function that makes it the running step again. */
  pause(): () => void {
    const { limitMs } = this;
    const pausedAt = now();
    this.setLimit(0);
    return () => {
      this.#startedAt += now() - pausedAt;
      this.stepper.current = this;
      this.setLimit(limitMs);
    };
  }

  /** Makes the step's first call. What that starts is blamed on this step. */
  enter(call: () => void): void {
    try {
      const before = nextAsyncId();
      causes.run(this, this.stepper.enter, call, this);
      numbersPromises ??= causes.run(this, checkNumbering);
      this.leftNothing = this.ended && numbersPromises && nextAsyncId() === before + 1;
    } finally {
      this.inFirstCall = false;
      if (!this.ended) this.#startTimer();
    }
  }

  /** Calls `body`, and ends as that does. */
  call(body: (step: Step) => unknown): void {
    try {
      const value = body(this);
      if (typeof (value as PromiseLike<unknown> | undefined)?.then === 'function') {
        Promise.resolve(value).then(
          (result) => this.end({ kind: 'returned', value: result }),
          (thrown) => this.fail(thrown),
        );
      } else this.end({ kind: 'returned', value });
    } catch (thrown) {
      this.fail(thrown);
    }
  }

  fail(thrown: unknown): void {
    this.end(isSkip(thrown) ? { kind: 'skipped', reason: thrown.message } : { kind: 'threw', thrown });
  }

  /** A fault of this step, whether or not it has ended. */
  fault(outcome: Errored): void {
    if (this.ended) this.origin.onLateFault(outcome);
    else this.end(outcome);
  }

  /** Gives up on code that is past its limit and may still be running. */
  abandon(frames: Frame[]): void {
    this.stepper.tainted = true;
    this.#finish(this.#timedOut(frames));
  }

  /** A step that overran is timed out however it ends: it may have caught the timeout. */
  end(end: StepEnd): void {
    if (this.ended) return;
    if (this.remainingMs > 0) this.#finish(end);
    else this.#finish(this.#timedOut(end.kind === 'threw' ? describeThrown(end.thrown).frames : []));
  }

  #timedOut(frames: Frame[]): StepEnd {
    const { during } = this.plan;
    return { kind: 'timed-out', limitMs: this.limitMs, frames, ...(during && { during }) };
  }

  #finish(end: StepEnd): void {
    if (this.ended) return;
    this.ended = true;
    clearTimeout(this.#timer);
    const reason = memoryComplaint(this.stepper.clock.maxMemoryMb);
    if (reason) this.stepper.tainted = true;
    this.settle(reason ? { kind: 'errored', reason } : end);
  }

  #startTimer(): void {
    clearTimeout(this.#timer);
    if (this.limitMs === 0) return;
    // Half the grace lets a checkpoint unwind the code, and still comes before the watchdog.
    this.#timer = setTimeout(() => this.abandon([]), Math.max(this.remainingMs, 0) + GRACE_MS / 2).unref();
  }
}

export class Stepper {
  /** The step that is running, or else the last one. */
  current: Step | undefined;
  /** Set once code was abandoned, after which this worker's state cannot be trusted. */
  tainted = false;
  limitsOff = false;
  /** Makes a step's first call. */
  enter = (call: () => void, _step: Step): void => call();
  /** Whether an uncaught value is only a framework's way to unwind a test. */
  isSignal = (_thrown: unknown): boolean => false;
  /** Called on the stuck thread, just before the worker asks to be killed. */
  readonly beforeKill = new Set<() => void>();

  constructor(
    readonly channel: Channel,
    readonly clock: SharedClock,
  ) {}

  /** Each step starts in a turn of its own, after the rejections that the last one left unhandled. */
  run<Value>(plan: StepPlan, body: (step: Step) => Value): Promise<StepEnd<Awaited<Value>>> {
    return new Promise((resolve) => {
      setImmediate(() => {
        const step = this.open(plan, resolve as (end: StepEnd) => void);
        step.enter(() => step.call(body));
      });
    });
  }

  /** As `run`, but without the turn after a step that left nothing, and then with no promise if this one ends at once. */
  runSoon(plan: StepPlan, body: (step: Step) => unknown): StepEnd | Promise<StepEnd> {
    if (!this.current?.leftNothing) return this.run(plan, body);
    let ended: StepEnd | undefined;
    let settle = (end: StepEnd) => {
      ended = end;
    };
    const step = this.open(plan, (end) => settle(end));
    step.enter(() => step.call(body));
    return (
      ended ??
      new Promise((resolve) => {
        settle = resolve;
      })
    );
  }

  /** After a step with a `key` was abandoned, has the parent start a worker that steps over it. */
  async leaveIfTainted(outcome: Outcome): Promise<void> {
    if (!this.tainted) return;
    if (outcome.kind === 'timed-out') this.channel.send({ type: 'stuck', frames: outcome.frames });
    else this.channel.send({ type: 'fatal', reason: 'reason' in outcome ? outcome.reason : outcome.kind });
    await new Promise(() => {});
  }

  /** Starts a step at once, for a runner that calls users' code itself. The caller enters it, and ends it. */
  open(plan: StepPlan, onEnd: (end: StepEnd) => void): Step {
    this.current = new Step(this, plan, onEnd);
    return this.current;
  }
}

/** The outcome of a step, other than a test's body, that did not return. */
export function outcomeOfFailed(end: Exclude<StepEnd, { kind: 'returned' }>, reason: string): Outcome {
  return end.kind === 'threw' ? { kind: 'errored', reason, error: describeThrown(end.thrown) } : end;
}
