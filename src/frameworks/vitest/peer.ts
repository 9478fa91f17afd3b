/** For `--verify`: the project's `vitest run`, with one more reporter. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Suite } from '../../model/suite.js';
import type { PeerRequest, PeerRun } from '../framework.js';
import { programIn } from '../package-home.js';
import { PEER_REPORT, readPeerReport } from '../peer-report.js';
import type { VitestSettings } from './settings.js';

export function peer({ args, nodeArgs, settings }: Suite<VitestSettings>, request: PeerRequest): PeerRun[] {
  const report = path.join(request.scratch, 'vitest.json');
  const words = /^(run|watch|dev)$/.test(args[0] ?? '') ? args.slice(1) : args;
  const { files } = request;
  const command = [
    process.execPath,
    ...nodeArgs,
    programIn(settings.home, 'vitest'),
    'run',
    ...(files ?? []),
    ...words.filter((word) => !/^(-w|--watch(=.*)?|--ui)$/.test(word)),
    `--reporter=${fileURLToPath(new URL('vitest-reporter.js', import.meta.url))}`,
  ];
  // Vitest adds up its filters, so those of the script may have brought more files.
  return [{ command, env: { [PEER_REPORT]: report }, read: () => readPeerReport(report, files) }];
}
