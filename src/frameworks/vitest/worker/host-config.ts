/** The few changes that a project's config needs for its Vitest to run under our clock. */
import type { WorkerSettings } from '../../../model/protocol.js';
import { bundled } from '../../../worker/nested/process.js';
import { type Project, viteConfigOf } from '../node-api.js';
import { CUSTOM_RUNNER_VARIABLE } from './bridge.js';

/** The watchdog can interrupt only a process's main thread, so threads become processes. */
const FORKED: Record<string, string> = {
  threads: 'forks',
  forks: 'forks',
  vmThreads: 'vmForks',
  vmForks: 'vmForks',
};
const USUAL_LIMITS_MS = { testTimeout: 5000, hookTimeout: 10_000 };

/** Options of the command line. We spread the files and count the failures ourselves. */
export const overridesFor = ({ updateSnapshots }: WorkerSettings): object => ({
  coverage: { enabled: false },
  bail: 0,
  ...(updateSnapshots && { update: true }),
});

/** Whether the project runs its files in a way that we cannot get inside, such as a browser. */
export const isForeign = ({ config }: Project): boolean =>
  Boolean(config.browser?.enabled) || !FORKED[config.pool];

/** `given` holds the options of the command line. */
export function limitsOf(project: Project, given: object, settings: WorkerSettings) {
  const written = { ...viteConfigOf(project).test, ...given };
  const limitOf = (key: keyof typeof USUAL_LIMITS_MS) => {
    const isSet = written[key as never] !== undefined || project.config[key] !== USUAL_LIMITS_MS[key];
    if (settings.limitsOff) return 0;
    return isSet && !settings.limitChosen ? project.config[key] : settings.limitMs;
  };
  return { testTimeout: limitOf('testTimeout'), hookTimeout: limitOf('hookTimeout') };
}

export function prepareProject(project: Project, given: object, settings: WorkerSettings): void {
  const { config } = project;
  Object.assign(config, limitsOf(project, given, settings), { includeTaskLocation: true, shard: undefined });
  if (isForeign(project)) return;
  const pool = FORKED[config.pool] as string;
  if (config.poolOptions) config.poolOptions[pool] = { ...config.poolOptions[config.pool] };
  if (config.poolMatchGlobs)
    config.poolMatchGlobs = config.poolMatchGlobs.map(([glob, name]) => [glob, FORKED[name] ?? name]);
  Object.assign(config, {
    pool,
    env: { ...Object(config.env), ...(config.runner && { [CUSTOM_RUNNER_VARIABLE]: config.runner }) },
    runner: bundled('vitest-runner.js'),
    fileParallelism: false,
    // Vitest would send what a test prints some time later, and never if the test spins.
    disableConsoleIntercept: true,
  });
}
