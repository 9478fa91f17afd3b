/** The worker's side of `cas-test`: collecting a file, then running it. */
import { realpathSync } from 'node:fs';
import { mayUseMocha } from '../frameworks/imitation/worker/declared.js';
import { type Compat, installCompat } from '../frameworks/imitation/worker/index.js';
import type { Command, Reply } from '../model/protocol.js';
import { createGlobals } from './collect/globals.js';
import { loadTestFile } from './collect/load.js';
import { Registry } from './collect/registry.js';
import { type Suite, type Test, titlesOf } from './collect/tree.js';
import type { Driver } from './driver.js';
import { FileRun, type Tools } from './file-run.js';
import { linger, pendingWork, watchBuiltIns } from './leftovers.js';
import { forgetModule, importFile } from './loader/modules.js';
import { isScript } from './loader/resolve.js';
import { now } from './originals.js';
import type { Runtime } from './runtime.js';
import { outcomeOfFailed, stepOfCaller } from './steps.js';
import { describeThrown } from './thrown.js';

/** Like the module cache that it mirrors, it lasts as long as the process. */
const registry = new Registry();

export class Tests implements Driver {
  readonly compat: Compat;
  readonly #tools: Tools;
  readonly #mochaProject: boolean;
  #builtInsIntact = () => true;
  #file = { relative: '', absolute: '', tests: [] as Test[], pendingBefore: 0 };
  #run: FileRun | undefined;

  constructor(private readonly runtime: Runtime) {
    const { settings, stepper, seeder } = runtime;
    this.#mochaProject = mayUseMocha(settings.root);
    registry.testFiles = new Set(settings.testFiles.map((file) => runtime.absolute(file)));
    const notice = (message: string) =>
      stepper.channel.send({ type: 'notice', message: `${this.#file.relative}: ${message}` });
    const globals = createGlobals(registry, notice);
    Object.assign(globalThis, globals);
    this.compat = installCompat(settings, {
      globals,
      notice,
      noteRegistration: () => void registry.noteRegistration(),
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
    this.#tools = {
      settings,
      stepper,
      seeder,
      compat: this.compat,
      meter: runtime.meter,
      postMortem: runtime.postMortem,
    };
  }

  get modules(): Compat['modules'] {
    return this.compat.modules;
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
    if (this.compat.loadsAllFilesFirst()) await this.#loadAllFiles();
    this.#builtInsIntact = watchBuiltIns();
  }

  async #loadAllFiles(): Promise<void> {
    for (const name of [...registry.testFiles].filter(isScript)) {
      const file = realpathSync.native(name);
      // A file that does not load fails again in its own turn, and is reported then.
      await registry.load(file, () => importFile(file)).catch(() => {});
      for (const helper of registry.helpers) forgetModule(helper);
      registry.helpers.clear();
    }
  }

  collect(file: string): Promise<Reply> {
    const { runtime } = this;
    return runtime.load(runtime.originOf(file), 'the file', async () => {
      const startedAt = now();
      const absolute = realpathSync.native(runtime.absolute(file));
      this.#file = { relative: file, absolute, tests: [], pendingBefore: pendingWork() };
      this.compat.beginFile(absolute);
      const { tests, disabled, focus } = await loadTestFile(absolute, registry, this.#mochaProject);
      if (focus && runtime.settings.ci) {
        const error = {
          name: '',
          message: 'remove the .only',
          frames: [{ file: absolute, line: focus.line }],
        };
        return {
          type: 'load-failed',
          outcome: { kind: 'errored', reason: '.only is refused when CI is set', error },
        };
      }
      if (disabled && tests.length === 0) return { type: 'load-skipped', reason: disabled };
      this.#file.tests = tests;
      return {
        type: 'collected',
        loadMs: now() - startedAt,
        tests: tests.map((test) => ({
          titles: titlesOf(test),
          line: test.line,
          slow: test.slow,
          skip: test.skip,
        })),
      };
    });
  }

  async run(command: Extract<Command, { type: 'run' }>): Promise<Extract<Reply, { type: 'done' }>> {
    const { stepper, settings } = this.runtime;
    const { relative, absolute, tests, pendingBefore } = this.#file;
    const origin = this.runtime.originOf(relative);
    const run = new FileRun(
      this.#tools,
      origin,
      command.tests.map(({ index, id }) => ({ index, id, test: tests[index] as Test })),
    );
    this.#run = run;
    const ranAll = await run.run(command.maxFailures);

    const end = await stepper.run(
      { origin, limitMs: settings.loadLimitMs, during: 'what the file left running' },
      async () => {
        if (!stepper.tainted) await linger(pendingBefore);
        this.compat.endFile(ranAll && command.tests.length === tests.length);
      },
    );
    if (end.kind !== 'returned') {
      const outcome = outcomeOfFailed(end, 'the file could not be finished');
      origin.onLateFault(
        outcome.kind === 'errored' ? outcome : { kind: 'errored', reason: 'the file could not be finished' },
      );
    }
    run.close();
    if (!this.runtime.inProcess) registry.release(absolute);

    const forgotten = [...registry.helpers].every(forgetModule);
    registry.helpers.clear();
    return { type: 'done', retire: stepper.tainted || !forgotten || !this.#builtInsIntact() };
  }
}
