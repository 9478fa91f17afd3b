/** The main thread's side of the watchdog. */
import { createHook } from 'node:async_hooks';
import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import type { Frame } from '../../model/outcome.js';
import { GRACE_MS } from '../../model/protocol.js';
import { WHERE_VARIABLE } from '../../model/stdout-framing.js';
import { EXIT } from '../../support/errors.js';
import { stuckFrames } from '../call-sites.js';
import type { Channel } from '../channel.js';
import { exit, now, sleep } from '../originals.js';
import { type Stepper, stepOfCaller } from '../steps.js';
import { ON_STUCK, type SharedClock, type StuckAnswer, type WatchdogData, WHERE } from './shared.js';

/**
 * In an endless chain of microtasks an interrupt lands between two of them, where the stack is empty.
 * The chain shows itself when it queues the next. Returns a function that gives that stack, if one came.
 */
function watchNextTask(): () => Frame[] {
  let frames: Frame[] = [];
  const hook = createHook({
    init() {
      if (frames.length === 0) frames = stuckFrames();
      if (frames.length > 0) hook.disable();
    },
  }).enable();
  return () => {
    hook.disable();
    return frames;
  };
}

/** Starts the thread, and returns the function that stops it. */
export function startWatchdog(
  clock: SharedClock,
  stepper: Stepper,
  channel: Channel,
  marker: string | undefined,
): () => void {
  let nextTask: (() => Frame[]) | undefined;
  const onStuck = (): StuckAnswer => {
    const step = stepper.current;
    if (!step || now() - clock.deadline <= GRACE_MS) return 'wait';
    let frames = stuckFrames();
    if (frames.length === 0 && !nextTask) {
      nextTask = watchNextTask();
      return 'wait';
    }
    const queuedFrom = nextTask?.() ?? [];
    if (frames.length === 0) frames = queuedFrom;
    nextTask = undefined;
    if (marker !== undefined) {
      // Where tests overlap, the one that spins need not be the one that started last.
      const culprit = stepOfCaller();
      if (culprit && culprit !== step) culprit.setLimit(culprit.limitMs);
      for (const save of stepper.beforeKill) {
        try {
          save();
        } catch {} // The stack matters more.
      }
      channel.send({ type: 'stuck', frames });
      sleep(2000); // The parent kills us. Until then nothing more may happen.
      return 'wait';
    }
    if (step.inFirstCall && process.platform !== 'win32') {
      clock.setDeadline(Number.POSITIVE_INFINITY);
      step.abandon(frames);
      return 'interrupt';
    }
    // What runs after an `await` is outside the call that a signal can break.
    const stack = frames.map(
      (frame) => `    at ${frame.name ?? '<anonymous>'} (${frame.file}:${frame.line})\n`,
    );
    writeSync(2, `\nerror: ${step.origin.label} timed out and cannot be stopped\n${stack.join('')}`);
    writeSync(2, 'hint: without --no-subprocess the run would go on\n');
    return exit(EXIT.failures);
  };
  Object.defineProperty(globalThis, Symbol.for(ON_STUCK), { value: onStuck, configurable: true });
  Object.defineProperty(globalThis, Symbol.for(WHERE), { value: stuckFrames, configurable: true });

  const whereFile = marker === undefined ? undefined : process.env[WHERE_VARIABLE];
  const workerData: WatchdogData = { buffer: clock.buffer, marker, whereFile };
  const thread = new Worker(new URL('watchdog.cjs', import.meta.url), {
    workerData,
    env: {},
    execArgv: [],
    stdout: true,
    stderr: true,
  });
  thread.unref();
  return () => void thread.terminate();
}
