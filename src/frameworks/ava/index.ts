/** AVA: its own command names the files, and runs each in a process that we watch. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Answer, Framework, Question } from '../framework.js';
import { manifestIn, programIn } from '../package-home.js';
import { readPeerReport } from '../peer-report.js';
import { installed, signsOf } from '../signs.js';
import { type AvaSettings, holdAva, requireAt } from './cli.js';
import { REPORT_VARIABLE } from './report.js';

const CONFIGS = ['js', 'cjs', 'mjs'].map((extension) => `ava.config.${extension}`);
/** What AVA's command fills in when the project sets no limit. */
const USUAL_TIMEOUT = '10s';
const USUAL_NAME = /\.(test|spec)\.[cm]?js$/;

async function ask({ folder, args, candidates }: Question): Promise<Answer<AvaSettings>[]> {
  const home = installed('ava', folder) as string;
  const { api, run } = await holdAva(home, args);
  const listed = await new Promise<string[]>((resolve, reject) => {
    api.on('run', ({ files }) => new Promise(() => resolve(files)));
    run().catch(reject);
  });
  const files = listed.map((file) => path.resolve(folder, file)).sort();
  const { timeout, serial, concurrency } = api.options;
  return [
    {
      runner: `AVA ${manifestIn(home).version}`,
      config: CONFIGS.map((name) => path.join(folder, name)).find(existsSync),
      files,
      leftOut: candidates.filter((file) => USUAL_NAME.test(file) && !files.includes(file)),
      together: serial || concurrency === 1 ? [files] : [],
      limitMs:
        timeout && timeout !== USUAL_TIMEOUT ? Number(requireAt(home)('ms')(String(timeout))) : undefined,
      settings: { home },
    },
  ];
}

export const framework: Framework<AvaSettings> = {
  language: 'js',
  modules: ['ava'],
  modes: ['hosted'],
  marksRoot: (folder) => CONFIGS.some((name) => existsSync(path.join(folder, name))),
  detect(place) {
    const signs = signsOf(place, {
      programs: ['ava'],
      packages: ['ava'],
      configs: CONFIGS,
      manifestKey: 'ava',
    });
    if (signs.length === 0)
      signs.push({ folder: place.folder, args: [], env: {}, nodeArgs: [], evidence: 'import' });
    return signs.filter(({ folder }) => {
      const home = installed('ava', folder);
      return home && Number.parseInt(manifestIn(home).version, 10) >= 2;
    });
  },
  ask,
  peer({ args, nodeArgs, settings: { home } }, { scratch, files }) {
    const report = path.join(scratch, 'ava.json');
    const preload = `--require=${fileURLToPath(new URL('ava-reporter.js', import.meta.url))}`;
    const read = () => readPeerReport(report, files);
    const env = { [REPORT_VARIABLE]: JSON.stringify({ report, home }) };
    return [
      {
        command: [process.execPath, preload, ...nodeArgs, programIn(home, 'ava'), ...(files ?? []), ...args],
        env,
        read,
      },
    ];
  },
};
