/**
 * The fast path: the project's own runner and `expect` in this worker, with our loader in the place of
 * Vite. Whatever may be a fault of that exchange, and not of the test, hands the file over to Vitest.
 */
import type { Outcome } from '../../../model/outcome.js';
import type { Reply } from '../../../model/protocol.js';
import type { Driver, RunCommand } from '../../../worker/driver.js';
import { pendingWork, watchBuiltIns } from '../../../worker/leftovers.js';
import { freshModules, importFile, setLoaderRules } from '../../../worker/loader/modules.js';
import { isInstalled } from '../../../worker/loader/resolve.js';
import { clearTimeout, setImmediate, setTimeout } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { limitsInForce } from '../limits.js';
import type { PlainProject, VitestSettings } from '../settings.js';
import { type Embedded, embed, metaEnv } from './embedded.js';
import { type Exchange, type RunnerClass, underOurClock } from './runner.js';

/** Vite's, in its order. */
const EXTENSIONS = ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'];
/** How a name or a module that only Vite provides shows. A failed assertion is none of these. */
const DOUBTFUL =
  /^(?:TypeError|ReferenceError|SyntaxError): |Cannot find (?:module|package)|Invalid Chai property|ERR_/;

function isDoubtful(outcome: Outcome): boolean {
  return 'error' in outcome && DOUBTFUL.test(`${outcome.error?.name}: ${outcome.error?.message}`);
}

function aliasOf(project: PlainProject | undefined, specifier: string): string | undefined {
  const [find, replacement] =
    project?.aliases.find(([name]) => specifier === name || specifier.startsWith(`${name}/`)) ?? [];
  return find === undefined ? undefined : replacement + specifier.slice(find.length);
}

export class Builtin implements Driver {
  readonly modules = { vitest: () => this.#vitest.module };
  readonly #projects: PlainProject[];
  #vitest!: Embedded;
  #Runner!: RunnerClass;
  #project: PlainProject | undefined;
  #onReply = (_reply: Reply) => {};
  #onCommand = (_command: RunCommand) => {};
  #file = { path: '', pendingBefore: 0, finished: Promise.resolve() as Promise<unknown>, intact: () => true };

  constructor(private readonly runtime: Runtime) {
    this.#projects = (runtime.settings.suite.settings as VitestSettings).plainProjects;
  }

  async setUp(): Promise<void> {
    const { runtime } = this;
    const [first] = this.#projects;
    if (!first) return;
    const { home, env } = runtime.settings.suite.settings as VitestSettings;
    Object.assign(process.env, env);
    this.#vitest = await embed(home, first.config, () => this.#doubt('it mocks a module'));
    setLoaderRules({
      fresh: true,
      sharedPackages: [
        'vitest',
        'chai',
        ...['expect', 'runner', 'snapshot', 'spy', 'utils'].map((name) => `@vitest/${name}`),
      ],
      // Vite leaves installed packages to Node.
      alias: (specifier, from) => (isInstalled(from) ? undefined : aliasOf(this.#project, specifier)),
      conditions: ['development'],
      extensions: EXTENSIONS,
      tsconfigPaths: false,
      imports: 'loose',
      // Vite follows tsc in this.
      defaultTarget: 'es5',
      importMeta: { env: metaEnv },
    });
    const exchange: Exchange = {
      runtime,
      reply: (reply) => this.#onReply(reply),
      nextCommand: () =>
        new Promise((resolve) => {
          this.#onCommand = resolve;
        }),
      ownTimers: 1,
      onOutcome: (outcome) =>
        isDoubtful(outcome) && this.#doubt('a test threw what our loader may have caused'),
      // Vitest has its own rules for uncaught errors and for `process.exit`.
      onStray: () => this.#doubt('an error came from outside its tests'),
    };
    class OnOurLoader extends this.#vitest.Runner {
      /** Vitest 4 sets up tracing in its own workers, and does without where there is none. */
      trace = undefined;

      override importFile(file: string): unknown {
        return importFile(file);
      }
    }
    this.#Runner = underOurClock(OnOurLoader, this.#vitest.api, exchange);
  }

  /** Returns whether the file is handed over. */
  #doubt(reason: string): boolean {
    const { mayHandOver } = this.runtime.settings;
    if (mayHandOver) this.#onReply({ type: 'hand-over', reason });
    return mayHandOver;
  }

  /** Vitest's timers do not hold the process open, as its channel does that at home. */
  #nextReply(): Promise<Reply> {
    const open = setTimeout(() => {}, 2 ** 31 - 1);
    return new Promise<Reply>((resolve) => {
      this.#onReply = resolve;
    }).finally(() => clearTimeout(open));
  }

  async collect(file: string): Promise<Reply> {
    const { settings } = this.runtime;
    const absolute = this.runtime.absolute(file);
    this.#project = this.#projects.find(({ files }) => files.includes(file));
    if (!this.#project) {
      const reason = "it needs the project's own Vitest: drop --js-mode builtin";
      return { type: 'load-failed', outcome: { kind: 'errored', reason } };
    }
    const { config: given, limits } = this.#project;
    const config = {
      ...structuredClone(given),
      ...limitsInForce(limits, settings),
      includeTaskLocation: true,
    };
    if (settings.updateSnapshots) config.snapshotOptions.updateSnapshot = 'all';
    if (!this.#sharesModules || !this.#file.path) freshModules();
    const [pendingBefore, intact] = [pendingWork(), watchBuiltIns()];
    this.#vitest.enter(absolute, config);
    const replied = this.#nextReply();
    const finished = this.#vitest.api.startTests(
      [{ filepath: absolute.replaceAll('\\', '/') }],
      new this.#Runner(config),
    );
    this.#file = { path: file, pendingBefore, finished, intact };
    finished.catch((error) => this.#breakDown(error));
    const reply = await replied;
    const isOursToDoubt = reply.type === 'load-failed' && settings.mayHandOver;
    return isOursToDoubt ? { type: 'hand-over', reason: 'it did not load' } : reply;
  }

  get #sharesModules(): boolean {
    return this.runtime.settings.shareModules || this.#project?.config.isolate === false;
  }

  #breakDown(error: unknown): void {
    if (!this.#doubt("Vitest's runner failed"))
      this.runtime.stepper.channel.send({ type: 'fatal', reason: `Vitest's runner failed: ${error}` });
  }

  async run(command: RunCommand): Promise<Reply> {
    const replied = this.#nextReply();
    this.#onCommand(command);
    const reply = await replied;
    if (reply.type !== 'done') return reply;
    const { finished, pendingBefore, intact } = this.#file;
    let last: Reply | undefined;
    this.#onReply = (late) => {
      last = late;
    };
    await finished;
    const isClean = await this.#vitest.leave(this.#sharesModules);
    // Rejections show in the next turn. Timers die with the process at home, and so they must here.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    return last ?? { type: 'done', retire: !isClean || !intact() || pendingWork() > pendingBefore };
  }
}
