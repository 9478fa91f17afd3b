/** What follows the file lines: the lists of tests that need a look, the failures, and the summary. */
import type { RunResult, TestResult } from '../../model/results.js';
import { EXIT } from '../../support/errors.js';
import { explain, flakyText, slowerText } from '../describe.js';
import { failuresOf, remarksOn, type ShownRun, unaffectedText } from '../ending.js';
import { oneLine, runnable } from '../safe-text.js';
import { slowerOf, type Timed, timesOf } from '../times.js';
import { Details } from './details.js';
import { writeDoctestSummary } from './doctest-summary.js';
import type { Screen } from './screen.js';

export interface ClosingOptions {
  verbose: boolean;
  tb: 'short' | 'long' | 'no';
  durations: number | undefined;
  slowThreshold: number;
  fastThreshold: number;
}

function writeList(screen: Screen, title: string, lines: string[]): void {
  if (lines.length === 0) return;
  screen.gap();
  screen.banner(title, '_');
  for (const line of lines) screen.line(oneLine(line));
}

function tookText({ test, ms }: Timed): string {
  const seconds = (each: number): string => (each / 1000).toFixed(3);
  const waited = test.durationMs > 1.2 * ms ? ` (${seconds(test.durationMs)} with its wait for a core)` : '';
  return `${test.id} - Took ${seconds(ms)} seconds${waited}`;
}

function writeTimes(screen: Screen, result: RunResult, options: ClosingOptions): void {
  const { durations, slowThreshold, fastThreshold } = options;
  const times = timesOf(result);
  const list = (title: string, chosen: Timed[], most = 0): void =>
    writeList(
      screen,
      title,
      chosen
        .sort((a, b) => a.ms - b.ms)
        .slice(-most)
        .map(tookText),
    );
  list(
    'slowest tests',
    times.filter(({ ms }) => durations !== undefined || ms > slowThreshold * 1000),
    durations,
  );
  // A test that failed or was cut short has not shown that it is fast.
  list(
    'unexpectedly fast tests',
    times.filter(({ test, ms }) => test.slow && '.Xf'.includes(test.code) && ms < fastThreshold * 1000),
  );
  writeList(
    screen,
    'tests that got slower',
    slowerOf(result)
      .reverse()
      .map((test) => `${test.id} - ${slowerText(test)}`),
  );
}

function writeFailures(screen: Screen, result: RunResult, long: boolean): void {
  const details = new Details(screen, result.root, long);
  for (const test of failuresOf(result)) {
    screen.gap();
    screen.line('_'.repeat(screen.width));
    screen.banner(oneLine(test.id), '_', 'bold');
    details.write(test);
  }
}

function writeDiagnoses(screen: Screen, tests: TestResult[]): void {
  if (!tests.some((test) => test.diagnosis)) return;
  screen.gap();
  screen.banner('diagnoses', '_');
  for (const { id, diagnosis } of tests) {
    if (!diagnosis) continue;
    screen.line(oneLine(id), 'bold');
    screen.line(`    ${oneLine(diagnosis.summary)}`);
    if (diagnosis.command) screen.line(`    ${runnable(diagnosis.command)}`, 'cyan');
  }
}

function summaryText({ counts, durationMs, tests }: RunResult, width: number): string {
  const others = [
    [tests.filter((test) => test.flaky).length, 'of them flaky'],
    [counts.failed, 'failed'],
    [counts.skipped + counts.slow + counts.interrupted, 'skipped'],
    [counts.xfailed, 'expected to fail'],
    [counts.xpassed, 'expected to fail but passed'],
    [counts.timedOut, 'timed out'],
    [counts.errors, 'exceptions'],
  ] as const;
  const pieces = others.filter(([count]) => count > 0).map(([count, label]) => `${count} ${label},`);
  const lines = [`tests finished: ${counts.passed} passed,`];
  for (const piece of [...pieces, `in ${(durationMs / 1000).toFixed(2)} seconds`]) {
    // The banner puts a space before the first line.
    if (`${lines.at(-1)} ${piece}`.length >= width) lines.push(piece);
    else lines.push(`${lines.pop()} ${piece}`);
  }
  return lines.join('\n');
}

export function writeClosing(screen: Screen, result: ShownRun, options: ClosingOptions): void {
  const { tests } = result;
  writeTimes(screen, result, options);
  const xpassed = tests
    .filter((test) => test.code === 'X')
    .map(({ file, name, outcome }) => {
      const reason = explain(outcome);
      return `${file}: ${name}${reason && ` (${reason})`}`;
    });
  writeList(screen, 'xpassed tests', xpassed);
  writeList(
    screen,
    'flaky tests',
    tests.filter((test) => test.flaky).map((test) => `${test.id} - ${flakyText(test)}`),
  );
  if (options.tb !== 'no') writeFailures(screen, result, options.tb === 'long');
  writeDiagnoses(screen, tests);
  screen.gap();
  for (const remark of remarksOn(result)) screen.line(oneLine(remark), 'yellow');
  const unaffected = unaffectedText(result);
  if (unaffected) screen.line(unaffected);
  if (result.kind === 'doctest') writeDoctestSummary(screen, result, options.verbose);
  screen.banner(summaryText(result, screen.width), '=', result.ok ? 'green' : 'red');
  if (result.exitCode === EXIT.failures || result.exitCode === EXIT.interrupted)
    screen.line('DO *NOT* COMMIT!');
}
