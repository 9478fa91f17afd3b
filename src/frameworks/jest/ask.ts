/** Asks the project's Jest for its configs and test files, as its own command would find them. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { readJson, readText } from '../../support/files.js';
import { likelySpecifiers } from '../../support/js-imports.js';
import type { Answer, Question } from '../framework.js';
import { installed } from '../signs.js';
import { whyHosted } from './fast-path.js';
import { type Context, createContext, folderOf, isStock, jestPackage } from './packages.js';
import type { GlobalConfig, JestSettings, ProjectConfig } from './settings.js';

export const CONFIG_FILES = ['js', 'ts', 'mjs', 'mts', 'cjs', 'cts', 'json'].map(
  (type) => `jest.config.${type}`,
);
/** The names that Jest takes by default. A file so named is missing from its list by the project's choice. */
const USUAL_NAME = /\.(?:test|spec)\.[jt]sx?$/;
/** Where jest-cli keeps its parser of flags: in Jest 30, in 29, and before. */
const PARSERS = ['build/run.js', 'build/cli/index.js', 'build/index.js'];

interface Flags {
  config?: string;
  projects?: string[];
  selectProjects?: string[];
  ignoreProjects?: string[];
  seed?: number;
  runInBand?: boolean;
  maxWorkers?: number | string;
}

interface Configs {
  globalConfig: GlobalConfig;
  configs: ProjectConfig[];
}

interface SearchSource {
  getTestPaths(...args: unknown[]): Promise<{ tests: { path: string }[] }>;
}

function parseFlags(home: string, args: string[]): Promise<Flags> {
  const parser = PARSERS.map((file) => path.join(home, file)).find(existsSync) as string;
  return createRequire(parser)(parser).buildArgv(args);
}

function isSelected({ displayName }: ProjectConfig, { selectProjects, ignoreProjects }: Flags): boolean {
  const name = displayName?.name ?? '';
  return (selectProjects?.includes(name) ?? true) && !ignoreProjects?.includes(name);
}

/** Jest's index reads every source for its imports. Our answer would then be void after each edit. */
function indexNamesOnly(home: string): void {
  const { default: index } = jestPackage<{ default?: { create?(options: object): unknown } }>(
    home,
    'jest-haste-map',
  );
  const create = index?.create?.bind(index);
  if (index && create)
    index.create = (options) => create({ ...options, computeDependencies: false, resetCache: true });
}

async function listFiles(
  home: string,
  major: number,
  context: Context,
  globalConfig: GlobalConfig,
): Promise<string[]> {
  const core = jestPackage<{ SearchSource: new (context: Context) => SearchSource }>(home, '@jest/core');
  const filter = globalConfig.skipFilter ? undefined : (globalConfig.filter as string | undefined);
  const { tests } = await new core.SearchSource(context).getTestPaths(
    { ...globalConfig, onlyChanged: false },
    ...(major >= 30 ? [context.config] : []),
    undefined,
    filter && createRequire(filter)(filter),
  );
  return tests.map((test) => test.path).sort();
}

/** Jest fails a run for a snapshot file whose test file is gone. */
async function orphansIn(home: string, { config, hasteFS }: Context): Promise<string[]> {
  const snapshots = jestPackage<{
    buildSnapshotResolver?(config: ProjectConfig): unknown;
    cleanup(...args: unknown[]): { filesRemovedList?: string[] };
  }>(home, 'jest-snapshot');
  const resolver = await snapshots.buildSnapshotResolver?.(config);
  return snapshots.cleanup(hasteFS, 'none', resolver, config.testPathIgnorePatterns).filesRemovedList ?? [];
}

function configFileOf(folder: string, { config }: Flags): string | undefined {
  const names = config ? [config] : CONFIG_FILES;
  const file = names.map((name) => path.resolve(folder, name)).find(existsSync);
  const manifest = path.join(folder, 'package.json');
  return file ?? (existsSync(manifest) && Object(readJson(manifest, 'mend it')).jest ? manifest : undefined);
}

/** Each worker runs the global set-up. Unless that only sets variables, two of them would get in each other's way. */
function needsOneWorker(all: (GlobalConfig | ProjectConfig)[]): boolean {
  return all.some(
    ({ globalSetup, globalTeardown }) =>
      globalTeardown || (globalSetup && likelySpecifiers(readText(globalSetup)).length > 0),
  );
}

