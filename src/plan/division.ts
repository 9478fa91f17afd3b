/** Which tests of a divided file are this part's. Every part that collects the same tests must agree. */

import type { FileResult } from '../model/results.js';
import { numberedRows } from '../model/rows.js';
import type { Candidate, Division, PlannedFile, Selected } from '../model/selection.js';
import { gathered } from '../support/gathered.js';

export function digestOf(inputs: unknown): string {
  // Loaded here because a run that is not split has no use for it.
  const { createHash } = process.getBuiltinModule('node:crypto');
  return createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16);
}

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 8;
}

/** Whether the division gives this id to this part, if the test is tied to no other. */
export function owns(path: string, { recorded, slot, slots }: Division, id: string): boolean {
  const name = id.slice(path.length + 2);
  return Object.hasOwn(recorded, name) ? recorded[name] === true : hashOf(id) % slots === slot;
}

/** The sets of tests that must run in one part. A test may be in two, which then count as one. */
function tiesOf(named: readonly Selected[], candidates: readonly Candidate[]): Selected[][] {
  const groups = gathered(named, (test) => candidates[test.index]?.group ?? test);
  return [...groups.filter((group) => group.length > 1), ...numberedRows(named)];
}

/** For each test, the one that it goes with: the first of its ties by name, of those with timings if any has them. */
function leadersOf(
  { recorded }: Division,
  named: readonly Selected[],
  candidates: readonly Candidate[],
): (test: Selected) => Selected {
  const isRecorded = ({ name }: Selected): boolean => Object.hasOwn(recorded, name);
  const leads = (a: Selected, b: Selected): boolean =>
    isRecorded(a) === isRecorded(b) ? a.name < b.name : isRecorded(a);
  const follows = new Map<Selected, Selected>();
  const leaderOf = (test: Selected): Selected => {
    const next = follows.get(test);
    return next ? leaderOf(next) : test;
  };
  for (const tie of tiesOf(named, candidates)) {
    const leaders = tie.map(leaderOf);
    const first = leaders.reduce((best, test) => (leads(test, best) ? test : best));
    for (const test of [...leaders, ...tie]) if (test !== first) follows.set(test, first);
  }
  return leaderOf;
}

export function sharedOut(
  path: string,
  division: Division,
  named: readonly Selected[],
  candidates: readonly Candidate[],
): Set<Selected> {
  const leaderOf = leadersOf(division, named, candidates);
  return new Set(named.filter((test) => owns(path, division, leaderOf(test).id)));
}

/** What a merge needs to be sure that the parts shared out one and the same list, tied in the same way. */
export function collectedOf(
  { path, division }: PlannedFile,
  named: readonly Selected[],
  candidates: readonly Candidate[],
): FileResult['collected'] {
  if (!division) return undefined;
  const leaderOf = leadersOf(division, named, candidates);
  return {
    digest: digestOf(named.map((test) => `${test.name}\n${leaderOf(test).name}`).sort()),
    total: named.length,
    kept: named.filter((test) => owns(path, division, leaderOf(test).id)).length,
  };
}
