/** The recorded timings that a project commits, and that every part of a split plans from. */
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { type Code, failsRun } from '../model/outcome.js';
import type { FileResult, RunResult, TestResult } from '../model/results.js';
import { numberedRows } from '../model/rows.js';
import type { Options } from '../options/table.js';
import { uncrowdedMs } from '../support/crowding.js';
import { codeOfError, messageOf, UsageError } from '../support/errors.js';
import { readText, writeAtomically } from '../support/files.js';
import { withLock } from './lock.js';
import { isRecord } from './shape.js';
import {
  type FileTiming,
  formatTimings,
  KINDS,
  looksLikeTimings,
  parseTimings,
  SECTION_OF,
  type TestTiming,
  TIMINGS_VERSION,
  type Timings,
  type TimingsFile,
} from './timings-format.js';

export type { FileTiming, Timings };

type TimingsOptions = Pick<Options, 'root' | 'kind' | 'timings' | 'recordTimings' | 'split' | 'timeBalance'>;

class UnreadableTimings extends UsageError {
  /** Whether recording may write over the file. One that is something else, or newer, is kept. */
  readonly replaceable: boolean;

  constructor(file: string, cause: string, replaceable: boolean) {
    super(`the timings in ${file} cannot be read: ${cause}`, {
      hint: replaceable
        ? 'record them again with --record-timings, or give every part --no-time-balance'
        : 'give --timings the path of a timings file, or of a new one',
    });
    this.replaceable = replaceable;
  }
}

export function timingsPathOf(options: TimingsOptions): string {
  return options.timings ?? path.join(options.root, 'timing-data', `${SECTION_OF[options.kind]}.json`);
}

/** How every timings file starts, which damage further on does not change. */
const OPENING = /^(<{7}.*)?\s*\{\s*"version":\s*1,\s*"(doc)?tests":/;
const CONFLICT = /^<{7}.*\r?\n([\s\S]*?)^(?:\|{7}[\s\S]*?^)?={7}\r?\n([\s\S]*?)^>{7}.*$/gm;

function timingsIn(text: string, options: TimingsOptions): TimingsFile {
  const refuse = (cause: string, replaceable = true): never => {
    throw new UnreadableTimings(timingsPathOf(options), cause, replaceable);
  };
  const isOurs = options.timings === undefined || text.trim() === '' || OPENING.test(text);
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    refuse(
      text.search(CONFLICT) < 0 ? `it is not valid JSON (${messageOf(error)})` : 'it has conflict markers',
      isOurs,
    );
  }
  if (looksLikeTimings(data)) return parseTimings(data, refuse);
  if (isRecord(data) && typeof data.version === 'number' && data.version > TIMINGS_VERSION) {
    return refuse(`they are of version ${data.version}, which needs a later release of cas-test`, false);
  }
  return refuse('it is not a timings file', isOurs);
}

function readTimingsText(options: TimingsOptions): string | undefined {
  const file = timingsPathOf(options);
  try {
    return readText(file);
  } catch (error) {
    if (codeOfError(error) !== 'ENOENT') throw new UnreadableTimings(file, messageOf(error), false);
    if (options.timings && !options.recordTimings)
      throw new UnreadableTimings(file, 'there is no such file', true);
    return undefined;
  }
}

/** The entries of both sides of a merge's conflicts, if each side is sound. */
function bothSidesOf(text: string, options: TimingsOptions): TimingsFile | undefined {
  let sides: TimingsFile[];
  try {
    sides = ['$1', '$2'].map((side) => timingsIn(text.replace(CONFLICT, side), options));
  } catch (error) {
    if (error instanceof UnreadableTimings) return undefined;
    throw error;
  }
  const joined: TimingsFile = {};
  for (const kind of KINDS) {
    for (const [file, { loadMs, tests }] of sides.flatMap((side) => [...(side[kind]?.files ?? [])])) {
      joined[kind] ??= { files: new Map() };
      const { files } = joined[kind];
      files.set(file, { loadMs, tests: new Map([...(files.get(file)?.tests ?? []), ...tests]) });
    }
  }
  return joined;
}

/** A name beside the file that no earlier copy has. */
function spareNameOf(file: string): string {
  for (let count = 1; ; count++) {
    const name = `${file}.damaged${count > 1 ? `-${count}` : ''}`;
    if (!existsSync(name)) return name;
  }
}

export function loadTimings(options: TimingsOptions, warn: (message: string) => void): Timings | undefined {
  let text: string | undefined;
  try {
    text = readTimingsText(options);
    return text === undefined ? undefined : timingsIn(text, options)[options.kind];
  } catch (error) {
    if (!(error instanceof UnreadableTimings)) throw error;
    // A part that planned without the timings would disagree with the others, and tests would be lost.
    if (options.split !== undefined && options.timeBalance) throw error;
    if (options.recordTimings && !error.replaceable) throw error;
    let remedy = 'going on without them';
    if (options.recordTimings) {
      remedy = text?.trim()
        ? `recording them afresh, and keeping it as ${spareNameOf(timingsPathOf(options))}`
        : 'recording them afresh';
      if (text && bothSidesOf(text, options)) remedy = 'recording keeps the entries of both sides';
    }
    warn(`${error.message}; ${remedy}`);
    return undefined;
  }
}

