/** Hosted mode: the project's own jest-runner runs the file, with its transforms, mocks and environment. */
import { readFileSync } from 'node:fs';
import { shared } from '../../../lib/timeout/shared.js';
import type { FastCheck } from '../../../worker/fast-check.js';
import { leaveRequireAlone } from '../../../worker/loader/modules.js';
import { useForeignMaps } from '../../../worker/loader/source-maps.js';
import type { Runtime } from '../../../worker/runtime.js';
import { shuffleSets } from '../../../worker/shuffle-sets.js';
import { type Context, createContext, defaultOf, jestPackage, jestRequire } from '../packages.js';
import type { GlobalConfig, JestSettings, Project, ProjectConfig } from '../settings.js';
import type { Environment, FileReport, Probe } from './circus.js';
import type { ModuleSystem } from './jest-file.js';
import { globalConfigFor, withSetup, workerIdOf } from './run-config.js';

/** Jest's module system for one file. */
interface Sandbox {
  requireModule(from: string, to?: string, ...rest: unknown[]): unknown;
  requireInternalModule(from: string, to?: string): unknown;
  /** The path of each transformed file's source map. */
  getSourceMaps(): Map<string, string> | Record<string, string>;
}
type SandboxClass = new (config: ProjectConfig, environment: Environment, ...rest: unknown[]) => Sandbox;

interface Runner {
  supportsEventEmitters?: boolean;
  on(event: string, listener: (args: [unknown, never]) => void): void;
  runTests(...args: unknown[]): Promise<void>;
}

interface Transformer {
  requireAndTranspileModule(file: string, use: (exported: unknown) => unknown): Promise<unknown>;
}

const NEVER_INTERRUPTED = { isInterrupted: () => false, isWatchMode: () => false, on() {} };

