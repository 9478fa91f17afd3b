/** Jest's configs, as this run changes them. */
import type { WorkerSettings } from '../../../model/protocol.js';
import type { GlobalConfig, JestSettings, ProjectConfig } from '../settings.js';

export function globalConfigFor({ globalConfig }: JestSettings, settings: WorkerSettings): GlobalConfig {
  const { updateSnapshot } = globalConfig;
  return {
    ...globalConfig,
    collectCoverage: false,
    // A worker's output is kept for each test, and shown with a failure.
    silent: false,
    verbose: false,
    useStderr: false,
    seed: globalConfig.seed ?? settings.seed | 0,
    updateSnapshot: settings.updateSnapshots
      ? 'all'
      : settings.ci && updateSnapshot === 'new'
        ? 'none'
        : updateSnapshot,
  };
}

/** The user's set-up files come after the project's. */
export function withSetup(config: ProjectConfig, { setup }: WorkerSettings): ProjectConfig {
  const { setupFilesAfterEnv: own } = config;
  return { ...config, setupFilesAfterEnv: [...own, ...setup.filter((file) => !own.includes(file))] };
}

/** Suites keep their ports and scratch folders apart by `JEST_WORKER_ID`, which counts from 1. */
export function workerIdOf({ lane = 0 }: WorkerSettings): string {
  return String(lane + 1);
}
