/** What follows the file lines: the lists of slow and xpassed tests, the failures, and the summary. */
import type { RunResult, TestResult } from '../../model/results.js';
import { EXIT } from '../../support/errors.js';
import { plural } from '../../support/plural.js';
import { explain } from '../describe.js';
import { oneLine } from '../safe-text.js';
import { Details } from './details.js';
import type { Screen } from './screen.js';

export interface ClosingOptions {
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

const shortestFirst = (tests: TestResult[]): TestResult[] =>
  tests.sort((a, b) => a.durationMs - b.durationMs);
const tookText = (test: TestResult): string =>
  `${test.id} - Took ${(test.durationMs / 1000).toFixed(3)} seconds`;

function writeTimes(screen: Screen, tests: TestResult[], options: ClosingOptions): void {
  const { durations, slowThreshold, fastThreshold } = options;
  const ran = tests.filter((test) => test.code !== 's' && test.code !== 'w');
  const slowest =
    durations === undefined
      ? shortestFirst(ran.filter((test) => test.durationMs > slowThreshold * 1000))
      : shortestFirst([...ran]).slice(-durations);
  writeList(screen, 'slowest tests', slowest.map(tookText));
  // A test that failed or was cut short has not shown that it is fast.
  const fast = ran.filter(
    (test) => test.slow && '.Xf'.includes(test.code) && test.durationMs < fastThreshold * 1000,
  );
  writeList(screen, 'unexpectedly fast tests', shortestFirst(fast).map(tookText));
}

function examplesText({ tests, fileResults }: RunResult): string {
  let [compared, onlyRan] = [0, 0];
  for (const { examples = [] } of tests) {
    for (const { code, checked } of examples) {
      if (code === 's') continue;
      if (checked) compared++;
      else onlyRan++;
    }
  }
  const leftAlone = fileResults.reduce((sum, file) => sum + (file.blocksLeftAlone ?? 0), 0);
  return `${plural(compared, 'result')} compared, ${plural(onlyRan, 'statement')} only ran, ${plural(leftAlone, 'block')} left alone`;
}

function stopText({ stopped, files, fileResults, tests, part }: RunResult): string | undefined {
  if (!stopped) {
    if (tests.length > 0) return undefined;
    return part ? `part ${part.split} has no tests` : 'no tests were selected';
  }
  const cause = stopped === 'interrupted' ? 'interrupted by user' : 'stopped at the limit of failures';
  const unreached = files.length - fileResults.length;
  return unreached > 0 ? `${cause}; ${plural(unreached, 'file')} not run` : cause;
}

function summaryText({ counts, durationMs }: RunResult, width: number): string {
  const others = [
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

export function writeClosing(screen: Screen, result: RunResult, options: ClosingOptions): void {
  const withCode = (code: string): TestResult[] => result.tests.filter((test) => test.code === code);
  writeTimes(screen, result.tests, options);
  const xpassed = withCode('X').map(({ file, name, outcome }) => {
    const reason = explain(outcome);
    return `${file}: ${name}${reason && ` (${reason})`}`;
  });
  writeList(screen, 'xpassed tests', xpassed);
  if (options.tb !== 'no') {
    const details = new Details(screen, result.root, options.tb === 'long');
    for (const test of ['E', 'T', 'F'].flatMap(withCode)) details.write(test);
  }
  screen.gap();
  const stop = stopText(result);
  if (stop) screen.line(stop, 'yellow');
  if (result.kind === 'doctest') screen.line(examplesText(result));
  screen.banner(summaryText(result, screen.width), '=', result.ok ? 'green' : 'red');
  if (result.exitCode === EXIT.failures || result.exitCode === EXIT.interrupted)
    screen.line('DO *NOT* COMMIT!');
}
