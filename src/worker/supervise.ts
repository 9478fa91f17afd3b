/** Puts a process under our clock: steps, the watchdog, the guards and the seeds. */
import { installRunnerClock } from '../lib/timeout/runner-clock.js';
import type { WorkerSettings } from '../model/protocol.js';
import { callBreakably } from './breakable.js';
import type { Channel } from './channel.js';
import { installGuards } from './guards.js';
import { Runtime } from './runtime.js';
import { Seeder } from './seeds.js';
import { shuffleSets } from './shuffle-sets.js';
import { Stepper } from './steps.js';
import { SharedClock } from './watchdog/shared.js';
import { startWatchdog } from './watchdog/start.js';

/** Deep enough to reach the test from inside a CAS. */
const STACK_TRACE_LIMIT = 30;

export interface Supervision {
  stepper: Stepper;
  configure(settings: WorkerSettings): Runtime;
  /** Gives back what was borrowed from the process. */
  close(): void;
}

/** `marker` is undefined in the runner's own process. Without `guards`, uncaught errors and `exit` are left alone. */
export function supervise(channel: Channel, marker: string | undefined, { guards = true } = {}): Supervision {
  const clock = new SharedClock();
  const stepper = new Stepper(channel, clock);
  if (marker === undefined) stepper.enter = callBreakably;
  const undo = [() => installRunnerClock(undefined)];
  if (guards) undo.push(installGuards(stepper));
  installRunnerClock({
    expired: clock.expired,
    limitMs: () => stepper.current?.limitMs ?? 0,
    remainingMs: () => stepper.current?.remainingMs ?? Number.POSITIVE_INFINITY,
  });
  return {
    stepper,
    configure(settings) {
      // No sooner: until now its start would take a core from the parent's.
      undo.push(startWatchdog(clock, stepper, channel, marker));
      process.env.CAS_TEST_HASH_SEED = String(settings.hashSeed);
      Error.stackTraceLimit = Math.max(Error.stackTraceLimit, STACK_TRACE_LIMIT);
      clock.maxMemoryMb = settings.maxMemoryMb;
      stepper.limitsOff = settings.limitsOff;
      const seeder = new Seeder(settings.seed);
      undo.push(() => seeder.close());
      if (settings.shuffleSets) undo.push(shuffleSets());
      return new Runtime(settings, stepper, seeder, marker === undefined);
    },
    close() {
      for (const step of undo.splice(0)) step();
    },
  };
}
