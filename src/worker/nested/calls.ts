/**
 * Keeps the clock for a runner that calls users' code by itself, perhaps several tests at once. It
 * only watches: what a call returns or throws reaches the runner untouched, and in the same turn.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Outcome } from '../../model/outcome.js';
import { now } from '../originals.js';
import { outcomeOfFailed, type StepPlan, type Stepper } from '../steps.js';
import { describeThrown } from '../thrown.js';

export type TimedOut = Extract<Outcome, { kind: 'timed-out' }>;

interface Call {
  plan: StepPlan;
  startedAt: number;
}

export interface CallEnd {
  timedOut?: TimedOut | undefined;
  threw: boolean;
}

const callers = new AsyncLocalStorage<Call>();

export class Calls {
  readonly #open: Call[] = [];

  /** `between` is in force when no call is open: runners have clean-ups that they do not show. */
  constructor(
    private readonly stepper: Stepper,
    private readonly between: (last: StepPlan) => StepPlan,
    private readonly onStray?: () => boolean,
  ) {
    stepper.beforeKill.add(() => this.#blameCaller());
  }

  /** Starts the clock for whatever runs next. */
  announce(plan: StepPlan, spentMs = 0): void {
    const { stepper } = this;
    const { limitMs } = stepper.open(plan, (end) => {
      // Nothing but a guard ends these steps.
      const outcome =
        end.kind === 'returned' || this.onStray?.() ? undefined : outcomeOfFailed(end, 'an uncaught error');
      if (outcome)
        plan.origin.onLateFault(
          outcome.kind === 'errored' ? outcome : { kind: 'errored', reason: 'an uncaught error' },
        );
    });
    if (spentMs === 0 || limitMs === 0) return;
    const { index, alsoFor, during } = plan;
    stepper.clock.setDeadline(now() + limitMs - spentMs);
    stepper.channel.send({ type: 'step', limitMs, spentMs, index, alsoFor, during });
  }

  watch<Value>(plan: StepPlan, body: () => Value, onEnd: (end: CallEnd) => void): Value {
    const call = { plan, startedAt: now() };
    const end = (threw: boolean, thrown?: unknown) => {
      this.#open.splice(this.#open.indexOf(call), 1);
      onEnd({ threw, timedOut: this.#overrun(call, thrown) });
      if (this.#open.length > 0) this.#resumeMostUrgent();
      else this.announce(this.between(plan));
    };
    this.#open.push(call);
    this.announce(plan);
    let value: Value;
    try {
      value = callers.run(call, body);
    } catch (thrown) {
      end(true, thrown);
      throw thrown;
    }
    if (typeof (value as PromiseLike<unknown> | undefined)?.then !== 'function') end(false);
    else {
      if (this.#open.length > 1) this.#resumeMostUrgent();
      Promise.resolve(value).then(
        () => end(false),
        (thrown) => end(true, thrown),
      );
    }
    return value;
  }

  /** For a runner whose limit counts from the last sign of life of any test. */
  restartAll(): void {
    const time = now();
    for (const call of this.#open) call.startedAt = time;
  }

  #resumeMostUrgent(): void {
    const deadlineOf = ({ plan, startedAt }: Call) =>
      plan.limitMs > 0 ? startedAt + plan.limitMs : Number.POSITIVE_INFINITY;
    this.#resume(this.#open.reduce((first, call) => (deadlineOf(call) < deadlineOf(first) ? call : first)));
  }

  /** Changes the limit of the call whose code is running. */
  setLimit(limitMs: number): void {
    const call = this.#caller();
    if (!call || call.plan.limitMs === limitMs) return;
    call.plan = { ...call.plan, limitMs };
    this.#resume(call);
  }

  /** Of several open calls, the one that spins need not be the last that was announced. */
  #blameCaller(): void {
    const call = this.#caller();
    if (call && this.#open.length > 1) this.#resume(call);
  }

  #caller(): Call | undefined {
    return this.#open.find((call) => call === callers.getStore());
  }

  #resume({ plan, startedAt }: Call): void {
    this.announce(plan, now() - startedAt);
  }

  #overrun({ plan: { limitMs, during }, startedAt }: Call, thrown: unknown): TimedOut | undefined {
    if (this.stepper.limitsOff || !(limitMs > 0) || now() - startedAt < limitMs) return undefined;
    const frames = thrown === undefined ? [] : describeThrown(thrown).frames;
    return { kind: 'timed-out', limitMs, frames, ...(during && { during }) };
  }
}
