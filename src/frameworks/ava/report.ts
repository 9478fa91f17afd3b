/** Reads verdicts from the events of AVA's own run. */
import path from 'node:path';
import type { PeerTest } from '../framework.js';
import type { StateChange } from './cli.js';

/** Holds the file that the preload of `--verify` writes, and where AVA is. */
export const REPORT_VARIABLE = 'CAS_TEST_AVA_REPORT';

/** What fails a file apart from its tests, and how we say it. */
export const FAULTS: Record<string, string> = {
  'uncaught-exception': 'AVA caught an uncaught exception',
  'unhandled-rejection': 'AVA caught an unhandled rejection',
  'internal-error': 'AVA broke down',
  'missing-ava-import': 'it does not import AVA',
  'process-exit': 'it called process.exit()',
  'worker-failed': 'its process failed',
};

function verdictsOfFile(file: string, events: StateChange[]): PeerTest[] {
  const rows = new Map<string, PeerTest>();
  let hasFault = false;
  for (const { type, title = '', skip, todo, knownFailing, duration } of events) {
    const row = rows.get(title);
    // Until it passes: a failed hook or a crash may keep it from running.
    if (type === 'selected-test')
      rows.set(title, { file, titles: [title], verdict: skip || todo ? 'skipped' : 'failed' });
    else if (type === 'test-passed' && row)
      Object.assign(row, { verdict: knownFailing ? 'skipped' : 'passed', durationMs: duration });
    else if (type === 'hook-failed') {
      const bearer = [...rows].find(([name]) => title.endsWith(` for ${name}`))?.[1];
      if (bearer) bearer.verdict = 'failed';
      else hasFault ||= events.some((event) => /^test-(passed|failed)$/.test(event.type));
    } else hasFault ||= type in FAULTS;
  }
  const declaresNone = !events.some(({ type }) => type === 'declared-test');
  return [
    ...rows.values(),
    ...(hasFault || declaresNone ? [{ file, titles: [], verdict: 'failed' as const }] : []),
  ];
}

export function verdictsOf(events: StateChange[]): PeerTest[] {
  const files = new Set(events.flatMap(({ testFile }) => testFile ?? []));
  return [...files].flatMap((file) =>
    verdictsOfFile(
      path.resolve(file),
      events.filter(({ testFile }) => testFile === file),
    ),
  );
}
