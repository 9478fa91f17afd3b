/** For `--verify`: the project's command, with a preload that listens. TAP alone does not tell tests from subtests. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Suite } from '../../model/suite.js';
import type { PeerRequest, PeerRun, PeerTest } from '../framework.js';
import { programIn } from '../package-home.js';
import { REPORT_VARIABLE, type TapSettings } from './settings.js';

export function peer(suite: Suite<TapSettings>, { root, scratch, files: chosen }: PeerRequest): PeerRun[] {
  const { homes, program, preloads, scriptArgs } = suite.settings;
  const report = path.join(scratch, 'tap.json');
  const env = { [REPORT_VARIABLE]: JSON.stringify({ report, tape: homes.tape }) };
  const node = [
    process.execPath,
    `--require=${fileURLToPath(new URL('tap-reporter.js', import.meta.url))}`,
    ...suite.nodeArgs,
  ];
  const reported = (): PeerTest[] => JSON.parse(readFileSync(report, 'utf8'));
  if (program && !chosen)
    return [
      {
        command: [...node, programIn(homes[program] as string, program), ...suite.args],
        env,
        read: reported,
      },
    ];
  return (chosen ?? suite.files.map((file) => path.join(root, file))).map((file) => ({
    command: [...node, ...preloads.map((name) => `--require=${name}`), file, ...scriptArgs],
    env,
    read({ status }) {
      const tests = reported().map((test) => ({ ...test, file }));
      const isScript = tests.length === 0 && (status !== 0 || !program);
      return isScript ? [{ file, titles: [], verdict: status === 0 ? 'passed' : 'failed' }] : tests;
    },
  }));
}
