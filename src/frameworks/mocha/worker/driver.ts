/** Loads files into the project's own Mocha, and has its runner run them one at a time. */
import type { Reply } from '../../../model/protocol.js';
import { readText, relativePath } from '../../../support/files.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { showArguments } from '../../../worker/enter-suite.js';
import { FileLoads } from '../../../worker/file-loads.js';
import { pendingWork, watchBuiltIns } from '../../../worker/leftovers.js';
import { setLoaderRules } from '../../../worker/loader/modules.js';
import { observer } from '../../../worker/loader/observer.js';
import { ProjectLoader } from '../../../worker/project-loader.js';
import type { Runtime } from '../../../worker/runtime.js';
import { Scoreboard } from '../../../worker/scoreboard.js';
import { loadMocha, type MochaClass, type Runnable, type Suite, suitesOf } from '../api.js';
import type { MochaSettings } from '../settings.js';
import { Declarations, isPending } from './declarations.js';
import { MochaRun, takeOverCalls } from './run.js';

type Plugin = Record<string, unknown>;
type Fixture = (this: object) => unknown;

const listOf = (value: unknown): Fixture[] => [value ?? []].flat() as Fixture[];

const hasOwnHooks = (suite: Suite): boolean => suite._beforeAll.length + suite._afterAll.length > 0;

/** Such a file bears on every test, so a failure would not come back under a filter that left it out. */
function hasRootHook(file: string): boolean {
  try {
    return /^(before|after|beforeEach|afterEach|setup|teardown|suiteSetup|suiteTeardown) ?\(/m.test(
      readText(file),
    );
  } catch {
    return false;
  }
}

class MochaDriver implements Driver {
  readonly waitsForLateWork: boolean;
  readonly #settings: MochaSettings;
  readonly #loader: ProjectLoader;
  readonly #loads: FileLoads;
  readonly #plugins: Plugin[] = [];
  /** The `this` of the global fixtures, once they have run. */
  #fixtureContext: object | undefined;
  #Mocha!: MochaClass;
  #declarations!: Declarations;
  #builtInsIntact: (() => boolean) | undefined;
  #file = { name: '', tests: [] as Runnable[], pending: [] as Runnable[], runnable: 0 };
  #lastRun: MochaRun | undefined;

  constructor(private readonly runtime: Runtime) {
    const { root, suite, loadFirst } = runtime.settings;
    this.#settings = suite.settings as MochaSettings;
    const { options, listed, firstFiles } = this.#settings;
    this.waitsForLateWork = !options.exit;
    this.#loader = new ProjectLoader(runtime);
    const chosen = new Set(loadFirst.map((file) => runtime.absolute(file)));
    // A file that only our own patterns found must not change what Mocha's files mean.
    const shared = options.parallel ? [] : listed.filter((file) => chosen.has(file) || hasRootHook(file));
    const first = [...firstFiles, ...shared].map((file) => relativePath(root, file));
    this.#loads = new FileLoads(runtime, first, (file, absolute) =>
      this.#declarations.load(file, absolute, () => this.#loader.file(absolute)),
    );
  }

  async setUp(): Promise<void> {
    const { runtime } = this;
    const { home, requires, typeStrippers, options, asNode } = this.#settings;
    setLoaderRules({ asNode });
    showArguments(runtime.settings.suite.args);
    this.#Mocha = loadMocha(home);
    takeOverCalls(this.#Mocha, runtime);
    await this.#loader.register(typeStrippers);
    for (const module of requires) {
      const exports = Object(await this.#loader.module(module));
      this.#plugins.push({ ...exports.default, ...exports });
    }
    this.#declarations = new Declarations(runtime, this.#Mocha, options);
    await runtime.importSetupFiles();
    this.#plugins.push(runtime.setupExports);
    for (const { mochaHooks } of this.#plugins) {
      const hooks = typeof mochaHooks === 'function' ? await mochaHooks() : mochaHooks;
      for (const [kind, fns] of Object.entries(hooks ?? {}))
        for (const fn of listOf(fns)) this.#declarations.addRootHook(kind, fn);
    }
  }

  async collect(file: string): Promise<Reply> {
    const failure = (await this.#loads.upTo(file)) ?? (await this.#declarations.awaitDelay(file));
    if (failure) return failure;
    const { tests, reply } = this.#declarations.list(file);
    const rows = reply.type === 'collected' ? reply.tests : [];
    const runnable = rows.filter(({ skip }) => skip === undefined).length;
    // Those that `.only` or `--grep` leaves out have a reason.
    const pending = tests.filter((test, at) => rows[at]?.skip === '' && isPending(test));
    this.#file = { name: file, tests, pending, runnable };
    return reply;
  }

  async run(command: RunCommand): Promise<Reply> {
    const { runtime } = this;
    const { name, tests, runnable } = this.#file;
    const board = new Scoreboard(runtime, name, tests, command);
    const chosen = board.entries.map(({ test }) => test);
    // Mocha calls the hooks of a suite whose tests are all pending, and those may fail or declare more.
    const pending = chosen.length === runnable ? this.#file.pending : [];
    if (chosen.length === 0 && !pending.flatMap(suitesOf).some(hasOwnHooks)) return { type: 'done' };
    // The global fixtures and the root's `before` hooks run once, for every file of this worker.
    const shared = this.#fixtureContext ? undefined : observer?.forAllFiles();
    if (!(await this.#setUpFixtures(board))) return { type: 'done', retire: true };
    shared?.();
    this.#builtInsIntact ??= watchBuiltIns();
    const pendingBefore = pendingWork();
    const runner = new this.#Mocha.Runner(this.#declarations.rootWith(name, [...chosen, ...pending]));
    const rootHooks = observer?.forAllFiles();
    this.#lastRun = new MochaRun(runtime, runner, board, this.#settings.options, () => {
      rootHooks?.();
      // What the root hooks replace is meant to stay so.
      this.#builtInsIntact = watchBuiltIns();
    });
    await this.#lastRun.run();
    await runtime.endFile(board.file, pendingBefore);
    board.close();
    return { type: 'done', retire: runtime.stepper.tainted || !this.#builtInsIntact() };
  }

  async finish(): Promise<void> {
    try {
      await this.#lastRun?.runRootAfterHooks();
    } finally {
      if (this.#fixtureContext) await this.#callFixtures('mochaGlobalTeardown', this.#fixtureContext);
    }
  }

  /** Mocha runs them after it has loaded the files. Resolves to whether the tests can run. */
  async #setUpFixtures(board: Scoreboard<Runnable>): Promise<boolean> {
    if (this.#fixtureContext) return true;
    const context = {};
    const { runtime } = this;
    const reply = await runtime.load(board.file, 'mochaGlobalSetup', async () => {
      await this.#callFixtures('mochaGlobalSetup', context);
      return { type: 'ready' };
    });
    if (reply.type === 'ready') this.#fixtureContext = context;
    else board.endAll(board.entries, 'outcome' in reply ? reply.outcome : { kind: 'skipped', reason: '' });
    return reply.type === 'ready';
  }

  async #callFixtures(name: string, context: object): Promise<void> {
    for (const plugin of this.#plugins)
      for (const fixture of listOf(plugin[name])) await fixture.call(context);
  }
}

export const createDriver: CreateDriver = (runtime) => new MochaDriver(runtime);