export class SandboxModules implements ModuleSystem {
  readonly finish: (() => Promise<void>) | undefined;
  readonly #globalConfig: GlobalConfig;
  readonly #contexts = new Map<Project, Promise<Context>>();
  readonly #random = Math.random;
  /** The copies that the current file has loaded. */
  readonly #fastChecks = new Set<FastCheck>();
  #probe: Probe | undefined;
  #sandbox: Sandbox | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly jest: JestSettings,
  ) {
    this.#globalConfig = globalConfigFor(jest, runtime.settings);
    if (this.#globalHooks('globalTeardown').size > 0)
      this.finish = async () => {
        const before = process.exitCode;
        await this.#runGlobalHooks('globalTeardown');
        if (process.exitCode && !before && !jest.inBand && !jest.globalConfig.forceExit)
          throw new Error(`Jest's globalTeardown set the exit code ${process.exitCode}`);
      };
  }

  async setUp(): Promise<void> {
    leaveRequireAlone();
    this.#enterSandboxes();
    this.runtime.seeder.fastChecks = () => [...this.#fastChecks];
    useForeignMaps((file) => {
      const maps = this.#sandbox?.getSourceMaps();
      const map = maps instanceof Map ? maps.get(file) : maps?.[file];
      return map && JSON.parse(readFileSync(map, 'utf8')).mappings;
    });
    await this.#runGlobalHooks('globalSetup');
  }

  async run(project: Project, file: string, probe: Probe): Promise<FileReport> {
    const context = await this.#contextOf(project);
    this.#probe = probe;
    const Class = defaultOf<new (...args: unknown[]) => Runner>(
      jestPackage(this.jest.home, project.config.runner),
    );
    const runner = new Class(this.#globalConfig, {}, project.config.runnerOptions);
    const tests = [{ context, path: file }];
    return new Promise((resolve, reject) => {
      const onReport = (_test: unknown, report: FileReport) => resolve(report);
      const onFailure = (_test: unknown, error: unknown) => reject(error);
      const options = { serial: true };
      if (runner.supportsEventEmitters) {
        runner.on('test-file-success', (args) => onReport(...args));
        runner.on('test-file-failure', (args) => onFailure(...args));
        runner.runTests(tests, NEVER_INTERRUPTED, options).catch(reject);
      } else
        runner.runTests(tests, NEVER_INTERRUPTED, async () => {}, onReport, onFailure, options).catch(reject);
    });
  }

  cleanUp(): boolean {
    this.#fastChecks.clear();
    // Jest replaces a worker of its own that holds more than this between two files.
    const limit = this.#globalConfig.workerIdleMemoryLimit;
    return !(typeof limit === 'number' && process.memoryUsage().heapUsed > limit);
  }

  #contextOf(project: Project): Promise<Context> {
    const context =
      this.#contexts.get(project) ??
      createContext(this.jest.home, withSetup(project.config, this.runtime.settings), this.#globalConfig);
    this.#contexts.set(project, context);
    return context;
  }

  /**
   * The runner takes its module system from the package for each file, so a subclass put there sees every
   * environment, a docblock's too. Naming one in the config would change the keys of Jest's transform cache.
   */
  #enterSandboxes(): void {
    const require = jestRequire(this.jest.home);
    const exported = require('jest-runtime');
    const current = defaultOf<SandboxClass & { original?: SandboxClass }>(exported);
    // An earlier run in this process has left its own subclass.
    const original = current.original ?? current;
    const system = this;
    class Entered extends original {
      static readonly original = original;
      readonly #ownProbe = system.#probe;

      constructor(config: ProjectConfig, environment: Environment, ...rest: unknown[]) {
        super(config, environment, ...rest);
        system.#sandbox = this;
        system.#furnish(environment.global);
        this.#ownProbe?.enter(environment);
      }

      override requireInternalModule(from: string, to?: string): unknown {
        const load = () => super.requireInternalModule(from, to);
        return this.#ownProbe?.loadCircus && !to && /jestAdapterInit\.js$/.test(from)
          ? this.#ownProbe.loadCircus(load)
          : load();
      }

      override requireModule(from: string, to?: string, ...rest: unknown[]): unknown {
        const exports = super.requireModule(from, to, ...rest);
        if (to === 'fast-check') system.#fastChecks.add(exports as FastCheck);
        const { reseed } = !to && system.runtime.settings.setup.includes(from) ? Object(exports) : {};
        if (typeof reseed === 'function') system.runtime.seeder.hook = reseed;
        return exports;
      }
    }
    if (exported.default) exported.default = Entered;
    else Object.assign(require.cache[require.resolve('jest-runtime')] as object, { exports: Entered });
  }

  /** Gives a sandbox what the worker's own global has: the seeds, the clock, and output that is not held back. */
  #furnish(global: typeof globalThis): void {
    global.process.env.JEST_WORKER_ID = workerIdOf(this.runtime.settings);
    global.Math.random = () => this.#random();
    if (this.runtime.settings.shuffleSets) shuffleSets(global.Set.prototype);
    // Jest 30 empties the objects that it finds on the global afterwards, so it gets an heir.
    Reflect.defineProperty(global, Symbol.for('cas-test.timeout'), { value: Object.create(shared) });
    Object.assign(global.console, {
      _log: (_type: string, text: string) => process.stdout.write(`${text}\n`),
    });
  }

  #globalHooks(kind: 'globalSetup' | 'globalTeardown'): Map<string, ProjectConfig> {
    const hooks = new Map<string, ProjectConfig>();
    for (const { config } of this.jest.projects) {
      for (const file of [config[kind], this.#globalConfig[kind]]) {
        if (file && !hooks.has(file)) hooks.set(file, config);
      }
    }
    return hooks;
  }

  async #runGlobalHooks(kind: 'globalSetup' | 'globalTeardown'): Promise<void> {
    for (const [file, config] of this.#globalHooks(kind)) {
      const transform = jestPackage<{
        createScriptTransformer?(config: ProjectConfig): Promise<Transformer>;
        ScriptTransformer: new (config: ProjectConfig) => Transformer;
      }>(this.jest.home, '@jest/transform');
      const transformer = await (transform.createScriptTransformer?.(config) ??
        new transform.ScriptTransformer(config));
      await transformer.requireAndTranspileModule(file, async (exported) => {
        const hook = defaultOf(Object(exported));
        if (typeof hook !== 'function')
          throw new TypeError(`${file} must export a function, as Jest's ${kind}`);
        await hook(this.#globalConfig, config);
      });
    }
  }
}
