/** Sets the process up as a worker, and carries out the parent's commands. */
import { installRunnerClock } from '../lib/timeout/runner-clock.js';
import type { DoctestCommand } from '../model/doctest-protocol.js';
import { nameTests } from '../model/ids.js';
import type { Command, Reply, WorkerSettings } from '../model/protocol.js';
import { callBreakably } from './breakable.js';
import type { Channel } from './channel.js';
import { Doctests } from './doctests/driver.js';
import type { CreateDriver, Driver } from './driver.js';
import { enterSuite } from './enter-suite.js';
import { installGuards } from './guards.js';
import { installLoader } from './loader/modules.js';
import { Runtime } from './runtime.js';
import { Seeder } from './seeds.js';
import { shuffleSets } from './shuffle-sets.js';
import { Stepper } from './steps.js';
import { SharedClock } from './watchdog/shared.js';
import { startWatchdog } from './watchdog/start.js';

/** Deep enough to reach the test from inside a CAS. */
const STACK_TRACE_LIMIT = 30;

export class Server {
  readonly #clock = new SharedClock();
  readonly #stepper: Stepper;
  readonly #undo: (() => void)[];
  #runtime: Runtime | undefined;
  #driver: Driver | undefined;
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
    const driver = this.#driver;
    if (command.type === 'collect' && driver) return driver.collect(command.file);
    if (command.type === 'run-files' && driver) return this.#runFiles(driver, command.files);
    if (command.type === 'run' && driver) return driver.run(command);
    if (command.type === 'finish' && this.#runtime) {
      return this.#runtime.load(this.#runtime.originOf('(teardown)'), 'the teardown', async () => {
        await driver?.finish?.();
        return { type: 'done' };
      });
    }
    if (this.#doctests) return this.#doctests.handle(command as DoctestCommand);
    throw new Error(`a Node worker cannot ${command.type} now`);
  }

  /** Sends every reply but the last, which it returns. */
  async #runFiles(driver: Driver, [file = '', ...later]: string[]): Promise<Reply> {
    const loaded = await driver.collect(file);
    if (loaded.type !== 'collected') return loaded;
    this.channel.queue(loaded);
    const tests = nameTests(file, loaded.tests).filter(
      ({ index, slow }) => !slow && loaded.tests[index]?.skip === undefined,
    );
    const done = await driver.run({ type: 'run', tests });
    if (later.length === 0 || done.type !== 'done' || done.retire) return done;
    this.channel.queue(done);
    return this.#runFiles(driver, later);
  }

  async #configure(settings: WorkerSettings): Promise<Reply> {
    this.#undo.push(enterSuite(settings.suite));
    process.env.CAS_TEST_HASH_SEED = String(settings.hashSeed);
    Error.stackTraceLimit = Math.max(Error.stackTraceLimit, STACK_TRACE_LIMIT);
    this.#clock.maxMemoryMb = settings.maxMemoryMb;
    this.#stepper.limitsOff = settings.limitsOff;
    const seeder = new Seeder(settings.seed);
    this.#undo.push(() => seeder.close());
    if (settings.shuffleSets) this.#undo.push(shuffleSets());

    const runtime = new Runtime(settings, this.#stepper, seeder, this.marker === undefined);
    this.#runtime = runtime;
    if (settings.kind === 'test') {
      // The bundler includes every file that this path can stand for.
      const { createDriver }: { createDriver: CreateDriver } = await import(
        `../frameworks/${settings.suite.framework}/worker/driver.ts`
      );
      this.#driver = await createDriver(runtime);
    } else this.#doctests = new Doctests(runtime);
    const driver = this.#driver;
    installLoader(settings, driver?.modules ?? {});
    return runtime.load(runtime.originOf('(set-up)'), 'a set-up file', async () => {
      await (driver ? driver.setUp() : runtime.importSetupFiles());
      return { type: 'ready', finishes: driver?.finish !== undefined };
    });
  }
}
