/** Asks Vitest which files it would run. All its projects are one suite: a file may be in several. */
import path from 'node:path';
import { relativePath } from '../../support/files.js';
import type { Answer, Question } from '../framework.js';
import { manifestIn } from '../package-home.js';
import { installed } from '../signs.js';
import { isForeign, listSpecs, type Project, startVitest, type Vitest, viteConfigOf } from './node-api.js';
import { plainProjectsOf } from './plain.js';
import type { VitestSettings } from './settings.js';

/** Vitest's default `include`. A file of this name that it does not list was left out on purpose. */
const USUAL_NAME = /\.(test|spec)\.[cm]?[jt]sx?$/;

/** Files that share a set-up's server or folder cannot be spread over workers that each make their own. */
const needsOneWorker = ({ config }: Project) =>
  Boolean(config.globalSetup?.length) ||
  config.fileParallelism === false ||
  Object.values(config.poolOptions ?? {}).some((pool) => pool?.singleFork || pool?.singleThread);

async function excludedOf(vitest: Vitest, files: string[]): Promise<string[]> {
  if (files.length === 0) return [];
  const { default: glob } = await import('fast-glob');
  const { root, exclude } = vitest.config;
  const patterns = files.map((file) => glob.convertPathToPattern(path.relative(root, file)));
  const kept = new Set(
    glob.sync(patterns, { cwd: root, ignore: exclude, dot: true, absolute: true }).map(path.normalize),
  );
  return files.filter((file) => !kept.has(file));
}

function warningsOf({ config: { coverage }, projects }: Vitest): string[] {
  const warnings = [];
  if (coverage.enabled && coverage.thresholds)
    warnings.push("Vitest's coverage is not measured here, so its thresholds are not checked");
  if (projects.some(isForeign))
    warnings.push(
      'in this pool of Vitest, tests get no seeds, and a spin is stopped only with its whole file',
    );
  return warnings;
}

export async function ask({ root, folder, args, candidates }: Question): Promise<Answer<VitestSettings>[]> {
  const home = installed('vitest', folder);
  if (!home) return [];
  const inherited = { ...process.env };
  const { vitest, filter, options } = await startVitest(home, args);
  try {
    // A config may set variables as it loads, such as TZ, and Vitest's workers inherit them.
    const env = Object.fromEntries(
      Object.entries(process.env).filter(([name, value]) => value !== inherited[name]),
    );
    const specs = await listSpecs(vitest, filter);
    const files = new Set(specs.map(({ file }) => file));
    const others = candidates.filter((file) => !files.has(file));
    const unusual = others.filter((file) => !USUAL_NAME.test(file));
    const inTurn = specs.filter(({ project }) => needsOneWorker(vitest) || needsOneWorker(project));
    return [
      {
        runner: `Vitest ${manifestIn(home).version}`,
        config: viteConfigOf(vitest).configFile,
        dependsOn: [vitest, ...vitest.projects].flatMap((project) =>
          viteConfigOf(project).configFileDependencies.map((file) => path.resolve(file)),
        ),
        files: [...files].sort(),
        leftOut: [...others.filter((file) => USUAL_NAME.test(file)), ...(await excludedOf(vitest, unusual))],
        together: inTurn.length > 0 ? [[...new Set(inTurn.map(({ file }) => file))].sort()] : [],
        warnings: warningsOf(vitest),
        settings: {
          home,
          env,
          plainProjects: await plainProjectsOf(
            home,
            vitest,
            options,
            specs.map((spec) => ({ ...spec, file: relativePath(root, spec.file) })),
          ),
        },
      },
    ];
  } finally {
    await vitest.close();
  }
}
