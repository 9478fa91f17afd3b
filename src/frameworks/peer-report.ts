/** The file in which a reporter of ours, inside a project's runner, leaves the verdicts for `--verify`. */
import { readFileSync, writeFileSync } from 'node:fs';
import { plainJson } from '../support/plain-json.js';
import type { PeerTest } from './framework.js';

/** The variable that holds the file's path. */
export const PEER_REPORT = 'CAS_TEST_PEER_REPORT';

/** Taken before a test can change it. */
const destination = process.env[PEER_REPORT];

export function writePeerReport(tests: readonly PeerTest[]): void {
  if (destination) writeFileSync(destination, plainJson(tests));
}

/** `files` are those that were asked for: a config may have added others. */
export function readPeerReport(report: string, files: string[] | undefined): PeerTest[] {
  const tests: PeerTest[] = JSON.parse(readFileSync(report, 'utf8'));
  return tests.filter(({ file }) => !files || !file || files.includes(file));
}