function testRunnerOf(configs: ProjectConfig[], major: number): JestSettings['testRunner'] {
  const allUse = (name: string) =>
    configs.every(
      ({ runner, testRunner }) =>
        (runner === 'jest-runner' || isStock(runner, 'jest-runner')) && isStock(testRunner, name),
    );
  if (allUse('jest-jasmine2')) return 'jasmine2';
  return major >= 27 && allUse('jest-circus') ? 'circus' : 'other';
}

function warningsOf({ globalConfig, testRunner }: JestSettings): string[] {
  return [
    globalConfig.collectCoverage &&
      globalConfig.coverageThreshold &&
      "Jest's coverageThreshold is NOT checked, since cas-test collects no coverage: keep a run of jest --coverage for it",
    globalConfig.testResultsProcessor && "Jest's testResultsProcessor is not called",
    testRunner === 'other' &&
      'under a custom Jest runner each file runs whole, with no seeds, and a test that hangs fails all of its file',
  ].filter((warning) => typeof warning === 'string');
}

export async function ask(question: Question): Promise<Answer<JestSettings>[]> {
  const { folder, args, candidates, evidence } = question;
  const jest = installed('jest', folder);
  const home = jest ? folderOf('jest-cli', jest) : (installed('jest-cli', folder) as string);
  const { version } = readJson(path.join(home, 'package.json'), 'install Jest again') as { version: string };
  const major = Number.parseInt(version, 10);
  const envBefore = { ...process.env };
  process.env.NODE_ENV ??= 'test';

  const flags = await parseFlags(home, args);
  const loader = jestPackage<{ readConfigs(flags: Flags, from: string[]): Promise<Configs> }>(
    home,
    'jest-config',
  );
  const { globalConfig, configs: all } = await loader.readConfigs(flags, flags.projects ?? [folder]);
  const configs = all.filter((config) => isSelected(config, flags));
  if (!globalConfig.findRelatedTests) indexNamesOnly(home);
  const contexts = await Promise.all(
    configs.map((config) => createContext(home, config, { ...globalConfig, watchman: false })),
  );
  const lists = await Promise.all(contexts.map((context) => listFiles(home, major, context, globalConfig)));
  const files = new Set(lists.flat());

  const inUse = evidence === 'script' || evidence === 'config';
  const mayHaveOrphans = inUse && question.files.some((file) => file.endsWith('.snap'));
  const used = contexts.filter((_, at) => mayHaveOrphans && lists[at]?.length);
  const orphans = [...new Set((await Promise.all(used.map((context) => orphansIn(home, context)))).flat())];

  const testRunner = testRunnerOf(configs, major);
  const settings: JestSettings = {
    home,
    major,
    // Jest draws a seed where it is given none, and that must not be kept with the answer.
    globalConfig: { ...globalConfig, seed: flags.seed },
    projects: configs.map((config, at) => ({
      config,
      label: config.displayName?.name ?? `project ${at + 1}`,
      files: configs.length > 1 ? lists[at] : undefined,
    })),
    hostedBecause:
      testRunner !== 'circus' ? 'its runner' : whyHosted(question, major, globalConfig, contexts),
    inUse,
    inBand: inUse && (flags.runInBand === true || Number(flags.maxWorkers) === 1 || files.size === 1),
    orphans,
    testRunner,
  };
  const isIgnored = (file: string) =>
    configs.every((config) =>
      config.testPathIgnorePatterns.some((pattern) => new RegExp(pattern).test(file)),
    );
  // A config may set variables, such as TZ, for the workers that Jest starts.
  const env = Object.entries(process.env).filter(([name, value]) => value !== envBefore[name]);
  return [
    {
      runner: `Jest ${version}`,
      config: configFileOf(folder, flags),
      files: [...files, ...orphans],
      leftOut: candidates.filter((file) => !files.has(file) && (USUAL_NAME.test(file) || isIgnored(file))),
      together: needsOneWorker([globalConfig, ...configs]) ? [[...files]] : undefined,
      limitMs: globalConfig.testTimeout,
      env: Object.fromEntries(env) as Record<string, string>,
      warnings: warningsOf(settings),
      settings,
    },
  ];
}
