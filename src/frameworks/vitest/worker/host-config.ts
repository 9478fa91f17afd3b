/** The few changes that a project's config needs for its Vitest to run under our clock. */
import type { WorkerSettings } from '../../../model/protocol.js';
import { bundled } from '../../../worker/nested/process.js';
import { limitsInForce, limitsSetIn } from '../limits.js';
import { FORKED, isForeign, type Project, viteConfigOf } from '../node-api.js';
import { CUSTOM_RUNNER_VARIABLE } from './bridge.js';

/** Options of the command line. We spread the files and count the failures ourselves. */
export const overridesFor = ({ updateSnapshots }: WorkerSettings): object => ({
  coverage: { enabled: false },
  bail: 0,
  ...(updateSnapshots && { update: true }),
});

export function prepareProject(project: Project, given: object, settings: WorkerSettings): void {
  const { config } = project;
  Object.assign(config, limitsInForce(limitsSetIn(project, given), settings), {
    includeTaskLocation: true,
    shard: undefined,
  });
  if (isForeign(project)) return;
  const runner = bundled('vitest-runner.js').replaceAll('\\', '/');
  // For a DOM, Vite serves only the project's files.
  viteConfigOf(project).server.fs.allow.push(runner);
  const pool = FORKED[config.pool] as string;
  if (config.poolOptions) config.poolOptions[pool] = { ...config.poolOptions[config.pool] };
  if (config.poolMatchGlobs)
    config.poolMatchGlobs = config.poolMatchGlobs.map(([glob, name]) => [glob, FORKED[name] ?? name]);
  Object.assign(config, {
    pool,
    env: { ...Object(config.env), ...(config.runner && { [CUSTOM_RUNNER_VARIABLE]: config.runner }) },
    // Ours must go through Vite to import the project's, and Vitest leaves no such id to Node.
    runner: config.runner ? `${runner}?virtual:` : runner,
    fileParallelism: false,
    // Vitest would send what a test prints some time later, and never if the test spins.
    disableConsoleIntercept: true,
  });
}
