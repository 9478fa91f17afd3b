/**
 * Builtin mode: the project's own jest-circus, `expect` and mock functions, around modules that our loader
 * evaluates in the worker's own realm. That spares Jest's sandbox, in which every use of a global is slow.
 */
import { createRequire } from 'node:module';
import path from 'node:path';
import type { ModuleMocker } from 'jest-mock';
import { readText } from '../../../support/files.js';
import { isUsersFile } from '../../../worker/call-sites.js';
import { compile } from '../../../worker/loader/compile.js';
import { isShared } from '../../../worker/loader/fresh.js';
import {
  forgetModule,
  freshModules,
  importFile,
  requireFrom,
  setLoaderRules,
} from '../../../worker/loader/modules.js';
import { isInstalled } from '../../../worker/loader/resolve.js';
import { rememberProperties } from '../../../worker/properties.js';
import type { Runtime } from '../../../worker/runtime.js';
import { defaultOf, folderOf, isStock } from '../packages.js';
import type { BUILTIN_MEMBERS, GlobalConfig, JestSettings, Project, ProjectConfig } from '../settings.js';
import type { FileReport, Probe } from './circus.js';
import { FILE_LIMIT, MATCHER_REGISTRY } from './circus.js';
import type { ModuleSystem } from './jest-file.js';
import { builtIns } from './realm.js';
import { globalConfigFor, withSetup, workerIdOf } from './run-config.js';
import { environmentPragmaOf } from './unread-settings.js';

