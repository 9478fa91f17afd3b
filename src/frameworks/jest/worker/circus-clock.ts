/** Makes each call that circus makes into users' code one of our steps, in place of its own time limit. */
import { type Step, type StepEnd, type StepPlan, type Stepper, stepOfCaller } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import type { Hook, Test } from './circus.js';

/** The limit that circus is told, by which we know its timer from any other. */
const MARKED_DELAY_MS = 2 ** 31 - 7;

interface Call {
  step: Step;
  /** The node's own function and limit, which it gets back afterwards. */
  own: Pick<Hook, 'fn' | 'timeout'>;
  /** Makes circus stop waiting, as its timer would. */
  release?: (() => void) | undefined;
}

export class CircusClock {
  /** More than one only for `test.concurrent`. */
  readonly #calls = new Map<Hook | Test, Call>();
  #lastTimer: (() => void) | undefined;
  /** Rejections that had no handler while we held circus. In Jest, a later test may still handle them. */
  readonly #unhandled = new Map<unknown, { error: unknown; step: Step | undefined }>();
  #stopListening = () => {};

  constructor(private readonly stepper: Stepper) {}

  /**
   * Circus keeps the `setTimeout` that it finds as it loads. Its timer would hold the event loop open,
   * so that a promise which nothing can settle would wait out the whole limit.
   */
  lendTimer<Value>(global: typeof globalThis, load: () => Value): Value {
    const { setTimeout } = global;
    global.setTimeout = new Proxy(setTimeout, {
      apply: (target, self, args) => {
        if (args[1] !== MARKED_DELAY_MS) return Reflect.apply(target, self, args);
        this.#lastTimer = args[0];
        return 0;
      },
    });
    try {
      return load();
    } finally {
      global.setTimeout = setTimeout;
    }
  }

  /** Circus is about to call the node's function. `prepare` runs first, inside the step. */
  open(node: Hook | Test, plan: StepPlan, prepare: () => void, onEnd: (end: StepEnd) => void): void {
    const step = this.stepper.open(plan, (end) => {
      onEnd(end);
      this.#calls.get(node)?.release?.();
    });
    const call: Call = { step, own: { fn: node.fn, timeout: node.timeout } };
    this.#calls.set(node, call);
    node.timeout = MARKED_DELAY_MS;
    // A proxy keeps the function's length and kind, by which circus decides how to call it.
    node.fn = new Proxy(node.fn, {
      apply: (fn, self, args) => {
        let returned: unknown;
        call.release = this.#lastTimer;
        step.enter(() => {
          prepare();
          returned = Reflect.apply(fn, self, args);
        });
        return returned;
      },
    });
  }

  /** Circus has the call's result. */
  close(node: Hook | Test, end: StepEnd): void {
    const call = this.#calls.get(node);
    if (!call) return;
    this.#calls.delete(node);
    Object.assign(node, call.own);
    call.step.end(end);
    // There is one clock, so it passes to a concurrent test that is still running.
    const [next] = this.#calls.values();
    if (next) {
      this.stepper.current = next.step;
      next.step.setLimit(next.step.limitMs);
    }
  }

  /** A test that failed in a callback will never call `done`. Jest would wait for its five seconds. */
  releaseFailed(): void {
    for (const [node, { release }] of this.#calls) {
      if ('errors' in node && node.errors.length > 0 && node.fn.length > 0) release?.();
    }
  }

  /** Call it once circus has put its own listener in place of the worker's. */
  holdEarlyRejections(): void {
    const listeners = process.listeners('unhandledRejection');
    const onUnhandled = (error: unknown, promise: Promise<unknown>) => {
      if (this.#calls.size > 0) for (const listener of listeners) listener(error, promise);
      else this.#unhandled.set(promise, { error, step: stepOfCaller() ?? this.stepper.current });
    };
    const onHandled = (promise: unknown) => this.#unhandled.delete(promise);
    process.removeAllListeners('unhandledRejection');
    process.on('unhandledRejection', onUnhandled).on('rejectionHandled', onHandled);
    this.#stopListening = () =>
      process.off('unhandledRejection', onUnhandled).off('rejectionHandled', onHandled);
  }

  /** Books the rejections that never got a handler to the steps that caused them. */
  reportRejections(): void {
    this.#stopListening();
    for (const { error, step } of this.#unhandled.values()) {
      step?.fault({
        kind: 'errored',
        reason: 'an unhandled rejection arrived after it had ended',
        error: describeThrown(error),
      });
    }
    this.#unhandled.clear();
  }
}
