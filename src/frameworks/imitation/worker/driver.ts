/** Our own runner, for files that no installed runner claims. */
import { realpathSync } from 'node:fs';
import type { Reply } from '../../../model/protocol.js';
import { OWN_FRAMEWORK } from '../../../model/suite.js';
import { exportedTests } from '../../../worker/collect/exported.js';
import { createGlobals } from '../../../worker/collect/globals.js';
import { listed, reasonDisabled, refusalOfOnly } from '../../../worker/collect/listing.js';
import { Registry } from '../../../worker/collect/registry.js';
import { focusedTests, type Suite, type Test } from '../../../worker/collect/tree.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { FileLoads } from '../../../worker/file-loads.js';
import { pendingWork, watchBuiltIns } from '../../../worker/leftovers.js';
import { forgetModule, importFile } from '../../../worker/loader/modules.js';
import { isScript } from '../../../worker/loader/resolve.js';
import { now } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { Scoreboard } from '../../../worker/scoreboard.js';
import { stepOfCaller } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import { orScript } from '../../script/worker/fallback.js';
import { mayUseMocha } from './declared.js';
import { FileRun } from './file-run.js';
import { type Compat, installCompat } from './index.js';
import { orderTests } from './order.js';

/** Like the module cache that it mirrors, it lasts as long as the process. */
const registry = new Registry();

class ImitationDriver implements Driver {
  readonly waitsForLateWork = true;
  readonly #compat: Compat;
  readonly #mochaProject: boolean;
  /** Set where every file is loaded before the first runs. */
  readonly #loads: FileLoads | undefined;
  #builtInsIntact = () => true;
  #file = { relative: '', absolute: '', tests: [] as Test[], pendingBefore: 0 };
  #run: FileRun | undefined;

  constructor(private readonly runtime: Runtime) {
    const { settings, stepper } = runtime;
    this.#mochaProject = mayUseMocha(settings.root);
    registry.testFiles = new Set(settings.testFiles.map((file) => runtime.absolute(file)));
    const notice = (message: string) =>
      stepper.channel.send({ type: 'notice', message: `${this.#file.relative}: ${message}` });
    const globals = createGlobals(registry, notice);
    Object.assign(globalThis, globals);
    this.#compat = installCompat(settings, {
      globals,
      notice,
      noteRegistration: () => void registry.noteRegistration(),
      beforeKill: (save) => void stepper.beforeKill.add(save),
      setFileLimit: (limitMs) => {
        const suite: Suite = this.#file.absolute
          ? registry.fileSuiteNow(this.#file.absolute)
          : registry.setupSuite;
        suite.limitMs = limitMs;
      },
      failLater: (error) => {
        const caller = stepOfCaller() ?? stepper.current;
        if (this.#run?.failLater(error, caller)) return;
        caller?.fault({
          kind: 'errored',
          reason: 'an expectation failed outside a running test',
          error: describeThrown(error),
        });
      },
    });
    if (this.#compat.loadsAllFilesFirst())
      this.#loads = new FileLoads(runtime, settings.testFiles.filter(isScript), (_, file) =>
        this.#loadAhead(file),
      );
  }

  get modules(): Compat['modules'] {
    return this.#compat.modules;
  }

  async setUp(): Promise<void> {
    await registry.load('setup', async () => {
      await this.runtime.importSetupFiles();
      const { mochaHooks } = this.runtime.setupExports;
      const hooks = typeof mochaHooks === 'function' ? await mochaHooks() : mochaHooks;
      for (const [kind, fns] of Object.entries(hooks ?? {})) {
        for (const fn of [fns].flat()) Reflect.get(globalThis, kind)(fn);
      }
    });
    this.#builtInsIntact = watchBuiltIns();
  }

  async collect(file: string): Promise<Reply> {
    const { runtime } = this;
    const failure = await this.#loads?.upTo(file);
    if (failure) return failure;
    return runtime.load(runtime.originOf(file), 'the file', async () => {
      const startedAt = now();
      const absolute = realpathSync.native(runtime.absolute(file));
      this.#file = { relative: file, absolute, tests: [], pendingBefore: pendingWork() };
      this.#compat.beginFile(absolute);
      const exports = Object(await registry.load(absolute, () => importFile(absolute)));
      const suite = registry.suiteOf(absolute);
      const tests = orderTests(suite, await exportedTests(absolute, exports, suite), this.#mochaProject);
      const focused = new Set(focusedTests(suite));
      const focus = tests.find((test) => focused.has(test));
      if (focus && runtime.settings.ci) return refusalOfOnly(absolute, focus.line);
      const disabled = reasonDisabled(exports);
      if (disabled && tests.length === 0) return { type: 'load-skipped', reason: disabled };
      this.#file.tests = tests;
      const rows = tests.map((test) => listed(test, focused));
      if (disabled) for (const row of rows) row.skip = disabled;
      return { type: 'collected', loadMs: now() - startedAt, tests: rows };
    });
  }

  async run(command: RunCommand): Promise<Reply> {
    const { runtime } = this;
    const { relative, absolute, tests, pendingBefore } = this.#file;
    const board = new Scoreboard(runtime, relative, tests, command);
    this.#run = new FileRun(runtime, this.#compat, board);
    const complete = (await this.#run.run()) && command.tests.length === tests.length;
    await runtime.endFile(board.file, pendingBefore, () => this.#compat.endFile(complete));
    board.close();
    if (!runtime.inProcess) registry.release(absolute);
    const forgotten = this.#forgetHelpers();
    return { type: 'done', retire: runtime.stepper.tainted || !forgotten || !this.#builtInsIntact() };
  }

  async #loadAhead(file: string): Promise<void> {
    try {
      await registry.load(file, () => importFile(file));
    } finally {
      this.#forgetHelpers();
      this.#builtInsIntact = watchBuiltIns();
    }
  }

  /** Returns whether the next file will evaluate them again. */
  #forgetHelpers(): boolean {
    const forgotten = [...registry.helpers].map(forgetModule).every(Boolean);
    registry.helpers.clear();
    return forgotten;
  }
}

/** What a file does that checks something by itself, and is no module for others or a list of tests. */
const CHECKS = /\bassert\b|\bprocess\.exit|^\s*throw\b/m;
const DECLARES = /^\s*(export\b|(module\.)?exports\b|(describe|it|test)\b[.(])/m;

export const createDriver: CreateDriver = (runtime) => {
  const driver = new ImitationDriver(runtime);
  if (runtime.settings.suite.framework !== OWN_FRAMEWORK) return driver;
  return orScript(runtime, driver, (text) => CHECKS.test(text) && !DECLARES.test(text));
};
