/** The project's own `vitest` module and runner in this process, with the state that a worker of Vitest gives them. */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { isAtLeast, urlFrom } from '../node-api.js';
import type { WorkerConfig } from '../settings.js';
import type { RunnerClass, TaskApi } from './runner.js';
import { rememberSharedState } from './shared-state.js';

const GLOBAL_APIS =
  `suite test describe it chai expect assert expectTypeOf assertType vitest vi beforeAll afterAll
  beforeEach afterEach aroundEach aroundAll onTestFinished onTestFailed`.split(/\s+/);
const FLAGS = ['DEV', 'PROD', 'SSR'];

/** `import.meta.env`: the variables, of which three are booleans. */
export const metaEnv = new Proxy(process.env, {
  get: (env, key: string) => (FLAGS.includes(key) ? Boolean(env[key]) : env[key]),
  set: (env, key: string, value) => Reflect.set(env, key, FLAGS.includes(key) ? (value ? '1' : '') : value),
});

export interface Embedded {
  module: object;
  Runner: RunnerClass;
  api: TaskApi & { startTests(files: object[], runner: object): Promise<unknown> };
  enter(file: string, config: WorkerConfig): void;
  /** Ends the file's fixtures and mocks. Returns whether the next file will find all as this one did. */
  leave(keepState: boolean): Promise<boolean>;
}

/** `onMocker` is told when a test reaches for module mocks, which only Vitest's own loader has. */
export async function embed(home: string, first: WorkerConfig, onMocker: () => void): Promise<Embedded> {
  const cleanUps: (() => unknown)[] = [];
  const state = {
    config: first,
    ctx: { pool: 'forks', config: first, projectName: first.name },
    filepath: '',
    environment: { name: 'node', transformMode: 'ssr', viteEnvironment: 'ssr' },
    providedContext: {},
    moduleExecutionInfo: new Map(),
    metaEnv,
    rpc: { snapshotSaved: async () => {} },
    onCleanup: (cleanUp: () => unknown) => cleanUps.push(cleanUp),
  };
  const refuse = () => {
    onMocker();
    throw new Error('module mocks need --js-mode hosted');
  };
  Object.defineProperties(state, { moduleCache: { get: refuse }, evaluatedModules: { get: refuse } });
  Object.assign(globalThis, {
    __vitest_worker__: state,
    __vitest_mocker__: new Proxy({}, { get: refuse }),
    __vitest_environment__: 'node',
    __vitest_required__: {
      util: process.getBuiltinModule('node:util'),
      timers: process.getBuiltinModule('node:timers'),
      timersPromises: process.getBuiltinModule('node:timers/promises'),
    },
  });

  const own = (name: string) => import(pathToFileURL(path.join(home, 'dist', name)).href);
  const used = (name: string) => import(urlFrom(home, name));
  const { setSafeTimers } = await used(isAtLeast(home, 4, 0) ? '@vitest/utils/timers' : '@vitest/utils');
  // The runner keeps the timers that it finds as it loads. Its own must not look like work that a file left.
  const { setTimeout } = globalThis;
  Reflect.set(globalThis, 'setTimeout', (call: () => void, ms: number) => setTimeout(call, ms).unref());
  setSafeTimers();
  globalThis.setTimeout = setTimeout;
  const api = await used('@vitest/runner');
  setSafeTimers();
  const module = await own('index.js');
  const { expect, vi, chai } = module;
  const { NodeSnapshotEnvironment } = await used('@vitest/snapshot/environment');
  const snapshotEnvironment = new NodeSnapshotEnvironment();
  snapshotEnvironment.getHeader = () =>
    `// Vitest Snapshot v${snapshotEnvironment.getVersion()}, https://vitest.dev/guide/snapshot.html`;
  expect.setState({ environment: 'node' });

  let hasSerializer = false;
  const { addSnapshotSerializer } = expect;
  expect.addSnapshotSerializer = (serializer: object) => {
    hasSerializer = true;
    addSnapshotSerializer(serializer);
  };
  const { matchers, customEqualityTesters } = Reflect.get(globalThis, Symbol.for('$$jest-matchers-object'));
  const ofExpect = [
    expect,
    expect.not,
    matchers,
    customEqualityTesters,
    chai.config,
    chai.assert,
    chai.Assertion.prototype,
  ];
  const restore = rememberSharedState(ofExpect);

  return {
    module,
    Runner: module.TestRunner ?? (await own('runners.js')).VitestTestRunner,
    api,
    enter(file, config) {
      config.snapshotOptions = { ...config.snapshotOptions, snapshotEnvironment };
      Object.assign(state, { filepath: file, config });
      Object.assign(state.ctx, { config, projectName: config.name });
      Object.assign(metaEnv, {
        VITEST_MODE: 'RUN',

        VITEST_WORKER_ID: 1,
      });
      Object.assign(metaEnv, { SSR: true }, config.env);
      for (const name of config.globals ? GLOBAL_APIS : [])
        if (name in module) Reflect.set(globalThis, name, module[name]);
    },
    async leave(keepState) {
      for (const cleanUp of cleanUps.splice(0)) await cleanUp();
      vi.useRealTimers();
      vi.restoreAllMocks();
      vi.unstubAllEnvs();
      vi.unstubAllGlobals();
      vi.resetConfig();
      return keepState || (restore() && !hasSerializer);
    },
  };
}