/** A module that may register something with Jest as it loads, and so has to load again for each file. */
const USES_JEST =
  /@jest\/globals|(?<![.\w])(?:expect[.(]|jest\.\w+\(|(?:before|after)(?:Each|All)\(|(?:describe|it|test)[.(]\S)/;

type Adapter = (...args: unknown[]) => Promise<FileReport>;

const isCircusKey = (key: PropertyKey) =>
  typeof key === 'symbol' && /JEST|EVENT_HANDLERS|TEST_TIMEOUT/.test(String(key));

function aliasOf({ moduleNameMapper }: ProjectConfig): (specifier: string) => string[] | undefined {
  const rules = moduleNameMapper.map(([pattern, targets]) => ({
    pattern: new RegExp(pattern),
    targets: [targets].flat(),
  }));
  return (specifier) => {
    for (const { pattern, targets } of rules) {
      const match = pattern.exec(specifier);
      if (match) return targets.map((target) => target.replace(/\$(\d+)/g, (_, group) => match[group] ?? ''));
    }
    return undefined;
  };
}

export class BuiltinModules implements ModuleSystem {
  needsSandbox: string | undefined;
  readonly modules = { '@jest/globals': () => ({ ...this.#globals, jest: this.#jestObject }) };
  readonly #globalConfig: GlobalConfig;
  readonly #config: ProjectConfig;
  readonly #circusFolder: string;
  readonly #require: NodeJS.Require;
  readonly #usesJest = new Map<string, boolean>();
  readonly #checked = new Set<string>();
  #globals: object = {};
  #jestObject: object = {};
  #mocker: ModuleMocker | undefined;
  #undo: (() => boolean)[] = [];

  constructor(
    private readonly runtime: Runtime,
    private readonly jest: JestSettings,
  ) {
    this.#globalConfig = globalConfigFor(jest, runtime.settings);
    this.#config = (jest.projects[0] as Project).config;
    this.#circusFolder = folderOf('jest-circus', folderOf('jest-config', folderOf('@jest/core', jest.home)));
    this.#require = createRequire(path.join(this.#circusFolder, 'package.json'));
  }

  async setUp(): Promise<void> {
    const { moduleFileExtensions, moduleDirectories, modulePaths = [] } = this.#config;
    // Whoever asks for this mode may well want our compiler in place of Babel, or of ts-jest and its type check.
    if (this.jest.hostedBecause && this.jest.hostedBecause !== 'transform')
      throw new Error(
        `Jest's config needs its own sandbox, for ${this.jest.hostedBecause}: drop --js-mode builtin`,
      );
    process.env.JEST_WORKER_ID = workerIdOf(this.runtime.settings);
    setLoaderRules({
      fresh: true,
      alias: aliasOf(this.#config),
      extensions: moduleFileExtensions.map((extension) => `.${extension}`),
      moduleFolders: [...moduleDirectories, ...modulePaths],
      imports: 'commonjs',
      // Where Jest is only installed, the tests may be written for our loader.
      tsconfigPaths: !this.jest.inUse,
    });
    // What is loaded by now is Jest's, and is kept from file to file.
    this.#require('@jest/expect');
    this.#jestMock();
    this.#require(this.#config.testRunner);
    freshModules();
  }

  async run({ config }: Project, file: string, probe: Probe): Promise<FileReport> {
    const { shareModules, setup } = this.runtime.settings;
    const setupFiles = [...config.setupFiles, ...config.setupFilesAfterEnv, ...setup];
    const pragma = environmentPragmaOf(file);
    if (pragma) this.#refuse(pragma);
    if (shareModules) this.#forgetUsersOfJest(setupFiles);
    else freshModules();
    this.#remember();
    Object.assign(globalThis, structuredClone(config.globals));
    const mocker: ModuleMocker = new (this.#jestMock().ModuleMocker)(globalThis);
    this.#mocker = mocker;
    this.#jestObject = this.#createJestObject(mocker);
    if (config.injectGlobals) Object.assign(globalThis, { jest: this.#jestObject });

    const environment = { global: globalThis };
    probe.enter(environment);
    const load = async (module: string) => {
      if (setup.includes(module)) return this.runtime.importSetupFiles();
      const exported: unknown = await importFile(module);
      this.#checkSyntax();
      // Since Jest 30 a function that a set-up file exports is called; for setupFiles, since 28.
      const isCalled = config.setupFiles.includes(module) || (module !== file && this.jest.major >= 30);
      if (isCalled && typeof exported === 'function') await exported();
    };
    for (const module of config.setupFiles) await load(module);
    // What circus asks of Jest's module system. It awaits an ES module, so each file is called one.
    const modules = {
      requireInternalModule: (module: string) => probe.loadCircus?.(() => this.#loadCircus(module)),
      requireModule: requireFrom(file),
      unstable_shouldLoadAsEsm: () => true,
      unstable_importModule: load,
      setGlobalsForRuntime: (globals: object) => {
        this.#globals = globals;
      },
      clearAllMocks: () => mocker.clearAllMocks(),
      resetAllMocks: () => mocker.resetAllMocks(),
      restoreAllMocks: () => mocker.restoreAllMocks(),
      enterTestCode() {},
      leaveTestCode() {},
    };
    const adapter = defaultOf<Adapter>(this.#require(config.testRunner));
    const report = await adapter(
      this.#globalConfig,
      withSetup(config, this.runtime.settings),
      environment,
      modules,
      file,
    );
    this.#checkSyntax();
    return report;
  }

  cleanUp(): boolean {
    this.#mocker?.restoreAllMocks();
    return this.#undo
      .splice(0)
      .map((undo) => undo())
      .every(Boolean);
  }

  /** Our loader takes `import`, types and JSX anywhere. Jest takes them only in what it gives to ts-jest. */
  #checkSyntax(): void {
    if (!this.jest.inUse || !this.runtime.settings.mayHandOver) return;
    const { transform, transformIgnorePatterns } = this.#config;
    for (const file of Object.keys(this.#require.cache)) {
      if (this.#checked.has(file) || isShared(file) || file.endsWith('.json')) continue;
      this.#checked.add(file);
      const matches = (pattern: string) => new RegExp(pattern).test(file);
      const [, transformer = ''] = transform.find(([pattern]) => matches(pattern)) ?? [];
      if (isStock(transformer, 'ts-jest') && !transformIgnorePatterns.some(matches)) continue;
      const shape = /\.c?js$/.test(file) && compile(file).shape;
      // A package may hold an `import()` that it never reaches.
      if (!shape || shape.esm || (shape.dynamicImports.length > 0 && !isInstalled(file)))
        this.needsSandbox ??= `the syntax of ${file}`;
    }
  }

  #jestMock(): typeof import('jest-mock') {
    return createRequire(this.#require.resolve('jest-runtime'))('jest-mock');
  }

  /** Circus keeps a file's tests in its modules, so each file gets its own copy of them. */
  #loadCircus(entry: string): unknown {
    const { cache } = this.#require;
    for (const file of Object.keys(cache))
      if (file.startsWith(this.#circusFolder + path.sep)) delete cache[file];
    return this.#require(entry);
  }

  #forgetUsersOfJest(setupFiles: string[]): void {
    for (const file of Object.keys(this.#require.cache).filter(isUsersFile)) {
      if (!this.#usesJest.has(file) && /\.[cm]?[jt]sx?$/.test(file))
        this.#usesJest.set(file, setupFiles.includes(file) || USES_JEST.test(readText(file)));
      if (this.#usesJest.get(file)) forgetModule(file);
    }
  }

  /** Notes all that a sandbox would take with it when the file ends. */
  #remember(): void {
    const { jestExpect } = this.#require('@jest/expect');
    const registry = Reflect.get(globalThis, MATCHER_REGISTRY);
    const { matchers, state, customEqualityTesters = [] } = registry;
    const ofExpect = [
      registry,
      matchers,
      state,
      state.suppressedErrors,
      customEqualityTesters,
      jestExpect,
      jestExpect.not,
    ];
    const { getSerializers } = this.#require('jest-snapshot');
    const builtInSerializers = getSerializers().length;
    const { shareModules } = this.runtime.settings;
    this.#undo = [
      rememberProperties(ofExpect),
      // Shared modules do not set their globals again. Circus keeps its state under symbols.
      shareModules
        ? rememberProperties([globalThis], { counts: isCircusKey })
        : rememberProperties(builtIns()),
      () => Boolean(getSerializers().splice(0, getSerializers().length - builtInSerializers)),
    ];
    // A sandbox has a copy of the variables, so that setting TZ there, for one, changes nothing.
    if (!shareModules) process.env = { ...process.env };
  }

  #refuse(what: string): never {
    this.needsSandbox ??= what;
    const error = new Error(`${what} needs Jest's own sandbox: drop --js-mode builtin`);
    // The test fails even if it catches this.
    if (!this.runtime.settings.mayHandOver)
      this.runtime.stepper.current?.fault({ kind: 'errored', reason: error.message });
    throw error;
  }

  #createJestObject(mocker: ModuleMocker): object {
    const chained =
      <Args extends unknown[]>(act: (...args: Args) => unknown) =>
      (...args: Args) => {
        act(...args);
        return jestObject;
      };
    // Whether a module's own code sees a spy on its export depends on who compiled it.
    const onObjects =
      (name: 'spyOn' | 'replaceProperty') =>
      (owner: { __esModule?: boolean; [Symbol.toStringTag]?: string }, ...rest: unknown[]) =>
        this.jest.inUse && (owner?.__esModule || owner?.[Symbol.toStringTag] === 'Module')
          ? this.#refuse(`jest.${name} on a module`)
          : Reflect.apply(mocker[name], mocker, [owner, ...rest]);
    const members: Record<(typeof BUILTIN_MEMBERS)[number], unknown> = {
      fn: mocker.fn.bind(mocker),
      spyOn: onObjects('spyOn'),
      replaceProperty: onObjects('replaceProperty'),
      mocked: (value: unknown) => value,
      isMockFunction: mocker.isMockFunction,
      clearAllMocks: chained(() => mocker.clearAllMocks()),
      resetAllMocks: chained(() => mocker.resetAllMocks()),
      restoreAllMocks: chained(() => mocker.restoreAllMocks()),
      setTimeout: chained((limitMs: number) => Reflect.set(globalThis, FILE_LIMIT, limitMs)),
      getSeed: () => this.#globalConfig.seed,
    };
    const jestObject: object = new Proxy(members, {
      get: (_, name) =>
        name in members || typeof name === 'symbol' || name === 'then'
          ? Reflect.get(members, name)
          : () => this.#refuse(`jest.${name}`),
    });
    return jestObject;
  }
}
