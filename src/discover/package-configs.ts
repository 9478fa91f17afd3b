/** The cas-test configs of a workspace's packages, as far as a run from the top can honour them. */
import type { Place } from '../frameworks/framework.js';
import { findConfigFile, type ImportConfig, readConfig } from '../options/config.js';
import { normalised } from '../options/resolve.js';
import type { Options } from '../options/table.js';
import { UsageError } from '../support/errors.js';
import { relativePath } from '../support/files.js';

const FINDING_KEYS = ['include', 'doctestInclude', 'exclude', 'blacklist'] as const;
const SUITE_KEYS = ['setup', 'timeout'] as const;
/** These change verdicts, and hold for a whole run. */
const RUN_KEYS = {
  test: ['root', 'runnerArgs', 'shuffleSets', 'maxMemory', 'isolate'],
  doctest: ['root', 'setup', 'normal', 'floats', 'doctestFlags', 'textLanguage', 'knownFailures', 'strict'],
};

export interface PackageConfig
  extends Partial<Pick<Options, (typeof FINDING_KEYS | typeof SUITE_KEYS)[number]>> {
  place: Place;
  /** The package's folder from the root, with a slash at its end. */
  prefix: string;
}

export async function packageConfigsOf(
  members: readonly Place[],
  { root, kind }: Pick<Options, 'root' | 'kind'>,
  importConfig: ImportConfig,
): Promise<PackageConfig[]> {
  const configs: PackageConfig[] = [];
  for (const place of members) {
    const file = findConfigFile(place.folder);
    const values = file ? normalised(await readConfig(file, importConfig), place.folder) : {};
    const folder = relativePath(root, place.folder);
    const beyondUs = RUN_KEYS[kind].find((key) => key in values);
    if (beyondUs) {
      throw new UsageError(`${file} sets "${beyondUs}", which cannot hold for one package of a run`, {
        hint: `run that package with --root ${folder}, and the others with --exclude ${folder}`,
      });
    }
    if (Object.keys(values).length > 0) configs.push({ ...values, place, prefix: `${folder}/` });
  }
  return configs;
}
