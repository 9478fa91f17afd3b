/** Jest's global config, as this run changes it. */
import type { WorkerSettings } from '../../../model/protocol.js';
import type { GlobalConfig, JestSettings } from '../settings.js';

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
