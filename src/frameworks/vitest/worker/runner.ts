/** Puts a runner class of Vitest under our clock, through the methods that Vitest offers a custom runner. */
import type { Outcome } from '../../../model/outcome.js';
import type { Reply } from '../../../model/protocol.js';
import { relativePath } from '../../../support/files.js';
import type { RunCommand } from '../../../worker/driver.js';
import { Calls } from '../../../worker/nested/calls.js';
import { now } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { errorOf, type FileTask, type SuiteTask, type TestTask, testsIn } from '../tasks.js';
import { FileRun, type Hooks } from './file-run.js';
import { collectedTest, errored } from './outcomes.js';
import { unlessStalled } from './stalls.js';

export interface Runner {
  config: { testTimeout: number; hookTimeout: number; passWithNoTests?: boolean };
  importFile(file: string, source: 'collect' | 'setup'): unknown;
  extendTaskContext?(context: { task: TestTask }): object;
  onBeforeCollect?(paths: string[]): unknown;
  onBeforeRunFiles?(files: FileTask[]): unknown;
  onBeforeRunSuite?(suite: SuiteTask): unknown;
  onBeforeRunTask?(test: TestTask): unknown;
  onBeforeTryTask?(test: TestTask, attempt: object): unknown;
  runTask?(test: TestTask): unknown;
  onAfterRunTask?(test: TestTask): unknown;
  onAfterRunSuite?(suite: SuiteTask): unknown;
  onAfterRunFiles?(files: FileTask[]): unknown;
}

export type RunnerClass = new (config: Runner['config']) => Runner;

/** From `@vitest/runner`. */
export interface TaskApi {
  getFn(test: TestTask): () => unknown;
  getHooks(suite: SuiteTask): Hooks;
}

/** The driver's side of one file after another. */
export interface Exchange {
  runtime: Runtime;
  reply(reply: Reply): void;
  /** How many timers the driver keeps while tests run. */
  ownTimers?: number;
  onOutcome?(outcome: Outcome): void;
  /** Hears of an error that our guards caught. Returns whether it has dealt with it. */
  onStray?(): boolean;
  /** The command to the file that was just collected. */
  nextCommand(): (RunCommand & { firstIndex?: number }) | Promise<RunCommand>;
}

