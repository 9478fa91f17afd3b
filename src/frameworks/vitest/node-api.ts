/** The project's own Vitest, started as its command would start it. Evens out versions 1 to 4. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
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
  globalSetup?: string[];
  testTimeout: number;
  hookTimeout: number;
  fileParallelism?: boolean;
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
  [other: string]: unknown;
}

export interface Project {
  config: ProjectConfig;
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
  init(): Promise<void>;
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

export function versionAt(home: string): string {
  return JSON.parse(readFileSync(path.join(home, 'package.json'), 'utf8')).version;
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

export async function listSpecs(vitest: Vitest, filters: string[] = []) {
  const specs = await (vitest.globTestSpecifications ?? vitest.globTestFiles).call(vitest, filters);
  return specs.map((spec) => {
    // In Vitest 2 a specification has both shapes, and its `project` is another kind of object.
    const [project, file] = 0 in spec ? [spec[0], spec[1]] : [spec.project, spec.moduleId];
    return { spec, project, file: path.normalize(file) };
  });
}

export function createSpec(project: Project, file: string): Spec {
  const id = file.replaceAll(path.sep, '/');
  return project.createSpecification?.(id) ?? project.createSpec?.(id, project.config.pool) ?? [project, id];
}

export function runSpec(vitest: Vitest, spec: Spec): Promise<unknown> {
  return (vitest.runTestSpecifications ?? vitest.runFiles).call(vitest, [spec], false);
}

export function isAtLeast(home: string, major: number, minor: number): boolean {
  const [has = 0, hasMinor = 0] = versionAt(home).split('.').map(Number);
  return has > major || (has === major && hasMinor >= minor);
}
