/** Compares a record with the disk: which of the files that passed can no longer be trusted, and why. */
import type { Discovery } from '../../discover/discover.js';
import { isSource } from '../../discover/patterns.js';
import { type Fact, factOf, partsOf } from '../../model/executed.js';
import type { Options } from '../../options/table.js';
import type { ChangeRecord } from '../../store/change-record.js';
import { ABSENT, type Disk } from './disk.js';
import { declaresRootHook, presentUnits } from './present-units.js';
import { type Change, canBePlaced, changesBetween } from './tree.js';

export interface Reason {
  text: string;
  /** The changed file. */
  source?: string;
  /** Of all that any test uses of that file, the share that this one uses. */
  share?: number;
}

export interface Staleness {
  /** Set when nothing in the record can be trusted. */
  all?: string;
  files: Map<string, Reason>;
}

type Found = Pick<Discovery, 'all' | 'suites'>;

/** Marks the names in a tree that only a file with an `unknown` fact can depend on. */
export const UNTRACKED = '\0';

export const isUnknown = (fact: Fact): boolean => fact.startsWith(factOf('unknown', ''));

export function inputOf(fact: Fact): Fact {
  const { kind, subject } = partsOf(fact);
  return factOf(kind, subject);
}

/** Why each fact that no longer holds does not, by its place. */
function brokenFacts(
  record: ChangeRecord,
  disk: Disk,
  options: Options,
  change: Change | undefined,
): Map<number, Reason> {
  const changed = new Set(
    [...record.inputs].flatMap(([input, digest]) => (disk.input(input) === digest ? [] : input)),
  );
  const sources = [...changed].map(partsOf).filter(({ kind }) => kind === 'code');
  const units = presentUnits(
    sources.map(({ subject }) => disk.absolute(subject)),
    options,
  );
  const broken = new Map<number, Reason>();
  if (changed.size === 0 && !change) return broken;
  record.facts.forEach((fact, place) => {
    const { kind, subject, unit = '' } = partsOf(fact);
    if (kind === 'unknown' && change) {
      const text = `${subject}, and ${change.file} ${change.how}`;
      broken.set(place, { text, source: change.file });
    }
    if (!changed.has(factOf(kind, subject)) || units.get(disk.absolute(subject))?.has(unit)) return;
    const name = unit.slice(0, unit.lastIndexOf(' '));
    const what =
      kind === 'code'
        ? nameOfUnit(name, subject)
        : kind === 'file'
          ? subject
          : `the ${kind} ${subject || '.'}`;
    const isGone = kind !== 'variable' && disk.input(factOf(kind, subject)) === ABSENT;
    broken.set(place, { text: isGone ? `${subject} is gone` : `${what} has changed`, source: subject });
  });
  return broken;
}

function nameOfUnit(name: string, file: string): string {
  if (name === '(top)') return `the top level of ${file}`;
  if (name === '(docstrings)') return `a docstring in ${file}`;
  return name === '(all)' ? file : `${name} in ${file}`;
}

/** The functions within a changed one count as changed too, so the outermost is the one to name. */
const isCloser = (a: Reason, b: Reason) =>
  a.text.startsWith('the top') || (!b.text.startsWith('the top') && a.text.length < b.text.length);

function reasonsOf(record: ChangeRecord, broken: Map<number, Reason>): Map<string, Reason> {
  const reasons = new Map<string, Reason>();
  if (broken.size === 0) return reasons;
  const subjects = record.facts.map((fact) => partsOf(fact).subject);
  const totals = new Map<string | undefined, number>();
  for (const subject of subjects) totals.set(subject, (totals.get(subject) ?? 0) + 1);
  for (const [file, { depends }] of record.files) {
    const all = depends.flatMap((place) => broken.get(place) ?? []);
    if (all.length === 0) continue;
    const reason = all.reduce((best, one) => (isCloser(one, best) ? one : best));
    const used = depends.filter((place) => subjects[place] === reason.source).length;
    reasons.set(file, { ...reason, share: used / (totals.get(reason.source) ?? 1) });
  }
  return reasons;
}

/** A runner that loads all files first runs a hook in any of them for all. */
function hookedFiles(changes: Change[], disk: Disk, { suites }: Found): [string, Reason][] {
  return suites.flatMap(({ ordered, files }) => {
    const hooking =
      ordered && changes.find(({ file }) => files.includes(file) && declaresRootHook(disk.absolute(file)));
    const reason = hooking && { text: `${hooking.file} ${hooking.how}, and has a hook for all files` };
    return reason ? files.map((file): [string, Reason] => [file, reason]) : [];
  });
}

export function findStale(
  record: ChangeRecord,
  tree: ReadonlyMap<string, string>,
  disk: Disk,
  options: Options,
  found: Found,
): Staleness {
  const changes = changesBetween(record.tree, tree).map(({ file, how }) => ({
    file: file.replace(UNTRACKED, ''),
    how,
    isTracked: !file.startsWith(UNTRACKED),
  }));
  const tracked = changes.filter(({ isTracked }) => isTracked);
  const unplaced = tracked.find((change) => {
    const isRead = record.inputs.has(factOf('file', change.file));
    const isRun = record.files.has(change.file) || found.all.includes(change.file);
    // Any module may hold examples, and is a module none the less.
    return !canBePlaced(change, {
      isRead,
      isTest: isRun && (options.kind === 'test' || !isSource(change.file)),
    });
  });
  if (unplaced)
    return { all: `${unplaced.file} ${unplaced.how}, and what that affects is not known`, files: new Map() };

  const reasons = reasonsOf(record, brokenFacts(record, disk, options, tracked[0] ?? changes[0]));
  const edited = tracked.filter(({ file }) => reasons.has(file) || !record.files.has(file));
  return { files: new Map([...hookedFiles(edited, disk, found), ...reasons]) };
}
