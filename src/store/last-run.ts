/** What this machine remembers of earlier runs: how long each file took, and which tests failed after what. */
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { failsRun } from '../model/outcome.js';
import type { FileResult, RunInfo, RunResult, Sequence } from '../model/results.js';
import { cacheDirOf, readText, writeCacheFile } from '../support/files.js';
import { withLock } from './lock.js';
import { sequencesCheck } from './sequences.js';

export interface LastRun {
  durations: ReadonlyMap<string, number>;
  /** The ids that failed, by file. */
  failed: ReadonlyMap<string, ReadonlySet<string>>;
}

type Project = Pick<RunInfo, 'root' | 'kind'>;
type Entry = [file: string, durationMs: number, failed: string[]];

const VERSION = 1;
const fileOf = ({ root, kind }: Project): string => path.join(cacheDirOf(root), `last-${kind}-run.json`);

function isEntry(entry: unknown): entry is Entry {
  if (!Array.isArray(entry)) return false;
  const [file, durationMs, failed] = entry;
  return (
    typeof file === 'string' &&
    Number.isFinite(durationMs) &&
    Array.isArray(failed) &&
    failed.every((id) => typeof id === 'string')
  );
}

/** A cache that is missing or damaged is an empty one. */
function read(options: Project): { entries: Entry[]; sequences: Sequence[] } {
  try {
    const { version, files, sequences = [] } = JSON.parse(readText(fileOf(options)));
    if (version === VERSION && files.every(isEntry) && sequencesCheck(sequences) === undefined)
      return { entries: files, sequences };
  } catch {}
  return { entries: [], sequences: [] };
}

/** How the listed failures came about, newest first, and when the list was last written. */
export function readLastSequences(options: Project): { sequences: Sequence[]; savedAtMs: number } {
  const savedAtMs = statSync(fileOf(options), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return { sequences: read(options).sequences, savedAtMs };
}

export function readLastRun(options: Project): LastRun {
  const durations = new Map<string, number>();
  const failed = new Map<string, Set<string>>();
  for (const [file, durationMs, ids] of read(options).entries) {
    durations.set(file, durationMs);
    if (ids.length > 0) failed.set(file, new Set(ids));
  }
  return { durations, failed };
}

function updated(
  result: FileResult,
  before: Entry | undefined,
  { failOnTimeout, failOnFlaky }: RunInfo,
): Entry {
  const whole = result.complete && !result.tests.some((test) => test.id === result.file);
  const failedBefore = new Set(before?.[2]);
  const failed = new Set(whole ? undefined : failedBefore);
  if (whole || result.tests.length > 0) failed.delete(result.file);
  let durationMs = result.loadMs;
  for (const { id, code, flaky, durationMs: testMs } of result.tests) {
    durationMs += testMs;
    // A test may skip itself only because the rest of its file did not run.
    const undecided = 'wKT'.includes(code) || (code === 's' && !whole);
    if (failsRun(code, failOnTimeout) || (flaky && failOnFlaky) || (undecided && failedBefore.has(id)))
      failed.add(id);
    else failed.delete(id);
  }
  return [result.file, whole || !before ? Math.round(durationMs) : before[1], [...failed]];
}

function joined(options: Project, result: RunResult): string {
  const before = read(options);
  const present = before.entries.filter(([file]) => existsSync(path.join(options.root, file)));
  const entries = new Map(present.map((entry) => [entry[0], entry]));
  for (const file of result.fileResults) {
    if (existsSync(path.join(options.root, file.file)))
      entries.set(file.file, updated(file, entries.get(file.file), result));
  }
  const unplaced = new Set([...entries.values()].flatMap(([, , failed]) => failed));
  const sequences = [...(result.sequences ?? []), ...before.sequences]
    .map((sequence) => ({ ...sequence, failed: sequence.failed.filter((id) => unplaced.delete(id)) }))
    .filter(({ failed }) => failed.length > 0);
  return JSON.stringify({ version: VERSION, files: [...entries.values()], sequences });
}

/** A failure stays listed until its test runs again without failing, or a run of its whole file lacks it. */
export function saveLastRun(options: Project, result: RunResult): void {
  const file = fileOf(options);
  const save = () => writeCacheFile(path.dirname(file), path.basename(file), joined(options, result));
  // The first write makes the folder, and has git ignore it.
  if (existsSync(path.dirname(file))) withLock(file, save);
  else save();
}
