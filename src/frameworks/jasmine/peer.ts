/** Runs the project's Jasmine for `--verify`, with one more reporter. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Suite } from '../../model/suite.js';
import type { PeerRequest, PeerRun } from '../framework.js';
import { programIn } from '../package-home.js';
import { PEER_REPORT, readPeerReport } from '../peer-report.js';
import type { JasmineSettings } from './settings.js';

export function jasminePeer(suite: Suite<JasmineSettings>, { files, scratch }: PeerRequest): PeerRun[] {
  const { home, program, scriptNodeArgs, guessedArgs } = suite.settings;
  const preload = fileURLToPath(new URL('jasmine-reporter.cjs', import.meta.url));
  const report = path.join(scratch, 'jasmine.json');
  const flags = suite.args.filter((word) => /^-|=/.test(word));
  // Reporters are not given the specs' suites when Jasmine has workers of its own.
  const args = (files ? [...flags, ...files] : [...guessedArgs, ...suite.args]).filter(
    (word) => !word.startsWith('--parallel'),
  );
  return [
    {
      command: [process.execPath, ...scriptNodeArgs, '--require', preload, programIn(home, program), ...args],
      env: { [PEER_REPORT]: report },
      read: () => readPeerReport(report, undefined),
    },
  ];
}
