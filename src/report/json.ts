/** A run as JSON: the public fields, and all that a merge on another machine needs. */
import path from 'node:path';
import type { Frame, Outcome, Thrown } from '../model/outcome.js';
import type { FileResult, TestResult } from '../model/results.js';
import { type JsonReport, REPORT_VERSION, type ReportedTest } from '../store/report.js';
import { explain, shownPath, stackOf } from './describe.js';
import type { ShownRun } from './ending.js';

type Move = (file: string) => string;

const framesMoved = (frames: Frame[], move: Move): Frame[] =>
  frames.map((frame) => ({ ...frame, file: move(frame.file) }));

/** The outcome with the file of every frame passed through `move`. */
function withFramesMoved(outcome: Outcome, move: Move): Outcome {
  const thrown = (error: Thrown): Thrown => ({
    ...error,
    frames: framesMoved(error.frames, move),
    ...(error.cause && { cause: thrown(error.cause) }),
  });
  const withError = <T extends { error?: Thrown }>(holder: T): T =>
    holder.error ? { ...holder, error: thrown(holder.error) } : holder;
  if (outcome.kind === 'timed-out') return { ...outcome, frames: framesMoved(outcome.frames, move) };
  if (outcome.kind === 'mismatched') return { ...outcome, mismatches: outcome.mismatches.map(withError) };
  return outcome.kind === 'failed' || outcome.kind === 'errored' ? withError(outcome) : outcome;
}

const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

function reported(test: TestResult, root: string): ReportedTest {
  const { id, file, name, line, code, durationMs, cpuMs, outcome, flaky, ...rest } = test;
  const portable = (each: Outcome): Outcome => withFramesMoved(each, (place) => shownPath(root, place));
  return {
    id,
    file,
    name,
    line,
    code,
    durationMs: rounded(durationMs),
    cpuMs: rounded(cpuMs),
    ...(outcome.kind !== 'passed' && {
      message: explain(outcome),
      stack: stackOf(outcome, root) || undefined,
    }),
    ...rest,
    ...(flaky && { flaky: true, earlier: flaky.map(portable) }),
    ...(outcome.kind !== 'passed' && { outcome: portable(outcome) }),
  };
}

function restored(row: ReportedTest, root: string): TestResult {
  const { message: _, stack: __, outcome, flaky, earlier = [], ...test } = row;
  const local = (each: Outcome): Outcome => withFramesMoved(each, (file) => path.resolve(root, file));
  return {
    ...test,
    outcome: outcome ? local(outcome) : { kind: 'passed' },
    ...(flaky && { flaky: earlier.map(local) }),
  };
}

/** A report's results, as if they had been found under `root`. */
export function resultsOf(report: JsonReport, root: string): FileResult[] {
  const files = new Map(
    report.files.map((file): [string, FileResult] => [file.file, { ...file, tests: [] }]),
  );
  for (const test of report.tests) files.get(test.file)?.tests.push(restored(test, root));
  return [...files.values()];
}

/** One item a line: compact, and still open to grep and diff. */
function listOf<T>(items: readonly T[], convert: (item: T) => unknown): string {
  if (items.length === 0) return '[]';
  return `[\n    ${items.map((item) => JSON.stringify(convert(item))).join(',\n    ')}\n  ]`;
}

/** Half a surrogate pair, as `JSON.stringify` writes it. Strict readers refuse a whole file for one. */
const HALF_A_CHARACTER = /\\(?:\\|(ud[89a-f][\da-f]{2}))/g;

export function formatJson(result: ShownRun, narrowed: boolean, commit?: string): string {
  const {
    ok,
    exitCode,
    kind,
    seed,
    hashSeed,
    root,
    part,
    parts,
    files: _,
    fileResults,
    tests,
    unfinished,
    causes: __,
    ...rest
  } = result;
  const head: Omit<JsonReport, 'files' | 'tests'> = {
    version: REPORT_VERSION,
    ok,
    exitCode,
    kind,
    seed,
    hashSeed,
    split: part?.split ?? null,
    plan: part && {
      inputs: part.inputs,
      predictedMs: part.predictedMs && rounded(part.predictedMs),
      narrowed,
      unmatched: part.unmatched,
      commit,
    },
    parts: parts?.map(({ fileResults: _, ...facts }) => facts),
    ...rest,
    unfinished: unfinished?.map(({ id, elapsedMs, frames }) => ({
      id,
      elapsedMs: rounded(elapsedMs),
      frames: frames && framesMoved(frames, (file) => shownPath(root, file)),
    })),
    durationMs: rounded(result.durationMs),
  };
  const fields = Object.entries(head)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `  "${name}": ${JSON.stringify(value)},\n`);
  const files = listOf(fileResults, ({ tests: _, ...file }) => ({
    ...file,
    loadMs: rounded(file.loadMs),
    startMs: file.startMs && rounded(file.startMs),
    endMs: file.endMs && rounded(file.endMs),
  }));
  const rows = listOf(tests, (test) => reported(test, root));
  return `{\n${fields.join('')}  "files": ${files},\n  "tests": ${rows}\n}\n`.replace(
    HALF_A_CHARACTER,
    (escaped, half) => (half ? `\\${escaped}` : escaped),
  );
}
