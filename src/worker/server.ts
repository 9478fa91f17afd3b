/** Sets the process up as a worker, and carries out the parent's commands. */
import { installRunnerClock } from '../lib/timeout/runner-clock.js';
import type { Command, Reply, WorkerSettings } from '../model/protocol.js';
import { callBreakably } from './breakable.js';
import type { Channel } from './channel.js';
import { Doctests } from './doctests/driver.js';
import { installGuards } from './guards.js';
import { installLoader } from './loader/modules.js';
import { Runtime } from './runtime.js';
import { Seeder } from './seeds.js';
import { shuffleSets } from './shuffle-sets.js';
import { Stepper } from './steps.js';
import { Tests } from './tests.js';
import { SharedClock } from './watchdog/shared.js';
import { startWatchdog } from './watchdog/start.js';

/** Deep enough to reach the test from inside a CAS. */
const STACK_TRACE_LIMIT = 30;

export class Server {
  readonly #clock = new SharedClock();
  readonly #stepper: Stepper;
  readonly #undo: (() => void)[];
  #tests: Tests | undefined;
  #doctests: Doctests | undefined;

  /** `marker` is undefined in the runner's own process. */
  constructor(
    private readonly channel: Channel,
    private readonly marker?: string,
  ) {
    const stepper = new Stepper(channel, this.#clock);
    this.#stepper = stepper;
    if (marker === undefined) stepper.enter = callBreakably;
    this.#undo = [startWatchdog(this.#clock, stepper, channel, marker), installGuards(stepper)];
    installRunnerClock({
      expired: this.#clock.expired,
      limitMs: () => stepper.current?.limitMs ?? 0,
      remainingMs: () => stepper.current?.remainingMs ?? Number.POSITIVE_INFINITY,
    });
  }

  /** Resolves once the reply is sent. */
  async handle(command: Command): Promise<void> {
    try {
      const reply = await this.#dispatch(command);
      this.#clock.setDeadline(Number.POSITIVE_INFINITY);
      this.channel.send(reply);
    } catch (bug) {
      this.channel.send({
        type: 'fatal',
        reason: `the worker broke down: ${(bug as Error | undefined)?.stack ?? bug}`,
      });
    }
  }

  keepsStdout(chunk: Buffer): boolean {
    return this.#doctests?.keepsStdout(chunk) ?? false;
  }

  close(): void {
    this.#doctests?.close();
    installRunnerClock(undefined);
    for (const undo of this.#undo.splice(0)) undo();
  }

  async #dispatch(command: Command): Promise<Reply> {
    if (command.type === 'configure') return this.#configure(command.settings);
    if (command.type === 'collect' && this.#tests) return this.#tests.collect(command.file);
    if (command.type === 'run-files' && this.#tests) return this.#tests.runFiles(command.files);
    if (command.type === 'run' && this.#tests) return this.#tests.run(command);
    if (command.type === 'open-scope' && this.#doctests) return this.#doctests.open(command);
    if (command.type === 'evaluate' && this.#doctests) return this.#doctests.evaluate(command);
    if (command.type === 'debug-example' && this.#doctests) return this.#doctests.debug();
    throw new Error(`a Node worker cannot ${command.type} now`);
  }

  #configure(settings: WorkerSettings): Promise<Reply> {
    process.env.CAS_TEST_HASH_SEED = String(settings.hashSeed);
    Error.stackTraceLimit = Math.max(Error.stackTraceLimit, STACK_TRACE_LIMIT);
    this.#clock.maxMemoryMb = settings.maxMemoryMb;
    this.#stepper.limitsOff = settings.limitsOff;
    const seeder = new Seeder(settings.seed);
    this.#undo.push(() => seeder.close());
    if (settings.shuffleSets) this.#undo.push(shuffleSets());

    const runtime = new Runtime(settings, this.#stepper, seeder);
    if (settings.kind === 'test') this.#tests = new Tests(runtime, this.marker === undefined);
    else this.#doctests = new Doctests(runtime);
    installLoader(settings, this.#tests?.compat.modules ?? {});
    return runtime.load(runtime.originOf('(set-up)'), 'a set-up file', async () => {
      await (this.#tests ? this.#tests.setUp() : runtime.importSetupFiles());
      return { type: 'ready' };
    });
  }
}
