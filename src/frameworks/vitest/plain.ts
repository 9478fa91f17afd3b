/**
 * Which files need nothing of Vite. A project is compared with what the same Vitest makes of no config
 * at all, so that a setting which we have never heard of leads to hosting.
 */
import { existsSync } from 'node:fs';
import { inspect } from 'node:util';
import { readText } from '../../support/files.js';
import { limitsSetIn } from './limits.js';
import {
  isAtLeast,
  type ListedSpec,
  type Project,
  startVitest,
  type Vitest,
  viteConfigOf,
} from './node-api.js';
import type { PlainProject, WorkerConfig } from './settings.js';

const SAFE_TEST_KEYS = new Set(
  [
    // Vitest's runner honours these by itself.
    'setupFiles testTimeout hookTimeout retry maxConcurrency sequence allowOnly passWithNoTests fakeTimers',
    'clearMocks mockReset restoreMocks unstubEnvs unstubGlobals expect snapshotOptions snapshotFormat update',
    // We do.
    'globals env alias isolate pool poolOptions fileParallelism',
    // These choose the files.
    'name root base config dir include exclude cliExclude project projects workspace',
    // These change no verdict.
    'api attachmentsDir bail benchmark cache color coverage disableConsoleIntercept forceRerunTriggers',
    'hideSkippedTests includeTaskLocation logHeapUsage maxWorkers minWorkers open outputFile printConsoleTrace',
    'reporter reporters run server silent slowTestThreshold teardownTimeout ui watch --',
  ].flatMap((line) => line.split(' ')),
);
/** The root's config sets these for all its projects. */
const ROOT_KEYS = ['globalSetup', 'provide', 'onUnhandledError', 'dangerouslyIgnoreUnhandledErrors'];
const VITE_KEYS = ['define', 'esbuild', 'oxc', 'json', 'assetsInclude'];
const RESOLVE_KEYS = [
  'conditions',
  'extensions',
  'mainFields',
  'dedupe',
  'preserveSymlinks',
  'tsconfigPaths',
];

/** What only Vite or Vitest's own loader can do, as a test file spells it. */
const NEEDS_VITE =
  /\b(?:vi|vitest)\s*\.\s*(?:(?:do)?(?:[mM]ock|[uU]nmock)\b|hoisted|import(?:Actual|Mock)|resetModules|dynamicImportSettled)|@(?:vitest|jest)-environment|@module-tag|import\.meta\.(?:glob|vitest|hot)|InlineSnapshot|\bannotate\b/;

export const needsVite = (file: string, text: string): boolean =>
  /\.[jt]sx$/.test(file) || NEEDS_VITE.test(text);

const same = (a: unknown, b: unknown) =>
  inspect(a, { depth: 8, sorted: true }) === inspect(b, { depth: 8, sorted: true });
const differIn = (keys: string[], a: unknown, b: unknown) =>
  keys.some((key) => !same(Object(a)[key], Object(b)[key]));

const pluginsOf = (project: Project) => viteConfigOf(project).plugins.map(({ name }) => name);

function ownAliases(project: Project, bare: Project) {
  const usual = viteConfigOf(bare).resolve.alias;
  return viteConfigOf(project).resolve.alias.filter(
    ({ find }) => !usual.some((alias) => same(alias.find, find)),
  );
}

function isPlain(project: Project, root: Vitest, bare: Project): boolean {
  const [vite, bareVite] = [viteConfigOf(project), viteConfigOf(bare)];
  const { config } = project;
  const usualPlugins = pluginsOf(bare);
  const unsafeKeys = Object.keys(config).filter((key) => !SAFE_TEST_KEYS.has(key));
  return (
    ['forks', 'threads'].includes(config.pool) &&
    !Object.values(config.poolOptions ?? {}).some((pool) => pool?.execArgv?.length) &&
    !config.setupFiles.some((file) => !existsSync(file) || needsVite(file, readText(file))) &&
    !root.config.snapshotOptions.resolveSnapshotPath &&
    pluginsOf(project).every((name) => usualPlugins.includes(name) || /^vitest(:|$)/.test(name)) &&
    ownAliases(project, bare).every(
      ({ find, customResolver }) => typeof find === 'string' && !customResolver,
    ) &&
    !differIn(unsafeKeys, config, bare.config) &&
    !differIn(ROOT_KEYS, root.config, bare.config) &&
    !differIn(['testNamePattern', 'chaiConfig', 'diff'], project.serializedConfig, bare.serializedConfig) &&
    !differIn(VITE_KEYS, vite, bareVite) &&
    !differIn(RESOLVE_KEYS, vite.resolve, bareVite.resolve)
  );
}

export async function plainProjectsOf(
  home: string,
  vitest: Vitest,
  given: object,
  specs: ListedSpec[],
): Promise<PlainProject[]> {
  if (!isAtLeast(home, 3, 0)) return [];
  const { vitest: defaults } = await startVitest(home, [], { config: false, root: vitest.config.root });
  const bare = defaults.projects[0] as Project;
  const projectsOf = new Map<string, number>();
  for (const { file } of specs) projectsOf.set(file, (projectsOf.get(file) ?? 0) + 1);
  const plain = vitest.projects
    .filter((project) => isPlain(project, vitest, bare))
    .map((project) => ({
      config: project.serializedConfig as WorkerConfig,
      limits: limitsSetIn(project, given),
      aliases: ownAliases(project, bare).map(({ find, replacement }): [string, string] => [
        String(find),
        replacement,
      ]),
      files: specs
        .filter((spec) => spec.project === project && projectsOf.get(spec.file) === 1)
        .map(({ file }) => file),
    }));
  await defaults.close();
  return plain;
}
