/** A run as JUnit XML, within the schema of Jenkins's xUnit plugin (junit-10.xsd). */
import { failsRun } from '../model/outcome.js';
import type { FileResult, RunResult, TestResult } from '../model/results.js';
import { errorOf, explain, stackOf } from './describe.js';
import { oneLine, printable } from './safe-text.js';

type Verdict = 'failure' | 'error' | 'skipped';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const LONGEST_MESSAGE = 1000;

const escaped = (text: string): string =>
  text.replace(/[&<>"]/g, (character) => ENTITIES[character] as string);
const seconds = (ms: number): string => (ms / 1000).toFixed(3);

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(oneLine(String(value)))}"`)
    .join('');
}

/** JUnit has no expected failure: as in py.test, it counts as skipped, and an unexpected pass as passed. */
function verdictOf({ code }: TestResult, { failOnTimeout }: RunResult): Verdict | undefined {
  if (code === '.' || code === 'X') return undefined;
  if (code === 'F') return 'failure';
  return failsRun(code, failOnTimeout) ? 'error' : 'skipped';
}

function verdictElement(verdict: Verdict, test: TestResult, root: string): string {
  const { outcome, replay } = test;
  const text = printable(explain(outcome));
  const message = text.slice(0, LONGEST_MESSAGE).replace(/\s+/g, ' ').trim();
  const opening = `<${verdict}${attributes({ type: errorOf(outcome)?.name || outcome.kind, message })}`;
  if (verdict === 'skipped') return `${opening}/>`;
  const { expected, actual } = errorOf(outcome) ?? {};
  const body = [
    text.trimEnd(),
    expected !== undefined && actual !== undefined && `Expected: ${expected}\nActual: ${actual}`,
    stackOf(outcome, root),
    replay && `Replay: ${replay}`,
  ];
  return `${opening}>${escaped(printable(body.filter(Boolean).join('\n')))}</${verdict}>`;
}

function testCase(test: TestResult, run: RunResult): string {
  const verdict = verdictOf(test, run);
  // The name is taken from the id, which tells equal titles apart.
  const name = test.id.slice(test.file.length + 2) || test.file;
  const opening = `    <testcase${attributes({ classname: test.file, name, time: seconds(test.durationMs) })}`;
  const children = [
    verdict && verdictElement(verdict, test, run.root),
    test.output && `<system-out>${escaped(printable(test.output))}</system-out>`,
  ].filter(Boolean);
  return children.length === 0
    ? `${opening}/>\n`
    : `${opening}>\n      ${children.join('\n      ')}\n    </testcase>\n`;
}

function totals(
  tests: TestResult[],
  run: RunResult,
): Record<'tests' | 'failures' | 'errors' | 'skipped', number> {
  const count = (verdict: Verdict): number => tests.filter((test) => verdictOf(test, run) === verdict).length;
  return {
    tests: tests.length,
    failures: count('failure'),
    errors: count('error'),
    skipped: count('skipped'),
  };
}

function testSuite({ file, tests, loadMs }: FileResult, run: RunResult): string {
  const time = seconds(tests.reduce((sum, test) => sum + test.durationMs, loadMs));
  const cases = tests.map((test) => testCase(test, run)).join('');
  return `  <testsuite${attributes({ name: file, ...totals(tests, run), time, file })}>\n${cases}  </testsuite>\n`;
}

export function formatJunit(run: RunResult): string {
  // The schema has no count of skipped tests on the outer element.
  const { skipped: _, ...counts } = totals(run.tests, run);
  const outer = attributes({ name: `cas-${run.kind}`, ...counts, time: seconds(run.durationMs) });
  const suites = run.fileResults.filter((file) => file.tests.length > 0).map((file) => testSuite(file, run));
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites${outer}>\n${suites.join('')}</testsuites>\n`;
}
