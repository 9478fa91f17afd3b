/**
 * Jasmine can run only all that it was told, and once. So `describe` and `it` record what the files
 * declare, and each file's chosen specs are declared to the real Jasmine when their turn comes.
 */
import { realpathSync } from 'node:fs';
import path from 'node:path';
import type { Reply } from '../../../model/protocol.js';
import { relativePath } from '../../../support/files.js';
import { exportedTests } from '../../../worker/collect/exported.js';
import { createGlobals } from '../../../worker/collect/globals.js';
import { listed, reasonDisabled, refusalOfOnly } from '../../../worker/collect/listing.js';
import { Registry } from '../../../worker/collect/registry.js';
import { focusedTests, type Suite, type Test, testsOf } from '../../../worker/collect/tree.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { showArguments } from '../../../worker/enter-suite.js';
import { FileLoads } from '../../../worker/file-loads.js';
import { watchBuiltIns } from '../../../worker/leftovers.js';
import { setLoaderRules } from '../../../worker/loader/modules.js';
import { ProjectLoader } from '../../../worker/project-loader.js';
import type { Runtime } from '../../../worker/runtime.js';
import { Scoreboard } from '../../../worker/scoreboard.js';
import type { JasmineSettings } from '../settings.js';
import { bootCore, type Core } from './core.js';
import { JasmineRun } from './run.js';

const RECORDED = ['describe', 'it', 'beforeEach', 'afterEach'];
const RECORDED_SINCE_2 = ['xdescribe', 'fdescribe', 'xit', 'fit', 'beforeAll', 'afterAll'];

interface Config {
  globalSetup?(): unknown;
  globalTeardown?(): unknown;
}

function emptySuiteIn({ children }: Suite): Suite | undefined {
  const suites = children.filter((child) => 'children' in child);
  return suites.find((suite) => suite.children.length === 0) ?? suites.map(emptySuiteIn).find(Boolean);
}

function repeatedTitleIn({ children }: Suite, taken: readonly string[] = []): string | undefined {
  const titles = new Set(taken);
  for (const node of children) {
    const inner = 'children' in node ? repeatedTitleIn(node) : undefined;
    if (inner !== undefined) return inner;
    if (titles.has(node.title)) return node.title;
    titles.add(node.title);
  }
  return undefined;
}

class JasmineDriver implements Driver {
  readonly #settings: JasmineSettings;
  readonly #registry = new Registry();
  readonly #loader: ProjectLoader;
  readonly #loads: FileLoads;
  /** Jasmine's own files, relative to the root. */
  readonly #own: string[];
  readonly #files = new Map<string, { suite: Suite; disabled: string | undefined }>();
  readonly #helperSuites: Suite[] = [];
  #core!: Core;
  #config: Config = {};
  #builtInsIntact: (() => boolean) | undefined;
  #file = { name: '', tests: [] as Test[], isFocused: false };

  constructor(private readonly runtime: Runtime) {
    const { root, suite } = runtime.settings;
    this.#settings = suite.settings as JasmineSettings;
    this.#own = this.#settings.listed.map((file) => relativePath(root, file));
    this.#registry.testFiles = new Set(this.#settings.listed);
    this.#loader = new ProjectLoader(runtime);
    // All of them, whatever is chosen: specs come to rely on what the others require.
    this.#loads = new FileLoads(runtime, this.#own, (file, absolute) => this.#load(file, absolute));
  }

  async setUp(): Promise<void> {
    const { runtime } = this;
    const { typeStrippers, configModule, requires, helpers, program, asNode } = this.#settings;
    setLoaderRules({ asNode });
    showArguments(runtime.settings.suite.args);
    this.#core = bootCore(this.#settings);
    this.#record();
    await this.#loader.register(typeStrippers);
    await this.#registry.load('setup', async () => {
      const config = Object(configModule && (await this.#loader.module(configModule)));
      this.#config = config.default ?? config;
      for (const name of requires)
        await this.#loader.module(name.startsWith('.') ? path.resolve(name) : name);
      await runtime.importSetupFiles();
    });
    for (const helper of helpers.map((file) => realpathSync.native(file))) {
      const exports = await this.#registry.load(helper, () => this.#loader.module(helper));
      if (program === 'jasmine-node') Object.assign(globalThis, exports);
      this.#helperSuites.push(this.#registry.suiteOf(helper));
    }
    await this.#config.globalSetup?.();
  }

