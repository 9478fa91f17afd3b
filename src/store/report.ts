/** The JSON report's format. Reading one back refuses one that is not all that a report should be. */

import { codeOf, type Outcome } from '../model/outcome.js';
import type { FileResult, RunResult, TestResult } from '../model/results.js';
import { UsageError } from '../support/errors.js';
import { readJson } from '../support/files.js';
import { isRecord } from './timings-format.js';

export const REPORT_VERSION = 1;

export interface ReportedTest extends Omit<TestResult, 'outcome'> {
  message?: string;
  stack?: string;
  /** Left out when the test passed. Its frames are relative to the root where they lie inside it. */
  outcome?: Outcome;
}

export interface JsonReport
  extends Pick<
    RunResult,
    | 'ok'
    | 'exitCode'
    | 'kind'
    | 'seed'
    | 'hashSeed'
    | 'workers'
    | 'failOnTimeout'
    | 'header'
    | 'counts'
    | 'durationMs'
    | 'stopped'
    | 'rerun'
  > {
  version: number;
  split: string | null;
  /** `narrowed` is whether anything but the split chose among a file's tests. */
  plan?: { inputs: string; predictedMs?: number; narrowed: boolean };
  files: Omit<FileResult, 'tests'>[];
  tests: ReportedTest[];
}

/** Returns the path to the first wrong field, which is empty for the value itself, or nothing. */
type Check = (value: unknown) => string | undefined;

const is =
  (test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : '';
const text = is((value) => typeof value === 'string');
const amount = is((value) => Number.isFinite(value) && (value as number) >= 0);
const flag = is((value) => typeof value === 'boolean');
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? undefined : check(value);

function list(check: Check): Check {
  return (value) => {
    if (!Array.isArray(value)) return '';
    const at = value.findIndex((item) => check(item) !== undefined);
    return at < 0 ? undefined : `[${at}]${check(value[at])}`;
  };
}

function record(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) => {
    if (!isRecord(value)) return '';
    for (const [name, check] of checks) {
      const wrong = check(value[name]);
      if (wrong !== undefined) return `.${name}${wrong}`;
    }
    return undefined;
  };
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
  });
  const agreeingCode: Check = (value) => {
    const test = value as JsonReport['tests'][number];
    return test.code === codeOf(test.outcome ?? { kind: 'passed' }) ? undefined : '.code';
  };
  return record({
    kind: is((value) => value === 'test' || value === 'doctest'),
    seed: amount,
    hashSeed: amount,
    split: is((value) => value === null || /^[1-9]\d{0,14}\/[1-9]\d{0,14}$/.test(String(value))),
    plan: optional(record({ inputs: text, predictedMs: optional(amount), narrowed: flag })),
    workers: amount,
    failOnTimeout: flag,
    header: list(list(text)),
    counts: bare,
    durationMs: amount,
    files: list(record({ file: text, loadMs: amount, complete: flag, blocksLeftAlone: optional(amount) })),
    tests: list((value) => testFields(value) ?? agreeingCode(value)),
  });
}

export function readReport(file: string): JsonReport {
  const hint = 'give --merge the files that the parts wrote with --json';
  const data = readJson(file, hint);
  if (isRecord(data) && typeof data.version === 'number' && data.version > REPORT_VERSION) {
    throw new UsageError(`${file} is a report of version ${data.version}`, {
      hint: 'merge it with the release of cas-test that wrote it',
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
