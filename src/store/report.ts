/** The JSON report's format. Reading one back refuses one that is not all that a report should be. */

import { codeOf, type Outcome } from '../model/outcome.js';
import type { FileResult, PartInfo, RunResult, TestResult } from '../model/results.js';
import { EXIT, UsageError } from '../support/errors.js';
import { readJson } from '../support/files.js';
import { sequencesCheck } from './sequences.js';
import { amount, type Check, flag, is, isRecord, list, optional, record, text } from './shape.js';

export const REPORT_VERSION = 1;

export interface ReportedTest extends Omit<TestResult, 'outcome' | 'flaky'> {
  message?: string;
  stack?: string;
  /** Left out when the test passed. Its frames are relative to the root where they lie inside it. */
  outcome?: Outcome;
  flaky?: true;
  /** How the earlier tries of a flaky test ended. */
  earlier?: Outcome[];
}

export type ReportedFile = Omit<FileResult, 'tests'>;

/** One of the parts that a merged report was made from. */
export interface MergedPart extends Pick<RunResult, 'seed' | 'hashSeed' | 'exitCode' | 'durationMs'> {
  split: string;
}

export interface JsonReport extends Omit<RunResult, 'root' | 'part' | 'files' | 'fileResults' | 'tests'> {
  version: number;
  split: string | null;
  /** `narrowed` is whether anything but the split chose among a file's tests. */
  plan?: Omit<PartInfo, 'split'> & { narrowed: boolean; commit?: string | undefined };
  parts?: MergedPart[];
  files: ReportedFile[];
  tests: ReportedTest[];
}

function reportCheck(): Check {
  const frames = list(record({ name: optional(text), file: text, line: amount, column: optional(amount) }));
  const thrown: Check = record({
    name: text,
    message: text,
    frames,
    expected: optional(text),
    actual: optional(text),
    cause: optional((value) => thrown(value)),
  });
  const mismatch = record({
    line: amount,
    source: text,
    expected: text,
    actual: text,
    error: optional(thrown),
    note: optional(text),
    diff: optional(record({ style: text, text })),
  });
  const [bare, reasoned] = [record({}), record({ reason: text })];
  const outcomes: Record<Outcome['kind'], Check> = {
    passed: bare,
    failed: record({ error: thrown }),
    mismatched: record({ mismatches: list(mismatch) }),
    skipped: reasoned,
    'expected-failure': reasoned,
    'unexpected-pass': reasoned,
    slow: bare,
    'timed-out': record({ limitMs: amount, during: optional(text), frames }),
    interrupted: bare,
    errored: record({ reason: text, error: optional(thrown) }),
  };
  const outcome: Check = (value) => {
    const kind = String(isRecord(value) && value.kind);
    return Object.hasOwn(outcomes, kind) ? outcomes[kind as Outcome['kind']](value) : '.kind';
  };
  const testFields = record({
    id: text,
    file: text,
    name: text,
    line: amount,
    durationMs: amount,
    cpuMs: amount,
    output: optional(text),
    examples: optional(list(record({ line: amount, code: text, checked: flag }))),
    replay: optional(text),
    ranAfter: optional(record({ files: list(text), replay: text })),
    outcome: optional(outcome),
    mode: optional(text),
    flaky: optional(flag),
    earlier: optional(list(outcome)),
    diagnosis: optional(record({ kind: text, after: list(text), summary: text, command: optional(text) })),
    slower: optional(record({ recordedMs: amount, growth: amount })),
  });
  const agreeingCode: Check = (value) => {
    const test = value as JsonReport['tests'][number];
    return test.code === codeOf(test.outcome ?? { kind: 'passed' }) ? undefined : '.code';
  };
  const file = record({
    file: text,
    loadMs: amount,
    complete: flag,
    blocksLeftAlone: optional(amount),
    unchecked: optional(list(record({ line: amount, reason: text }))),
    lane: optional(amount),
    worker: optional(amount),
    startMs: optional(amount),
    endMs: optional(amount),
    crowding: optional(amount),
    collected: optional(record({ digest: text, total: amount, kept: amount })),
  });
  return record({
    exitCode: is((value) => Object.values<unknown>(EXIT).includes(value)),
    kind: is((value) => value === 'test' || value === 'doctest'),
    seed: amount,
    hashSeed: amount,
    split: is((value) => value === null || /^[1-9]\d{0,14}\/[1-9]\d{0,14}$/.test(String(value))),
    plan: optional(
      record({
        inputs: text,
        predictedMs: optional(amount),
        narrowed: flag,
        commit: optional(text),
        unmatched: optional(list(text)),
      }),
    ),
    stopped: optional(text),
    unfinished: optional(list(record({ id: text, elapsedMs: amount, frames: optional(frames) }))),
    unaffected: optional(amount),
    given: optional(bare),
    sequences: optional(sequencesCheck),
    failOnFlaky: optional(flag),
    workers: amount,
    failOnTimeout: flag,
    header: list(list(text)),
    counts: bare,
    durationMs: amount,
    files: list(file),
    tests: list((value) => testFields(value) ?? agreeingCode(value)),
  });
}

export function readReport(
  file: string,
  hint = 'give --merge the files that the parts wrote with --json',
): JsonReport {
  const data = readJson(file, hint);
  if (isRecord(data) && typeof data.version === 'number' && data.version > REPORT_VERSION) {
    throw new UsageError(`${file} is a report of version ${data.version}`, {
      hint: 'read it with the release of cas-test that wrote it',
    });
  }
  const wrong = isRecord(data) && data.version === REPORT_VERSION ? reportCheck()(data) : '.version';
  if (wrong !== undefined) {
    throw new UsageError(`${file} is not a report of cas-test: ${wrong.slice(1)} is missing or wrong`, {
      hint,
    });
  }
  const report = data as JsonReport;
  const files = new Set(report.files.map((each) => each.file));
  const counted = Object.values(report.counts).reduce((sum, count) => sum + count, 0);
  if (counted !== report.tests.length || !report.tests.every((test) => files.has(test.file))) {
    throw new UsageError(`${file} is damaged: its tests do not agree with its counts and files`, { hint });
  }
  return report;
}