  async collect(file: string): Promise<Reply> {
    const failure = await this.#loads.upTo(file);
    const loaded = this.#files.get(file);
    if (failure || !loaded) return failure as Reply;
    const { settings } = this.runtime;
    // A helper's own specs run with the first file.
    const tests = [...(file === this.#own[0] ? this.#helperSuites : []), loaded.suite].flatMap(testsOf);
    const focused = new Set(this.#suitesOf([...settings.loadFirst, file]).flatMap(focusedTests));
    const focus = tests.find((test) => focused.has(test));
    if (focus && settings.ci) return refusalOfOnly(this.runtime.absolute(file), focus.line);
    this.#file = { name: file, tests, isFocused: focus !== undefined };
    const filter = new RegExp(this.#settings.filter ?? '');
    const rows = tests.map((test) => {
      const row = listed(test, focused);
      const skip = filter.test(row.titles.join(' ')) ? row.skip : "Jasmine's --filter leaves it out";
      return { ...row, skip: loaded.disabled ?? skip };
    });
    return { type: 'collected', tests: rows, loadMs: 0 };
  }

  async run(command: RunCommand): Promise<Reply> {
    const { runtime } = this;
    const { name, tests, isFocused } = this.#file;
    const board = new Scoreboard(runtime, name, tests, command);
    if (board.entries.length === 0) return { type: 'done' };
    this.#builtInsIntact ??= watchBuiltIns();
    // A hook at the top of any file is one for all of them.
    const outermost = [
      this.#registry.setupSuite,
      ...this.#helperSuites,
      ...this.#suitesOf(this.#own.includes(name) ? this.#own : [...this.#own, name]),
    ];
    await new JasmineRun(runtime, this.#core, board).run(outermost);
    if (isFocused && this.#core.major >= 3)
      board.note(undefined, {
        kind: 'errored',
        reason: 'Jasmine fails a run with fit() or fdescribe() as incomplete',
      });
    board.close();
    return { type: 'done', retire: runtime.stepper.tainted || !this.#builtInsIntact() };
  }

  async finish(): Promise<void> {
    await this.#config.globalTeardown?.();
  }

  #suitesOf(files: readonly string[]): Suite[] {
    return files.flatMap((file) => this.#files.get(file)?.suite ?? []);
  }

  #record(): void {
    const ours = createGlobals(this.#registry, (message) => {
      throw new Error(message);
    });
    const names = this.#core.major < 2 ? RECORDED : [...RECORDED, ...RECORDED_SINCE_2];
    Object.assign(globalThis, Object.fromEntries(names.map((name) => [name, ours[name]])));
    if (this.#core.major < 2) Object.assign(globalThis, { iit: ours.fit, ddescribe: ours.fdescribe });
  }

  /** Jasmine's own files all declare into one top suite. */
  #refuseDuplicates(file: string, suite: Suite): void {
    const earlier = this.#own.includes(file) ? this.#suitesOf(this.#own) : [];
    const taken = earlier.flatMap(({ children }) => children.map(({ title }) => title));
    const twice = repeatedTitleIn(suite, taken);
    if (twice !== undefined) throw new Error(`Jasmine refuses a name that is used twice: "${twice}"`);
  }

  async #load(file: string, absolute: string): Promise<void> {
    const exports = Object(await this.#registry.load(absolute, () => this.#loader.file(absolute)));
    const suite = this.#registry.suiteOf(absolute);
    const empty = this.#core.major >= 4 && emptySuiteIn(suite);
    if (empty) throw new Error(`Jasmine refuses a describe with no specs: "${empty.title}"`);
    if (this.#core.env.configuration?.().forbidDuplicateNames) this.#refuseDuplicates(file, suite);
    const exported = await exportedTests(absolute, exports, suite);
    suite.children.push(...exported);
    this.#files.set(file, { suite, disabled: exported.length > 0 ? reasonDisabled(exports) : undefined });
  }
}

export const createDriver: CreateDriver = (runtime) => new JasmineDriver(runtime);