/** What recording starts from. Of a damaged file, which may hold hours of measuring, it keeps a copy. */
function timingsToUpdate(options: TimingsOptions): TimingsFile {
  const text = readTimingsText({ ...options, recordTimings: true });
  if (!text?.trim()) return {};
  try {
    return timingsIn(text, options);
  } catch (error) {
    if (!(error instanceof UnreadableTimings && error.replaceable)) throw error;
    const mended = bothSidesOf(text, options);
    const file = timingsPathOf(options);
    if (!mended) writeAtomically(spareNameOf(file), readFileSync(file));
    return mended ?? {};
  }
}

/** Results whose time says nothing of what the test costs when it runs. */
const NOT_RUN: ReadonlySet<Code> = new Set(['s', 'w', 'K', 'E']);
/** Of its file's time. */
const LEAST_TABLE_SHARE = 0.01;

function timingOf(
  test: TestResult,
  before: TestTiming | undefined,
  crowding?: number,
): TestTiming | undefined {
  const slow = test.slow === true || test.code === 'w' || test.code === 'K';
  if (NOT_RUN.has(test.code) && before?.wallMs !== undefined) return { ...before, slow };
  if (test.code === 'w' || test.code === 'K') return { slow };
  if (test.code === 'E') return before;
  return { wallMs: uncrowdedMs(test, crowding), cpuMs: test.cpuMs, slow, table: before?.table };
}

/** Numbers the tables that weigh enough for a split to plan around them. */
function markTables(tests: Map<string, TestTiming>, rows: { name: string; line: number }[]): void {
  const msOf = (timings: TestTiming[]): number => timings.reduce((sum, { wallMs = 0 }) => sum + wallMs, 0);
  const leastMs = LEAST_TABLE_SHARE * msOf([...tests.values()]);
  for (const timing of tests.values()) timing.table = undefined;
  for (const [table, members] of numberedRows(rows).entries()) {
    const timings = members.flatMap(({ name }) => tests.get(name) ?? []);
    if (msOf(timings) >= leastMs) for (const timing of timings) timing.table = table;
  }
}

/** What a file costs beside its tests. Where no worker had to start for it, that is all the rest of its time. */
function overheadOf({ loadMs, coldLoad, startMs, endMs, tests }: FileResult): number {
  const restarted = tests.some(({ code, flaky }) => flaky || failsRun(code, true));
  if (coldLoad || restarted || startMs === undefined || endMs === undefined) return loadMs;
  return Math.max(
    loadMs,
    tests.reduce((rest, test) => rest - test.durationMs, endMs - startMs),
  );
}

function updated(result: FileResult, before: FileTiming | undefined): FileTiming {
  // A file that was skipped or did not load has not shown which tests it has.
  const loaded = !result.tests.some((test) => test.id === result.file);
  const whole = result.complete && loaded;
  const tests = new Map(whole ? undefined : before?.tests);
  const nameOf = ({ id }: TestResult): string => id.slice(result.file.length + 2);
  for (const test of result.tests) {
    if (test.id === result.file) continue;
    const timing = timingOf(test, before?.tests.get(nameOf(test)), result.crowding);
    if (timing) tests.set(nameOf(test), timing);
  }
  if (whole || !before) {
    const declared = result.tests.toSorted((a, b) => a.line - b.line);
    markTables(
      tests,
      declared.map((test) => ({ name: nameOf(test), line: test.line })),
    );
  }
  const loadMs = overheadOf(result) / (result.crowding ?? 1);
  if (!before) return { loadMs, tests };
  if (!loaded) return { loadMs: before.loadMs, tests };
  // A worker's first file also pays for importing the CAS, so its time is only an upper bound.
  return { loadMs: result.coldLoad ? Math.min(loadMs, before.loadMs) : loadMs, tests };
}

/** Updates what the run measured, keeps the rest, and drops the entries of files that are gone. */
export function recordTimings(options: TimingsOptions, result: RunResult): void {
  const target = timingsPathOf(options);
  withLock(target, () => {
    const content = timingsToUpdate(options);
    const files = content[options.kind]?.files ?? new Map<string, FileTiming>();
    for (const file of files.keys()) {
      if (!existsSync(path.join(options.root, file))) files.delete(file);
    }
    for (const file of result.fileResults) files.set(file.file, updated(file, files.get(file.file)));
    writeAtomically(target, formatTimings({ ...content, [options.kind]: { files } }));
  });
}
