/** Runs one file in Node's own harness, of which a process has only one. Then the worker is replaced. */
import { realpathSync } from 'node:fs';
import type { TestFunction } from '../../../lib/testing/marks.js';
import { nameTests } from '../../../model/ids.js';
import type { Reply } from '../../../model/protocol.js';
import { likelySpecifiers } from '../../../support/js-imports.js';
import { exportedTests } from '../../../worker/collect/exported.js';
import { listed, reasonDisabled } from '../../../worker/collect/listing.js';
import { inherited, type Suite, type Test, testsOf } from '../../../worker/collect/tree.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { pendingWork } from '../../../worker/leftovers.js';
import { importFile, requireFrom, setLoaderRules } from '../../../worker/loader/modules.js';
import { now } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { type Entry, nameOfHook, Scoreboard } from '../../../worker/scoreboard.js';
import { outcomeOfFailed, type Step } from '../../../worker/steps.js';
import { createDriver as createImitation } from '../../imitation/worker/driver.js';
import { orScript } from '../../script/worker/fallback.js';
import type { NodeTestSettings } from '../settings.js';
import { type Context, Harness, invoke } from './harness.js';
import { importWithStandIn, isEsModule } from './native.js';
import { type NodeTest, Recorder } from './recorder.js';

const NONE: ReadonlySet<Test> = new Set();

const isToRun = (test: Test): boolean => inherited(test, 'skip') === undefined;

/** The suites with no test to run. Node still calls their hooks, which may fail. */
function idleSuitesIn({ children }: Suite): Suite[] {
  return children
    .filter((child) => 'children' in child)
    .flatMap((suite) => [...(testsOf(suite).some(isToRun) ? [] : [suite]), ...idleSuitesIn(suite)]);
}

class NodeTestDriver implements Driver {
  readonly waitsForLateWork: boolean;
  readonly modules = { 'node:test': () => this.#recorder.moduleOver(this.#real) };
  readonly #settings: NodeTestSettings;
  #recorder!: Recorder;
  #real!: NodeTest;
  #harness!: Harness;
  #file = '';
  #tests: Test[] = [];
  #pendingBefore = 0;
  #loadStep: Step | undefined;
  /** The results of the tests that the file awaited as it loaded. */
  readonly #early = new Map<Test, Entry<Test>>();
  #earlyRuns: Promise<void> = Promise.resolve();
  readonly #rootBefore: Promise<unknown>[] = [];
  #rootContext: Context = {};

  constructor(private readonly runtime: Runtime) {
    this.#settings = runtime.settings.suite.settings as NodeTestSettings;
    this.waitsForLateWork = !this.#settings.flags.includes('--test-force-exit');
  }

  /** The set-up files are loaded with the test file, so that they can declare hooks. */
  async setUp(): Promise<void> {
    setLoaderRules({ asNode: this.#settings.asNode });
    // It says that this process reports to another `node --test`, as when that one tests us.
    delete process.env.NODE_TEST_CONTEXT;
    process.execArgv = process.execArgv.filter((flag) => !flag.startsWith('--test-reporter='));
  }

  collect(file: string): Promise<Reply> {
    const { runtime } = this;
    return runtime.load(runtime.originOf(file), 'the file', async () => {
      const startedAt = now();
      const absolute = realpathSync.native(runtime.absolute(file));
      const recorder = this.#begin(file, absolute);
      await runtime.importSetupFiles();
      const isForNode = this.#settings.compiles && isEsModule(absolute);
      const exports = Object(
        await (isForNode
          ? importWithStandIn(absolute, requireFrom(absolute)('node:test'))
          : importFile(absolute)),
      );
      await this.#earlyRuns;
      await recorder.settled();
      recorder.isOpen = false;
      const exported = await exportedTests(absolute, exports, recorder.root);
      recorder.root.children.push(...exported);
      this.#tests = testsOf(recorder.root);
      const disabled = exported.length > 0 ? reasonDisabled(exports) : undefined;
      const tests = this.#tests.map((test) => ({
        ...listed(test, NONE),
        ...(disabled && { skip: disabled }),
      }));
      return { type: 'collected', tests, loadMs: now() - startedAt };
    });
  }

  async run(command: RunCommand): Promise<Reply> {
    const { runtime } = this;
    const { stepper } = runtime;
    const isEarly = ({ index }: { index: number }) => this.#early.has(this.#tests[index] as Test);
    for (const { index } of command.tests.filter(isEarly)) {
      const { outcome, durationMs, cpuMs } = this.#early.get(this.#tests[index] as Test) as Entry<Test>;
      if (outcome) stepper.channel.queue({ type: 'finished', index, outcome, durationMs, cpuMs });
    }
    const board = new Scoreboard(runtime, this.#file, this.#tests, {
      ...command,
      tests: command.tests.filter((test) => !isEarly(test)),
    });
    for (const entry of this.#early.values()) entry.onLateFault = board.file.onLateFault;
    const isWhole = command.tests.length === this.#tests.filter(isToRun).length;
    if (command.tests.length > 0 || isWhole) {
      await this.#runChosen(board, isWhole ? idleSuitesIn(this.#recorder.root) : []);
      if (!stepper.tainted) await this.#endFile(board);
    }
    board.close();
    return { type: 'done', retire: true };
  }

