/** What this machine remembers of earlier runs: how long each file took, and which tests failed. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { failsRun } from '../model/outcome.js';
import type { FileResult, RunInfo, RunResult } from '../model/results.js';
import { cacheDirOf, readText, writeCacheFile } from '../support/files.js';

export interface LastRun {
  durations: ReadonlyMap<string, number>;
  /** The ids that failed, by file. */
  failed: ReadonlyMap<string, ReadonlySet<string>>;
}

type Project = Pick<RunInfo, 'root' | 'kind'>;
type Entry = [file: string, durationMs: number, failed: string[]];

const VERSION = 1;
const nameOf = (options: Project): string => `last-${options.kind}-run.json`;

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

/** A cache that is missing or damaged is an empty one. Files that are gone are forgotten. */
function readEntries(options: Project): Entry[] {
  try {
    const { version, files } = JSON.parse(readText(path.join(cacheDirOf(options.root), nameOf(options))));
    if (version !== VERSION || !files.every(isEntry)) return [];
    return files.filter(([file]: Entry) => existsSync(path.join(options.root, file)));
  } catch {
    return [];
  }
}

export function readLastRun(options: Project): LastRun {
  const durations = new Map<string, number>();
  const failed = new Map<string, Set<string>>();
  for (const [file, durationMs, ids] of readEntries(options)) {
    durations.set(file, durationMs);
    if (ids.length > 0) failed.set(file, new Set(ids));
  }
  return { durations, failed };
}

function updated(result: FileResult, before: Entry | undefined, failOnTimeout: boolean): Entry {
  const whole = result.complete && !result.tests.some((test) => test.id === result.file);
  const failedBefore = new Set(before?.[2]);
  const failed = new Set(whole ? undefined : failedBefore);
  if (whole || result.tests.length > 0) failed.delete(result.file);
  let durationMs = result.loadMs;
  for (const { id, code, durationMs: testMs } of result.tests) {
    durationMs += testMs;
    const undecided = code === 'w' || code === 'K';
    if (undecided ? failedBefore.has(id) : failsRun(code, failOnTimeout)) failed.add(id);
    else failed.delete(id);
  }
  return [result.file, whole || !before ? Math.round(durationMs) : before[1], [...failed]];
}

/** A failure stays listed until its test runs again without failing, or no longer exists. */
export function saveLastRun(options: Project, result: RunResult): void {
  const entries = new Map(readEntries(options).map((entry) => [entry[0], entry]));
  for (const file of result.fileResults) {
    entries.set(file.file, updated(file, entries.get(file.file), result.failOnTimeout));
  }
  const content = JSON.stringify({ version: VERSION, files: [...entries.values()] });
  writeCacheFile(cacheDirOf(options.root), nameOf(options), content);
}
