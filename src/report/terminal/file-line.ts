/** A file's results: `path[n] ..F.s   [OK]`, or one line for each test. */
import { type Code, failsRun } from '../../model/outcome.js';
import type { FileResult, TestResult } from '../../model/results.js';
import { explain } from '../describe.js';
import { failureOf } from '../ending.js';
import { oneLine } from '../safe-text.js';
import type { Color, Screen } from './screen.js';

function colorOf(code: Code, failOnTimeout: boolean): Color {
  if (failsRun(code, failOnTimeout)) return 'red';
  return code === '.' || code === 'f' || code === 'X' ? 'green' : 'blue';
}

function writeCodes(screen: Screen, tests: TestResult[], failOnTimeout: boolean): void {
  const codes = tests.map((test) => test.code).join('');
  for (let [run] of codes.matchAll(/\.+|./g)) {
    const color = colorOf(run[0] as Code, failOnTimeout);
    while (run) {
      if (screen.column >= screen.width) screen.endLine();
      const room = screen.width - screen.column;
      screen.write(run.slice(0, room), color);
      run = run.slice(room);
    }
  }
}

function writeTestLine(screen: Screen, test: TestResult, failOnTimeout: boolean): void {
  const color = colorOf(test.code, failOnTimeout);
  const reason = color === 'blue' ? oneLine(explain(test.outcome)) : '';
  screen.write(`\n${oneLine(test.name)} `);
  screen.write(`${reason && `${reason} `}${test.code === '.' ? 'ok' : test.code}`, color);
  if (test.flaky) screen.write(' (flaky)', 'yellow');
}

export function writeFileLine(
  screen: Screen,
  { file, tests }: FileResult,
  { verbose, failOnTimeout, failOnFlaky }: { verbose: boolean; failOnTimeout: boolean; failOnFlaky: boolean },
): void {
  if (tests.length === 0) return;
  screen.endLine();
  screen.write(`${oneLine(file)}[${tests.length}]${verbose ? '' : ' '}`);
  if (verbose) for (const test of tests) writeTestLine(screen, test, failOnTimeout);
  else writeCodes(screen, tests, failOnTimeout);
  if (screen.column !== screen.width) screen.write(' ');
  if (tests.some((test) => failureOf(test, { failOnTimeout, failOnFlaky }))) screen.right('[FAIL]', 'red');
  else screen.right('[OK]', 'green');
  screen.write(verbose ? '\n\n' : '\n');
}
