/** Vitest: its own loader names the files, and they run on its own runner. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Framework } from '../framework.js';
import { installed, signsOf } from '../signs.js';
import { ask } from './ask.js';
import { peer } from './peer.js';
import { needsVite } from './plain.js';
import type { VitestSettings } from './settings.js';

const CONFIGS = ['vitest.config', 'vitest.workspace', 'vitest.projects'].flatMap((name) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json'].map((extension) => `${name}.${extension}`),
);
/** The commands of Vitest that run no tests, or none but those of some files. */
const OTHER_COMMANDS = new Set(['bench', 'typecheck', 'list', 'init', 'related']);

export const framework: Framework<VitestSettings> = {
  language: 'js',
  modules: ['vitest'],
  modes: ['hosted', 'builtin'],
  modeOf({ settings }, file, read) {
    const isPlain = settings.plainProjects.some(({ files }) => files.includes(file));
    return isPlain && !needsVite(file, read()) ? 'builtin' : 'hosted';
  },
  marksRoot: (folder) => CONFIGS.some((name) => existsSync(path.join(folder, name))),
  detect(place) {
    const signs = signsOf(place, { programs: ['vitest'], packages: ['vitest'], configs: CONFIGS });
    // A file may import Vitest in a project that does not say so.
    if (signs.length === 0)
      signs.push({ folder: place.folder, args: [], env: {}, nodeArgs: [], evidence: 'import' });
    // Without Vitest itself, its files are left to our own runner and its imitation of the module.
    return signs.filter(
      ({ folder, args }) => !OTHER_COMMANDS.has(args[0] ?? '') && installed('vitest', folder),
    );
  },
  ask,
  peer,
};
