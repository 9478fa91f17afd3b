/** The main thread's side of the watchdog. */
import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { EXIT } from '../../../../support/errors.js';
import { GRACE_MS } from '../../../protocol.js';
import { stuckFrames } from '../call-sites.js';
import type { Channel } from '../channel.js';
import { exit, now, sleep } from '../originals.js';
import type { Stepper } from '../steps.js';
import { ON_STUCK, type SharedClock, type StuckAnswer, type WatchdogData } from './shared.js';

/** An interrupt can land between two microtasks, where the stack is empty. */
const SAMPLES = 5;

/** Starts the thread, and returns the function that stops it. */
export function startWatchdog(
  clock: SharedClock,
  stepper: Stepper,
  channel: Channel,
  marker: string | undefined,
): () => void {
  let emptySamples = 0;
  const onStuck = (): StuckAnswer => {
    const step = stepper.current;
    if (!step || now() - clock.deadline <= GRACE_MS) return 'wait';
    const frames = stuckFrames();
    if (frames.length === 0 && ++emptySamples < SAMPLES) return 'wait';
    emptySamples = 0;
    if (marker !== undefined) {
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

  const workerData: WatchdogData = { buffer: clock.buffer, marker };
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
