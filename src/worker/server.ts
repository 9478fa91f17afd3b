/** Carries out the parent's commands. */
import type { DoctestCommand } from '../model/doctest-protocol.js';
import { nameTests } from '../model/ids.js';
import type { Command, Reply, WorkerSettings } from '../model/protocol.js';
import { preloadForPlugAndPlay } from '../support/plug-and-play.js';
import type { Channel } from './channel.js';
import type { Doctests } from './doctests/driver.js';
import type { CreateDriver, Driver, RunCommand } from './driver.js';
import { enterSuite } from './enter-suite.js';
import { watchFastCheck } from './fast-check.js';
import { installLoader } from './loader/modules.js';
import type { Recorder } from './recording/recorder.js';
import type { Runtime } from './runtime.js';
import { type Supervision, supervise } from './supervise.js';

/** The commands of `cas-test`. */
class TestCommands {
  #file = '';
  /** The last file that had a test to run. Only its return brings the teardown back. */
  #lastRun: string | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly driver: Driver,
    private readonly recorded: Recorder['during'],
  ) {}

  collect(file: string): Promise<Reply> {
    this.#file = file;
    return this.recorded(file, () => this.driver.collect(file));
  }

  async run(command: RunCommand): Promise<Reply> {
    if (command.tests.length > 0) this.#lastRun = this.#file;
    const reply = await this.recorded(undefined, () => this.driver.run(command));
    this.runtime.lateWork.blame(this.#file);
    return reply;
  }

  /** Sends every reply but the last, which it returns. */
  async runFiles([file = '', ...later]: string[]): Promise<Reply> {
    const { channel } = this.runtime.stepper;
    const loaded = await this.collect(file);
    if (loaded.type !== 'collected') return loaded;
    channel.queue(loaded);
    const tests = nameTests(file, loaded.tests).filter(
      ({ index, slow }) => !slow && loaded.tests[index]?.skip === undefined,
    );
    const done = await this.run({ type: 'run', tests });
    if (later.length === 0 || done.type !== 'done' || done.retire) return done;
    channel.queue(done);
    return this.runFiles(later);
  }

  async finish(): Promise<Reply> {
    const { runtime, driver } = this;
    const origin = runtime.originOf(this.#file);
    const reply = await runtime.load(origin, 'the teardown', async () => {
      await this.recorded(this.#lastRun === this.#file ? undefined : this.#lastRun, () => driver.finish?.());
      return { type: 'done' };
    });
    const waits = driver.waitsForLateWork && !runtime.inProcess && !runtime.stepper.tainted;
    if (waits) await runtime.lateWork.awaitEnd(origin);
    if (process.exitCode && !runtime.inProcess && !runtime.stepper.tainted && driver.heedsExitCode?.())
      origin.onLateFault({ kind: 'errored', reason: `the exit code was set to ${process.exitCode}` });
    return reply;
  }
}

export class Server {
  readonly #supervision: Supervision;
  #leaveSuite: (() => void) | undefined;
  #tests: TestCommands | undefined;
  #doctests: Doctests | undefined;
  #recorder: Recorder | undefined;

  /** `marker` is undefined in the runner's own process. */
  constructor(
    private readonly channel: Channel,
    marker?: string,
  ) {
    this.#supervision = supervise(channel, marker);
  }

  /** Resolves once the reply is sent. */
  async handle(command: Command): Promise<void> {
    try {
      const reply = await this.#dispatch(command);
      this.#supervision.stepper.clock.setDeadline(Number.POSITIVE_INFINITY);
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
    this.#recorder?.close();
    this.#supervision.close();
    this.#leaveSuite?.();
  }

  readonly #recorded: Recorder['during'] = async (file, work) =>
    this.#recorder ? this.#recorder.during(file, work) : work();

  async #dispatch(command: Command): Promise<Reply> {
    if (command.type === 'configure') return this.#configure(command.settings);
    const doctests = this.#doctests;
    const file = 'file' in command ? command.file : undefined;
    if (doctests) return this.#recorded(file, () => doctests.handle(command as DoctestCommand));
    const tests = this.#tests;
    if (command.type === 'collect' && tests) return tests.collect(command.file);
    if (command.type === 'run-files' && tests) return tests.runFiles(command.files);
    if (command.type === 'run' && tests) return tests.run(command);
    if (command.type === 'finish' && tests) return tests.finish();
    throw new Error(`a Node worker cannot ${command.type} now`);
  }

  async #configure(settings: WorkerSettings): Promise<Reply> {
    await preloadForPlugAndPlay();
    this.#leaveSuite = enterSuite(settings.suite);
    const runtime = this.#supervision.configure(settings);
    runtime.seeder.fastChecks = watchFastCheck(settings.suite.folder);
    if (settings.recording)
      this.#recorder = new (await import('./recording/recorder.js')).Recorder(settings, this.channel);
    let driver: Driver | undefined;
    if (settings.kind === 'test') {
      // The bundler includes every file that this path can stand for.
      const { createDriver }: { createDriver: CreateDriver } = await import(
        `../frameworks/${settings.suite.framework}/worker/driver.ts`
      );
      driver = await createDriver(runtime);
      this.#tests = new TestCommands(runtime, driver, this.#recorded);
    } else this.#doctests = new (await import('./doctests/driver.js')).Doctests(runtime);
    installLoader(settings, driver?.modules ?? {});
    return runtime.load(runtime.originOf('(set-up)'), 'a set-up file', async () => {
      await (driver ? driver.setUp() : runtime.importSetupFiles());
      runtime.lateWork.start();
      return {
        type: 'ready',
        finishes: Boolean(driver?.finish || driver?.waitsForLateWork || driver?.heedsExitCode?.()),
      };
    });
  }
}
