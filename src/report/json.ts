/** A run as JSON: the public fields, and all that a merge on another machine needs. */
import type { Frame, Outcome, Thrown } from '../model/outcome.js';
import type { RunResult, TestResult } from '../model/results.js';
import { type JsonReport, REPORT_VERSION, type ReportedTest } from '../store/report.js';
import { explain, shownPath, stackOf } from './describe.js';

/** The outcome with the file of every frame passed through `move`. */
export function withFramesMoved(outcome: Outcome, move: (file: string) => string): Outcome {
  const frames = (all: Frame[]): Frame[] => all.map((frame) => ({ ...frame, file: move(frame.file) }));
  const thrown = (error: Thrown): Thrown => ({
    ...error,
    frames: frames(error.frames),
    ...(error.cause && { cause: thrown(error.cause) }),
  });
  const withError = <T extends { error?: Thrown }>(holder: T): T =>
    holder.error ? { ...holder, error: thrown(holder.error) } : holder;
  if (outcome.kind === 'timed-out') return { ...outcome, frames: frames(outcome.frames) };
  if (outcome.kind === 'mismatched') return { ...outcome, mismatches: outcome.mismatches.map(withError) };
  return outcome.kind === 'failed' || outcome.kind === 'errored' ? withError(outcome) : outcome;
}

const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

function reported(test: TestResult, root: string): ReportedTest {
  const { id, file, name, line, code, outcome, slow, output, examples, replay, ranAfter } = test;
  const passed = outcome.kind === 'passed';
  return {
    id,
    file,
    name,
    line,
    code,
    durationMs: rounded(test.durationMs),
    cpuMs: rounded(test.cpuMs),
    slow: slow || undefined,
    message: passed ? undefined : explain(outcome),
    stack: stackOf(outcome, root) || undefined,
    output,
    examples,
    replay,
    ranAfter,
    outcome: passed ? undefined : withFramesMoved(outcome, (path) => shownPath(root, path)),
  };
}

/** One item a line: compact, and still open to grep and diff. */
function listOf<T>(items: readonly T[], convert: (item: T) => unknown): string {
  if (items.length === 0) return '[]';
  return `[\n    ${items.map((item) => JSON.stringify(convert(item))).join(',\n    ')}\n  ]`;
}

export function formatJson(result: RunResult, narrowed: boolean): string {
  const { ok, exitCode, kind, seed, hashSeed, part, stopped, rerun, workers, failOnTimeout, header, counts } =
    result;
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
    },
    stopped,
    rerun,
    workers,
    failOnTimeout,
    header,
    counts,
    durationMs: rounded(result.durationMs),
  };
  const fields = Object.entries(head)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `  "${name}": ${JSON.stringify(value)},\n`);
  const files = listOf(result.fileResults, ({ tests: _, ...file }) => ({
    ...file,
    loadMs: rounded(file.loadMs),
  }));
  const tests = listOf(result.tests, (test) => reported(test, result.root));
  return `{\n${fields.join('')}  "files": ${files},\n  "tests": ${tests}\n}\n`;
}
