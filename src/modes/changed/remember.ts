/** Brings a record up to date with a run: which files passed, and the state of all that they depend on. */
import { tmpdir } from 'node:os';
import { isScript } from '../../discover/patterns.js';
import { type Fact, factOf, partsOf } from '../../model/executed.js';
import { failsRun, type Outcome } from '../../model/outcome.js';
import type { FileResult, RunResult } from '../../model/results.js';
import type { Options } from '../../options/table.js';
import type { ChangeRecord } from '../../store/change-record.js';
import { ABSENT, Disk, UNSURE } from './disk.js';
import { type Heard, isOutside } from './heard.js';
import { examplesUnitOf } from './present-units.js';
import { inputOf, isUnknown, UNTRACKED } from './stale.js';
import { otherFiles, trackedFiles } from './tree.js';

export interface Recording {
  /** True of the disk as it was when the run began. */
  record: ChangeRecord;
  before: Disk;
  heard: Heard;
  /** The conditions that each file ran under. */
  conditions: ReadonlyMap<string, string>;
}

/** A `.only` in another file may be why, and taking that out changes nothing that this one depends on. */
const isUnfocused = (outcome: Outcome) => outcome.kind === 'skipped' && /\.only\b|focus/.test(outcome.reason);

/** A timeout need not fail a run, and a flaky test need not, but neither is a pass to rely on. */
function hasPassed({ complete, tests }: FileResult, ranAllChosen: boolean): boolean {
  const isDoubtful = tests.some(
    ({ code, flaky, outcome }) => failsRun(code, true) || code === 'K' || flaky || isUnfocused(outcome),
  );
  return (complete || ranAllChosen) && !isDoubtful;
}

/** What a file depends on that no worker tells. */
function untoldFacts(
  { file, tests }: FileResult,
  { heard, before }: Recording,
  kind: Options['kind'],
): Fact[] {
  const own = factOf('file', file);
  const isHeard = heard.byFile.has(file);
  if (!isHeard && (kind === 'test' || tests.some(({ code }) => code !== 's')))
    return [own, factOf('unknown', 'what it runs cannot be recorded')];
  if (!isScript(file)) return isHeard && file.endsWith('.py') ? [] : [own];
  if (kind === 'test') return [];
  // The parent reads a script's examples.
  const unit = before.wasTouched(file) ? undefined : examplesUnitOf(before.absolute(file));
  return [unit ? factOf('code', file, unit) : own];
}

/** Undefined for a test's scratch file, which is no input of the next run. */
function digestAsUsed(input: Fact, { before, heard }: Recording, after: Disk): string | undefined {
  const { kind, subject } = partsOf(input);
  if (kind === 'variable') return before.input(input);
  if (kind === 'file' && heard.written.has(subject))
    return isOutside(subject) || after.input(input) === ABSENT ? undefined : after.input(input);
  const isTemporary = isOutside(subject) && after.absolute(subject).startsWith(tmpdir());
  if (isTemporary && after.input(input) === ABSENT) return undefined;
  return before.wasTouched(subject) ? UNSURE : before.input(input);
}

/** Notes the digests of what the facts at `places` are about. Returns the places that count. */
function noteInputs(places: Set<number>, recording: Recording, after: Disk): Set<number> {
  const { facts, inputs, files } = recording.record;
  const digests = new Map<Fact, string | undefined>();
  const counting = [...places].filter((place) => {
    const input = inputOf(facts[place] as Fact);
    if (isUnknown(input)) return true;
    if (!digests.has(input)) digests.set(input, digestAsUsed(input, recording, after));
    return digests.get(input) !== undefined;
  });
  // A file that passed before has not passed with what a test has now written over its data.
  const isOverwritten = (fact: Fact) => digests.has(fact) && digests.get(fact) !== inputs.get(fact);
  const overwritten = new Set(facts.flatMap((fact, place) => (isOverwritten(fact) ? place : [])));
  for (const [file, { depends }] of files)
    if (depends.some((place) => overwritten.has(place))) files.delete(file);
  for (const [input, digest] of inputs)
    if (digest === ABSENT && !recording.heard.knows(input)) inputs.delete(input);
  for (const [input, digest] of digests) if (digest !== undefined) inputs.set(input, digest);
  return new Set(counting);
}

/** What the tests have written is no change for the next run. */
function noteTree(
  { record: { tree, files, facts }, before, heard: { written } }: Recording,
  after: Disk,
): void {
  const untracked = [...tree.keys()].filter((file) => file.startsWith(UNTRACKED));
  if (written.size > 0)
    for (const file of trackedFiles(after.root)) if (written.has(file)) tree.set(file, after.file(file));
  const unknown = new Set(facts.flatMap((fact, place) => (isUnknown(fact) ? place : [])));
  if (![...files.values()].some(({ depends }) => depends.some((place) => unknown.has(place)))) {
    for (const file of untracked) tree.delete(file);
    return;
  }
  for (const file of otherFiles(after.root, tree)) {
    if (written.has(file)) tree.set(UNTRACKED + file, after.file(file));
    else if (!tree.has(UNTRACKED + file))
      tree.set(UNTRACKED + file, before.wasTouched(file) ? UNSURE : before.file(file));
  }
}

export function remember(recording: Recording, result: RunResult, options: Options): ChangeRecord {
  const { record, before, heard, conditions } = recording;
  const after = new Disk(options.root, before.stamps);
  const depends = new Map(
    result.fileResults.map((file) => {
      const untold = untoldFacts(file, recording, options.kind).map((fact) => heard.placeOf(fact));
      return [file, [...(heard.byFile.get(file.file) ?? []), ...untold]];
    }),
  );
  const used = new Set<number>();
  for (const places of depends.values()) for (const place of places) used.add(place);
  const counting = noteInputs(used, recording, after);
  for (const [file, places] of depends) {
    const ranUnder = conditions.get(file.file);
    if (ranUnder && hasPassed(file, !result.stopped && !options.lastFailed))
      record.files.set(file.file, {
        conditions: ranUnder,
        depends: places.filter((one) => counting.has(one)),
      });
    else record.files.delete(file.file);
  }
  // A failure of the run as a whole is booked to a config file, and only a run of all files can show it mended.
  if (result.fileResults.some((file) => !conditions.has(file.file) && !hasPassed(file, true)))
    record.files.clear();
  noteTree(recording, after);
  return { ...record, stamps: before.stamps, written: [...heard.written] };
}
