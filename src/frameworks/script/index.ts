/** Plain scripts: each is one test, judged by its exit status. At last resort, so is the `test` script. */
import path from 'node:path';
import type { Framework, PeerRun, Place, Sign } from '../framework.js';
import { nodeCallOf, signOfCall, testCallsOf } from './calls.js';
import { isManifest, SCRIPT_VARIABLE, type ScriptSettings } from './settings.js';

/** A file that names one of these probably only starts it, and that runner gives better verdicts. */
const STARTS_RUNNER = /['"`](?:node:test|cas-test(?:\/runner)?|mocha|jest|jasmine|vitest(?:\/node)?)['"`]/;
const JUDGES_NOTHING = ['echo', 'exit', 'true', 'false', ':'];

function lastResort({ folder, commands, manifest }: Place): Sign[] {
  const callsUs =
    /\bcas-(?:doc)?test\b/.test(Object(manifest.scripts).test) ||
    commands.some(({ program }) => /^cas-(?:doc)?test$/.test(program));
  if (callsUs || commands.every(({ program }) => JUDGES_NOTHING.includes(program))) return [];
  return [{ folder, args: [], env: {}, nodeArgs: [], evidence: 'last-resort' }];
}

export const framework: Framework<ScriptSettings> = {
  language: 'js',
  modes: ['hosted'],
  asksInPlace: true,
  detect(place) {
    if (process.env[SCRIPT_VARIABLE] === place.folder) return [];
    const calls = testCallsOf(place).filter(({ text }) => !STARTS_RUNNER.test(text));
    // Weaker than a call of a runner, which knows more about any file that it lists.
    const signs = calls.map((call): Sign => ({ ...signOfCall(call), evidence: 'config' }));
    return [...signs, ...lastResort(place)];
  },
  async ask({ command, folder, args }) {
    const manifest = path.join(folder, 'package.json');
    const file = command && nodeCallOf(command)?.file;
    const runner = file
      ? 'a plain script, judged by its exit status'
      : '`npm test`, judged by its exit status';
    return [{ runner, config: manifest, files: [file ?? manifest], settings: { args } }];
  },
  peer({ files, folder, nodeArgs, settings: { args = [] } }, { root }) {
    return files.map((name): PeerRun => {
      const file = path.join(root, name);
      const npm = process.platform === 'win32' ? ['cmd', '/d', '/c', 'npm'] : ['npm'];
      return {
        command: isManifest(file)
          ? [...npm, 'test', '--', ...args]
          : [process.execPath, ...nodeArgs, file, ...args],
        env: { [SCRIPT_VARIABLE]: folder },
        read: ({ status }) => [{ file, titles: [], verdict: status === 0 ? 'passed' : 'failed' }],
      };
    });
  },
};
