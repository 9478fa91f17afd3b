/** Runs the project's Mocha for `--verify`, with a reporter of ours in place of its own. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Suite } from '../../model/suite.js';
import type { PeerRequest, PeerRun } from '../framework.js';
import { programIn } from '../package-home.js';
import { PEER_REPORT, readPeerReport } from '../peer-report.js';
import type { MochaSettings } from './settings.js';

export function mochaPeer(suite: Suite<MochaSettings>, { files, scratch }: PeerRequest): PeerRun[] {
  const { home, flags, scriptNodeArgs } = suite.settings;
  const program = programIn(home, 'mocha');
  const reporter = fileURLToPath(new URL('mocha-reporter.cjs', import.meta.url));
  const report = path.join(scratch, 'mocha.json');
  const args = files ? [...flags, ...files] : suite.args;
  return [
    {
      command: [process.execPath, ...scriptNodeArgs, program, ...args, '--reporter', reporter],
      env: { [PEER_REPORT]: report },
      read: () => readPeerReport(report, files),
    },
  ];
}
