/** Jest: how a project shows that it uses it, and which of its files need Jest's own sandbox. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { likelySpecifiers } from '../../support/js-imports.js';
import type { Framework, Place, Sign } from '../framework.js';
import { installed, signsOf } from '../signs.js';
import { ask, CONFIG_FILES } from './ask.js';
import { needsSandbox } from './needs-sandbox.js';
import { peer } from './peer.js';
import type { JestSettings } from './settings.js';

const MARKS = {
  programs: ['jest'],
  packages: ['jest', 'jest-cli'],
  configs: CONFIG_FILES,
  manifestKey: 'jest',
};
const CALLS_JEST = /(?:^|[\s/])jest(?:\.js)?(?=\s|$)/;
const NATIVE_ESM = '--experimental-vm-modules';
const EXPORTS_TESTS = /^\s*export\s+(?:async\s+)?(?:function\W+|const\s+)test_|\bexports\.test_\w*\s*=/m;

/** A config that is kept in a folder such as config/, which only a script that we cannot read would name. */
function configInFolder({ files }: Place): string | undefined {
  const found = files.filter((file) => {
    const [folder, name = '', deeper] = file.split('/');
    return deeper === undefined && CONFIG_FILES.includes(name) && !files.includes(`${folder}/package.json`);
  });
  return found.length === 1 ? found[0] : undefined;
}

/** What decides how tests load, from the first other script that calls Jest. Its choice of tests is not taken. */
function flagsOfOtherScript({ manifest, folder }: Place): Partial<Sign> {
  const call = Object.values(Object(manifest.scripts)).find((text) =>
    CALLS_JEST.test(String(text).replace(/\brun\b.*/, '')),
  );
  const [, config] = /\s(?:--config|-c)[= ]([\w./-]+)/.exec(String(call).split(CALLS_JEST)[1] ?? '') ?? [];
  return {
    ...(String(call).includes(NATIVE_ESM) && { nodeArgs: [NATIVE_ESM] }),
    ...(config && existsSync(path.join(folder, config)) && { args: ['--config', config] }),
  };
}

function detect(place: Place): Sign[] {
  if (!MARKS.packages.some((name) => installed(name, place.folder))) return [];
  return signsOf(place, MARKS).map((sign) => {
    if (sign.evidence === 'script') return sign;
    const { nodeArgs = [], args } = flagsOfOtherScript(place);
    if (sign.evidence === 'config') return { ...sign, nodeArgs };
    const inFolder = configInFolder(place);
    const config = args ?? (inFolder && ['--config', inFolder]);
    return config ? { ...sign, nodeArgs, evidence: 'config', args: config } : { ...sign, nodeArgs };
  });
}

export const framework: Framework<JestSettings> = {
  language: 'js',
  modules: ['@jest/globals'],
  adopts: true,
  detect,
  ask,
  modes: ['builtin', 'hosted'],
  modeOf: ({ settings }, _file, read) =>
    settings.hostedBecause || needsSandbox(read()) ? 'hosted' : 'builtin',
  declines({ files }, file, read) {
    if (/\.[cm][jt]s$/.test(file) && !files.includes(file)) return true;
    const text = read();
    return (
      EXPORTS_TESTS.test(text) || (text.includes('cas-test') && likelySpecifiers(text).includes('cas-test'))
    );
  },
  peer,
};
