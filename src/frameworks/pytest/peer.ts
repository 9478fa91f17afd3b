/** Runs pytest by itself, with one more plugin that writes down its reports. */
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Suite } from '../../model/suite.js';
import type { PeerRequest, PeerRun, PeerTest } from '../framework.js';

export interface PytestSettings {
  /** What the project's scripts give pytest to have it run the doctests. */
  addedArgs: string[];
}

/** A report on one phase of a test, or on a collector that did not pass. The other side is peer.py. */
interface Row {
  file: string;
  titles: string[];
  outcome: string;
  seconds: number;
}

const PLUGIN = 'cas_test_peer';
/** Of a test's reports, the latest in this list counts. Plugins add others, such as `rerun`. */
const VERDICTS = ['passed', 'skipped', 'failed'] as const;

function testsOf(rows: readonly Row[]): PeerTest[] {
  const tests = new Map<string, PeerTest & { durationMs: number }>();
  for (const { file, titles, outcome, seconds } of rows) {
    const key = JSON.stringify([file, titles]);
    const test = tests.get(key) ?? { file, titles, verdict: 'passed', durationMs: 0 };
    test.verdict =
      VERDICTS.findLast((verdict) => verdict === outcome || verdict === test.verdict) ?? 'passed';
    test.durationMs += seconds * 1000;
    tests.set(key, test);
  }
  return [...tests.values()];
}

export function peer(
  suite: Suite<PytestSettings>,
  { root, kind, files, scratch, python }: PeerRequest,
): PeerRun[] {
  const source = fileURLToPath(new URL('python/cas_test/frameworks/pytest/peer.py', import.meta.url));
  copyFileSync(source, path.join(scratch, `${PLUGIN}.py`));
  const ours = suite.files.map((file) => path.join(root, file));
  writeFileSync(path.join(scratch, `${PLUGIN}.json`), JSON.stringify({ kind, files, ours, folder: scratch }));
  const read = (): PeerTest[] => {
    const reports = readdirSync(scratch).filter((name) => name.endsWith('.rows'));
    if (reports.length === 0) throw new Error('pytest did not start');
    const lines = reports.flatMap((name) => readFileSync(path.join(scratch, name), 'utf8').split('\n'));
    return testsOf(lines.filter(Boolean).map((line) => JSON.parse(line)));
  };
  // Otherwise one file that does not load, or one failure, would leave the other tests without a verdict.
  const toTheEnd = ['--continue-on-collection-errors', '--maxfail=0'];
  return [
    {
      command: [
        python,
        '-m',
        'pytest',
        '-p',
        PLUGIN,
        ...suite.settings.addedArgs,
        ...suite.args,
        ...toTheEnd,
      ],
      env: { PYTHONPATH: [process.env.PYTHONPATH, scratch].filter(Boolean).join(path.delimiter) },
      read,
    },
  ];
}
