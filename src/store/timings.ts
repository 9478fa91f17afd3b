/** The recorded timings that a project commits, and that every part of a split plans from. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Code } from '../model/outcome.js';
import type { FileResult, RunResult, TestResult } from '../model/results.js';
import type { Options } from '../options/table.js';
import { codeOfError, messageOf, UsageError } from '../support/errors.js';
import { readText, writeAtomically } from '../support/files.js';
import {
  type FileTiming,
  formatTimings,
  isRecord,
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

function readTimingsFile(options: TimingsOptions): TimingsFile {
  const file = timingsPathOf(options);
  const refuse = (cause: string, replaceable = true): never => {
    throw new UnreadableTimings(file, cause, replaceable);
  };
  let data: unknown;
  try {
    data = JSON.parse(readText(file));
  } catch (error) {
    if (error instanceof SyntaxError)
      refuse(`it is not valid JSON (${error.message})`, file.endsWith('.json'));
    if (codeOfError(error) !== 'ENOENT') refuse(messageOf(error), false);
    return options.timings && !options.recordTimings ? refuse('there is no such file') : {};
  }
  if (looksLikeTimings(data)) return parseTimings(data, refuse);
  if (isRecord(data) && typeof data.version === 'number' && data.version > TIMINGS_VERSION) {
    return refuse(`they are of version ${data.version}, which needs a later release of cas-test`, false);
  }
  return refuse('it is not a timings file', options.timings === undefined);
}

export function loadTimings(options: TimingsOptions, warn: (message: string) => void): Timings | undefined {
  try {
    return readTimingsFile(options)[options.kind];
  } catch (error) {
    if (!(error instanceof UnreadableTimings)) throw error;
    // A part that planned without the timings would disagree with the others, and tests would be lost.
    if (options.split !== undefined && options.timeBalance) throw error;
    if (options.recordTimings && !error.replaceable) throw error;
    warn(`${error.message}; ${options.recordTimings ? 'recording them afresh' : 'going on without them'}`);
    return undefined;
  }
}

/** Results whose time says nothing of what the test costs when it runs. */
const NOT_RUN: ReadonlySet<Code> = new Set(['s', 'w', 'K', 'E']);

function timingOf(test: TestResult, before: TestTiming | undefined): TestTiming | undefined {
  const slow = test.slow === true || test.code === 'w' || test.code === 'K';
  if (NOT_RUN.has(test.code) && before?.wallMs !== undefined) return { ...before, slow };
  if (test.code === 'w' || test.code === 'K') return { slow };
  return test.code === 'E' ? before : { wallMs: test.durationMs, cpuMs: test.cpuMs, slow };
}

function updated(result: FileResult, before: FileTiming | undefined): FileTiming {
  // A file that was skipped or did not load has not shown which tests it has.
  const loaded = !result.tests.some((test) => test.id === result.file);
  const tests = new Map(result.complete && loaded ? undefined : before?.tests);
  for (const test of result.tests) {
    if (test.id === result.file) continue;
    const name = test.id.slice(result.file.length + 2);
    const timing = timingOf(test, before?.tests.get(name));
    if (timing) tests.set(name, timing);
  }
  if (!before) return { loadMs: result.loadMs, tests };
  if (!loaded) return { loadMs: before.loadMs, tests };
  // A worker's first file also pays for importing the CAS, so its time is only an upper bound.
  return { loadMs: result.coldLoad ? Math.min(result.loadMs, before.loadMs) : result.loadMs, tests };
}

/** Updates what the run measured, keeps the rest, and drops the entries of files that are gone. */
export function recordTimings(options: TimingsOptions, result: RunResult): void {
  let content: TimingsFile = {};
  try {
    content = readTimingsFile(options);
  } catch (error) {
    if (!(error instanceof UnreadableTimings && error.replaceable)) throw error;
  }
  const files = content[options.kind]?.files ?? new Map<string, FileTiming>();
  for (const file of files.keys()) {
    if (!existsSync(path.join(options.root, file))) files.delete(file);
  }
  for (const file of result.fileResults) files.set(file.file, updated(file, files.get(file.file)));
  writeAtomically(timingsPathOf(options), formatTimings({ ...content, [options.kind]: { files } }));
}