export function underOurClock(Base: RunnerClass, api: TaskApi, exchange: Exchange): RunnerClass {
  const { runtime } = exchange;
  const { settings, stepper, seeder } = runtime;

  return class extends Base {
    #path = '';
    #loadStart = 0;
    #run: FileRun | undefined;
    #calls = new Calls(
      stepper,
      (last) => ({
        ...last,
        limitMs: this.#hookLimitMs(),
        during: 'a fixture or a clean-up',
        alsoFor: undefined,
      }),
      exchange.onStray,
    );
    /** Before Vitest 3 a limit is locked in a closure. These are the tests that were given the config's. */
    #usualLimits = new WeakMap<TestTask, number>();
    #declaring: TestTask | undefined;
    #tellsLimits = false;

    constructor(config: Runner['config']) {
      super(config);
      let { testTimeout } = config;
      Object.defineProperty(config, 'testTimeout', {
        get: () => {
          if (this.#declaring) this.#usualLimits.set(this.#declaring, testTimeout);
          this.#declaring = undefined;
          return testTimeout;
        },
        set: (limitMs: number) => {
          testTimeout = limitMs;
        },
      });
      // Only here does Vitest show a hook's own limit, as it calls the hook.
      Object.defineProperty(this, '_currentTaskTimeout', {
        set: (limitMs: number | undefined) => limitMs !== undefined && this.#calls.setLimit(limitMs),
      });
    }

    /** A limit that we cannot see is left to Vitest's timer, and ours must not come before it. */
    #hookLimitMs(): number {
      const { hookTimeout } = this.config;
      return this.#tellsLimits || settings.limitChosen ? hookTimeout : settings.limitMs;
    }

    #announce(during: string): void {
      this.#calls.announce({ origin: runtime.originOf(this.#path), limitMs: settings.loadLimitMs, during });
    }

    override extendTaskContext(context: { task: TestTask }): object {
      this.#declaring = context.task;
      this.#tellsLimits = context.task.timeout !== undefined;
      return super.extendTaskContext?.(context) ?? context;
    }

    override onBeforeCollect(paths: string[]): unknown {
      this.#path = relativePath(settings.root, paths[0] ?? '');
      // Projects number their ports and databases by it.
      process.env.VITEST_POOL_ID = String((settings.lane ?? 0) + 1);
      this.#run = undefined;
      this.#loadStart = now();
      this.#announce('loading the file');
      seeder.reseed(this.#path);
      return super.onBeforeCollect?.(paths);
    }

    /** Our own set-up files come after the project's. */
    override async importFile(file: string, source: 'collect' | 'setup'): Promise<unknown> {
      for (const setup of source === 'collect' ? settings.setup : []) {
        const { reseed } = Object(await super.importFile(setup, 'setup'));
        if (typeof reseed === 'function') seeder.hook = (seed, id) => reseed(seed, id);
      }
      if (source === 'collect') seeder.reseed(this.#path);
      return super.importFile(file, source);
    }

    override async onBeforeRunFiles(files: FileTask[]): Promise<unknown> {
      const file = files[0] as FileTask;
      const tests = testsIn(file);
      const mayBeEmpty = this.config.passWithNoTests || file.tasks.length > 0;
      const error = errorOf(file) ?? (mayBeEmpty ? undefined : { message: 'No test suite found in file' });
      if (error) exchange.reply({ type: 'load-failed', outcome: errored('the file did not load', error) });
      else {
        exchange.reply({
          type: 'collected',
          tests: tests.map(collectedTest),
          loadMs: now() - this.#loadStart,
        });
        const command: RunCommand & { firstIndex?: number } = await exchange.nextCommand();
        const tools = {
          runtime,
          calls: this.#calls,
          getHooks: api.getHooks,
          onOutcome: exchange.onOutcome,
          hookLimitMs: () => this.#hookLimitMs(),
        };
        this.#run = new FileRun(tools, this.#path, file, command, command.firstIndex ?? 0);
        this.#announce('starting the file');
      }
      return super.onBeforeRunFiles?.(files);
    }

    override onBeforeRunSuite(suite: SuiteTask): unknown {
      this.#run?.beginSuite(suite);
      return super.onBeforeRunSuite?.(suite);
    }

    override onBeforeRunTask(test: TestTask): unknown {
      this.#run?.beginTest(test);
      return super.onBeforeRunTask?.(test);
    }

    override onBeforeTryTask(test: TestTask, attempt: object): unknown {
      this.#run?.beginAttempt(test);
      return super.onBeforeTryTask?.(test, attempt);
    }

    override runTask(test: TestTask): unknown {
      const limitMs = test.timeout ?? this.#usualLimits.get(test) ?? settings.loadLimitMs;
      const call = () => (super.runTask ? super.runTask(test) : api.getFn(test)());
      const isOurLimit = limitMs === settings.limitMs && !settings.limitChosen && !settings.limitsOff;
      return this.#run?.callTest(
        test,
        limitMs,
        isOurLimit ? () => unlessStalled(call, exchange.ownTimers) : call,
      );
    }

    override async onAfterRunTask(test: TestTask): Promise<void> {
      await super.onAfterRunTask?.(test);
      this.#run?.endTest(test);
    }

    override async onAfterRunSuite(suite: SuiteTask): Promise<void> {
      if (this.#run && 'filepath' in suite) this.#announce('saving the snapshots');
      await super.onAfterRunSuite?.(suite);
      this.#run?.endSuite(suite);
    }

    override async onAfterRunFiles(files: FileTask[]): Promise<void> {
      await super.onAfterRunFiles?.(files);
      this.#run?.endFile();
      if (this.#run) exchange.reply({ type: 'done' });
    }
  };
}
