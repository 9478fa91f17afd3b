/** Sets our verdicts beside those of the project's runner. Pure. */
import type { PeerTest } from '../../frameworks/framework.js';
import { nameTests } from '../../model/ids.js';
import type { Code } from '../../model/outcome.js';
import { LATE_ERROR, type TestResult } from '../../model/results.js';

type Verdict = PeerTest['verdict'];

export interface Seen {
  verdict: Verdict;
  durationMs?: number | undefined;
}

/** A side that lacks the test is left out. */
export interface Difference {
  id: string;
  ours?: Seen | undefined;
  theirs?: Seen | undefined;
}

interface Row extends Seen {
  file: string;
  /** Empty for a file as a whole. */
  name: string;
}

const VERDICT_OF_CODE: Record<Code, Verdict> = {
  '.': 'passed',
  X: 'passed',
  s: 'skipped',
  f: 'skipped',
  w: 'skipped',
  F: 'failed',
  E: 'failed',
  T: 'failed',
  K: 'failed',
};

const idOf = ({ file, name }: Row): string => [file, name].filter(Boolean).join('::');

/** Tests of one title are told apart by counters in the order of running, which runners need not share. */
const withoutCounter = (name: string): string => name.replace(/(?: \(\d+\))+$/, '');

function byKey(rows: readonly Row[], keyOf: (row: Row) => string): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const group = groups.get(keyOf(row)) ?? [];
    // However often a file fails as a whole, that is one verdict.
    const isRepeat = group.some(
      (other) => !row.name && other.file === row.file && other.verdict === row.verdict,
    );
    if (!isRepeat) group.push(row);
    groups.set(keyOf(row), group);
  }
  return groups;
}

/** The files of `theirs` are relative to the root. Where one is unknown, tests are matched by name alone. */
export function differencesBetween(ours: readonly TestResult[], theirs: readonly PeerTest[]): Difference[] {
  const knowsFiles = theirs.every(({ file }) => file !== undefined);
  const keyOf = ({ file, name }: Row) => JSON.stringify([knowsFiles ? file : '', withoutCounter(name)]);
  const ourRows = ours.map(({ file, name, code, durationMs }) => ({
    file,
    name: name === LATE_ERROR ? '' : name,
    verdict: VERDICT_OF_CODE[code],
    durationMs,
  }));
  const theirRows = theirs.map(({ file = '', titles, verdict, durationMs }) => ({
    file,
    name: nameTests(file, [{ titles, line: 0 }])[0]?.name ?? '',
    verdict,
    durationMs,
  }));
  const [ourGroups, theirGroups] = [byKey(ourRows, keyOf), byKey(theirRows, keyOf)];

  return [...new Set([...ourGroups.keys(), ...theirGroups.keys()])].flatMap((key) => {
    const theirRest = theirGroups.get(key) ?? [];
    const ourRest = (ourGroups.get(key) ?? []).filter(({ verdict }) => {
      // Several runners say nothing of a test that they do not run.
      if (verdict === 'skipped' && !theirGroups.has(key)) return false;
      const match = theirRest.findIndex((row) => row.verdict === verdict);
      if (match >= 0) theirRest.splice(match, 1);
      return match < 0;
    });
    return Array.from({ length: Math.max(ourRest.length, theirRest.length) }, (_, at) => ({
      id: idOf((ourRest[at] ?? theirRest[at]) as Row),
      ours: ourRest[at],
      theirs: theirRest[at],
    }));
  });
}