  /** Node sets the exit code itself for a test that failed. */
  heedsExitCode(): boolean {
    return !this.#harness?.sawFailure;
  }

  #begin(file: string, absolute: string): Recorder {
    this.#file = file;
    this.#pendingBefore = pendingWork();
    this.#loadStep = this.runtime.stepper.current;
    // Node takes the place of snapshots from it.
    process.argv[1] = absolute;
    this.#real = process.getBuiltinModule('node:test') as unknown as NodeTest;
    this.#recorder = new Recorder(absolute, {
      onAwait: () => {
        if (this.#recorder.isOpen) this.#earlyRuns = this.#earlyRuns.then(() => this.#runEarly());
        return this.#earlyRuns;
      },
      onRootBefore: (fn, options) =>
        this.#real.before((context: Context) => this.#callRootBefore(fn, context), options),
    });
    this.#harness = new Harness(this.runtime, this.#real, this.#recorder);
    return this.#recorder;
  }

  #callRootBefore(fn: TestFunction, context: Context): Promise<unknown> {
    const running = (async () => invoke(fn, context))();
    this.#rootBefore.push(running);
    return running;
  }

  /** Runs all that has been declared so far, whichever tests will be chosen: the rest of the file depends on it. */
  async #runEarly(): Promise<void> {
    const { runtime } = this;
    const recorder = this.#recorder;
    await recorder.settled();
    const all = testsOf(recorder.root);
    const due = nameTests(
      this.#file,
      all.map((test) => listed(test, NONE)),
    ).filter(({ index }) => {
      const test = all[index] as Test;
      return !this.#early.has(test) && isToRun(test) && !test.slow;
    });
    if (due.length === 0) return;
    const board = new Scoreboard(runtime, this.#file, all, { type: 'run', tests: due }, { holdsBack: true });
    const load = this.#loadStep as Step;
    const resume = load.pause();
    recorder.isOpen = false;
    await this.#harness.run(board, { keyPrefix: `test ${this.#file}` });
    recorder.isOpen = true;
    this.#endLeftOver(board);
    for (const entry of board.entries) this.#early.set(entry.test, entry);
    resume();
  }

  async #runChosen(board: Scoreboard<Test>, idle: Suite[]): Promise<void> {
    const { stepper, settings } = this.runtime;
    if (this.#rootBefore.length > 0) {
      const [first, ...others] = board.entries;
      const call = {
        limitMs: settings.limitMs,
        during: nameOfHook('before', '', ''),
        alsoFor: others.map(({ index }) => index),
      };
      const end = await stepper.run(board.plan(first, call), () => Promise.all(this.#rootBefore));
      if (end.kind !== 'returned') {
        const outcome = outcomeOfFailed(end, `${call.during} threw`);
        this.#harness.sawFailure = true;
        if (first) board.endAll(board.entries, outcome);
        else board.note(undefined, outcome);
        return;
      }
    }
    await this.#harness.run(board, { idle });
    this.#endLeftOver(board);
  }

  /** Node is silent about tests that its filters drop. Any other silence is no pass either. */
  #endLeftOver(board: Scoreboard<Test>): void {
    if (this.runtime.stepper.tainted) return;
    const filters = this.runtime.settings.suite.nodeArgs.some((flag) =>
      /^--test-(only|\w+-pattern)/.test(flag),
    );
    board.endAll(
      board.entries,
      filters
        ? { kind: 'skipped', reason: "Node's filters leave it out" }
        : { kind: 'errored', reason: 'Node did not finish it' },
    );
  }

  async #endFile(board: Scoreboard<Test>): Promise<void> {
    const { runtime } = this;
    const { stepper, settings } = runtime;
    this.#real.before((context: Context) => {
      this.#rootContext = context;
    });
    const during = nameOfHook('after', '', '');
    board.seedForHooks([], 'afterAll');
    for (const { name, fn, options } of this.#recorder.hooks.get(this.#recorder.root) ?? []) {
      if (name !== 'after') continue;
      const end = await stepper.run(
        board.plan(undefined, { limitMs: options?.timeout ?? settings.limitMs, during }),
        () => {
          board.reseed();
          return invoke(fn, this.#rootContext);
        },
      );
      if (end.kind !== 'returned') board.note(undefined, outcomeOfFailed(end, `${during} threw`));
    }
    await runtime.endFile(board.file, this.#pendingBefore);
    board.noteUnlisted(this.#harness.unlisted);
  }
}

/** Node's harness cannot serve a second file, so ours stands in where the process has to. */
export const createDriver: CreateDriver = async (runtime) => {
  const { mode, shareModules } = runtime.settings;
  const isShared = mode === 'builtin' || shareModules || runtime.inProcess;
  // To Node, any file that declares no test is one test. One that exits before it can declare its tests is no pass.
  return orScript(
    runtime,
    isShared ? await createImitation(runtime) : new NodeTestDriver(runtime),
    (text, exited) => !(exited && likelySpecifiers(text).includes('node:test')),
  );
};
