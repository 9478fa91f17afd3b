/** The project's own Vitest, started as its command would start it. Evens out versions 1 to 4. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { manifestIn } from '../package-home.js';
import type { FileTask, TaskError } from './tasks.js';

export interface ProjectConfig {
  name?: string;
  root: string;
  pool: string;
  poolMatchGlobs?: [string, string][];
  poolOptions?: Record<string, { execArgv?: string[]; singleThread?: boolean; singleFork?: boolean }>;
  runner?: string;
  include: string[];
  exclude: string[];
  setupFiles: string[];
  globalSetup?: string[];
  testTimeout: number;
  hookTimeout: number;
  fileParallelism?: boolean;
  snapshotOptions: { resolveSnapshotPath?: unknown };
  browser?: { enabled?: boolean };
  coverage: { enabled?: boolean; thresholds?: object };
  dangerouslyIgnoreUnhandledErrors?: boolean;
  [other: string]: unknown;
}

export interface ViteConfig {
  configFile?: string;
  configFileDependencies: string[];
  /** As written, without Vitest's defaults. */
  test?: Record<string, unknown>;
  server: { fs: { allow: string[] } };
  plugins: { name: string }[];
  resolve: { alias: { find: string | RegExp; replacement: string; customResolver?: unknown }[] };
  [other: string]: unknown;
}

export interface Project {
  config: ProjectConfig;
  /** From Vitest 3 on. */
  serializedConfig?: object;
  vite?: { config: ViteConfig };
  server?: { config: ViteConfig };
  createSpecification?(file: string): Spec;
  createSpec?(file: string, pool: string): Spec;
}

/** A file in a project. */
export type Spec = [Project, string] | { project: Project; moduleId: string };

export interface Vitest extends Project {
  projects: Project[];
  state: { getFiles(paths?: string[]): FileTask[]; getUnhandledErrors(): TaskError[] };
  globTestSpecifications?(filters: string[]): Promise<Spec[]>;
  globTestFiles(filters: string[]): Promise<Spec[]>;
  runTestSpecifications?(specs: Spec[], all: boolean): Promise<unknown>;
  runFiles(specs: Spec[], all: boolean): Promise<unknown>;
  init?(): Promise<void>;
  close(): Promise<void>;
}

export interface CommandLine {
  filter: string[];
  options: Record<string, unknown>;
}

interface NodeApi {
  parseCLI?(words: string[]): CommandLine;
  createVitest(mode: 'test', options: object): Promise<Vitest>;
}

/** The URL of a module as Vitest's own code would find it. */
export function urlFrom(home: string, name: string): string {
  return pathToFileURL(createRequire(path.join(home, 'package.json')).resolve(name)).href;
}

/** `parseCLI` came with Vitest 1.3. Before it, only a command line of filters can be understood. */
function parse(api: NodeApi, args: string[]): CommandLine {
  if (api.parseCLI) return api.parseCLI(['vitest', ...args]);
  const words = args.filter(
    (word) => !/^(run|watch|dev|--run|--watch(=.*)?|--coverage|--reporter=.*)$/.test(word),
  );
  const flag = words.find((word) => word.startsWith('-'));
  if (flag) throw new Error(`${flag} can be read only with Vitest 1.3 or later: put it in the config file`);
  return { filter: words, options: {} };
}

export async function startVitest(
  home: string,
  args: string[],
  overrides: object = {},
): Promise<CommandLine & { vitest: Vitest }> {
  Object.assign(process.env, { TEST: 'true', VITEST: 'true' });
  process.env.NODE_ENV ??= 'test';
  const api: NodeApi = await import(pathToFileURL(path.join(home, 'dist/node.js')).href);
  const { filter, options } = parse(api, args);
  const { exclude, ...rest } = options;
  const vitest = await api.createVitest('test', {
    ...rest,
    ...(exclude !== undefined && { cliExclude: [exclude].flat() }),
    run: true,
    watch: false,
    ui: false,
    api: false,
    cache: false,
    reporter: undefined,
    reporters: [{}],
    ...overrides,
  });
  return { vitest, filter, options };
}

export const viteConfigOf = (project: Project): ViteConfig =>
  ((project.vite ?? project.server) as { config: ViteConfig }).config;

export interface ListedSpec {
  spec: Spec;
  project: Project;
  file: string;
}

export async function listSpecs(vitest: Vitest, filters: string[] = []): Promise<ListedSpec[]> {
  const specs = await (vitest.globTestSpecifications ?? vitest.globTestFiles).call(vitest, filters);
  return specs.map((spec) => {
    // In Vitest 2 a specification has both shapes, and its `project` is another kind of object.
    const [project, file] = 0 in spec ? [spec[0], spec[1]] : [spec.project, spec.moduleId];
    return { spec, project, file: path.normalize(file) };
  });
}

/** A file may be both run and checked for its types, which gives it two specifications. */
export const checksTypes = (spec: Spec): boolean => Reflect.get(spec, 'pool') === 'typescript';

export function createSpec(project: Project, file: string): Spec {
  const id = file.replaceAll(path.sep, '/');
  return project.createSpecification?.(id) ?? project.createSpec?.(id, project.config.pool) ?? [project, id];
}

export function runSpec(vitest: Vitest, spec: Spec): Promise<unknown> {
  return (vitest.runTestSpecifications ?? vitest.runFiles).call(vitest, [spec], false);
}

/** The watchdog can interrupt only a process's main thread, so threads become processes. */
export const FORKED: Record<string, string> = {
  threads: 'forks',
  forks: 'forks',
  vmThreads: 'vmForks',
  vmForks: 'vmForks',
};

/** Whether the project runs its files where we cannot get inside: a browser, a custom pool, or Vitest 0. */
export const isForeign = ({ config }: Project): boolean =>
  Boolean(config.browser?.enabled) || !FORKED[config.pool];

export function isAtLeast(home: string, major: number, minor: number): boolean {
  const [has = 0, hasMinor = 0] = manifestIn(home).version.split('.').map(Number);
  return has > major || (has === major && hasMinor >= minor);
}
