/** A run as JUnit XML, within the schema of Jenkins's xUnit plugin (junit-10.xsd) unless GitLab is to read it. */
import path from 'node:path';
import { codeOf, type Outcome } from '../model/outcome.js';
import type { FileResult, TestResult } from '../model/results.js';
import { cutMiddle, sliceWhole } from '../support/cut.js';
import { errorOf, evidenceOf, explain, pathInRepository, stackOf } from './describe.js';
import { failureOf, hiddenFailureOf, type ShownRun, unfinishedOf } from './ending.js';
import { escaped, oneLine, printable } from './safe-text.js';

type Env = Readonly<Record<string, string | undefined>>;
type Verdict = 'failure' | 'error' | 'skipped';

const LONGEST_MESSAGE = 1000;
const LONGEST_TEXT = 60_000;
/** Shared by all failures, twice over, since GitLab reads no file of more than 30 MB. */
const ALL_TEXT = 4_000_000;

const seconds = (ms: number): string => (ms / 1000).toFixed(3);

function element(name: string, values: Record<string, string | number | undefined>, content = ''): string {
  const attributes = Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${escaped(oneLine(String(value)))}"`)
    .join('');
  return content ? `<${name}${attributes}>${content}</${name}>` : `<${name}${attributes}/>`;
}

/** Elements, one a line, inside one that is indented by `indent`. */
const nested = (children: string[], indent: string): string =>
  children.length === 0 ? '' : `${children.map((child) => `\n${indent}  ${child}`).join('')}\n${indent}`;

/** Jenkins cuts a class name at its last dot, into a package and a class. Two files must not share one. */
function dottedNames(files: string[]): Map<string, string> {
  const dotted = (file: string): string => file.replaceAll('.', '_').replaceAll('/', '.');
  const bare = (file: string): string => dotted(file.slice(0, file.length - path.posix.extname(file).length));
  const uses = new Map<string, number>();
  for (const file of files) uses.set(bare(file), (uses.get(bare(file)) ?? 0) + 1);
  return new Map(files.map((file) => [file, uses.get(bare(file)) === 1 ? bare(file) : dotted(file)]));
}

/** The files' results, with an error for what did not finish: a report of passes alone shows as green. */
function suitesOf(run: ShownRun): FileResult[] {
  const suites = new Map(run.fileResults.map((file) => [file.file, file]));
  const add = (test: TestResult): void => {
    const { file, id } = test;
    const suite = suites.get(file) ?? { file, loadMs: 0, complete: false, tests: [] };
    suites.set(file, { ...suite, tests: [...suite.tests.filter((each) => each.id !== id), test] });
  };
  const unfinished = unfinishedOf(run).filter(
    ({ id }) => !run.tests.some((test) => test.id === id && failureOf(test, run)),
  );
  for (const test of unfinished) add(test);
  const reason = unfinished.length === 0 && hiddenFailureOf(run);
  if (reason) {
    const file = `cas-${run.kind}`;
    const outcome = { kind: 'errored', reason } as const;
    add({ id: `${file}::(the run)`, file, name: '', line: 0, code: 'E', outcome, durationMs: 0, cpuMs: 0 });
  }
  return [...suites.values()].filter(({ tests }) => tests.length > 0);
}

class Junit {
  readonly #suites: FileResult[];
  readonly #classNames: Map<string, string> | undefined;
  readonly #mostText: number;

  constructor(
    private readonly run: ShownRun,
    private readonly env: Env,
  ) {
    this.#suites = suitesOf(run);
    if (env.JENKINS_URL || env.JENKINS_HOME)
      this.#classNames = dottedNames(this.#suites.map(({ file }) => file));
    const failures = run.tests.filter((test) => test.flaky || failureOf(test, run)).length;
    this.#mostText = Math.max(LONGEST_MESSAGE, Math.min(LONGEST_TEXT, Math.floor(ALL_TEXT / failures)));
  }

  /** JUnit has no expected failure: as in py.test, it counts as skipped, and an unexpected pass as passed. */
  #verdictOf(test: TestResult): Verdict | undefined {
    if (failureOf(test, this.run)) return test.code === 'E' || test.code === 'T' ? 'error' : 'failure';
    return test.code === '.' || test.code === 'X' ? undefined : 'skipped';
  }

  #outcome(name: string, outcome: Outcome, after: (string | undefined)[] = []): string {
    const message = sliceWhole(printable(explain(outcome)), 0, LONGEST_MESSAGE)
      .replace(/\s+/g, ' ')
      .trim();
    const stack = name === 'skipped' ? '' : cutMiddle(stackOf(outcome, this.run.root), this.#mostText);
    const text = escaped(
      printable([evidenceOf(outcome, this.#mostText), stack, ...after].filter(Boolean).join('\n')),
    );
    const type = errorOf(outcome)?.name || outcome.kind;
    return element(
      name,
      { type, message },
      name.startsWith('flaky') ? element('stackTrace', {}, text) : text,
    );
  }

  #testCase(test: TestResult): string {
    const { file, id, durationMs, output, flaky = [], replay, diagnosis } = test;
    const verdict = this.#verdictOf(test);
    const advice = [
      replay && `Replay: ${replay}`,
      diagnosis && `Diagnosis: ${diagnosis.summary}`,
      diagnosis?.command,
    ];
    // Maven Surefire's elements for the tries before a pass, which the schema has.
    const children = flaky.map((outcome) =>
      this.#outcome(codeOf(outcome) === 'F' ? 'flakyFailure' : 'flakyError', outcome),
    );
    if (verdict)
      children.unshift(this.#outcome(verdict, (failureOf(test, this.run) ?? test).outcome, advice));
    if (output)
      children.push(element('system-out', {}, escaped(printable(cutMiddle(output, this.#mostText)))));
    const { GITLAB_CI, CI_PROJECT_DIR = this.run.root } = this.env;
    const values = {
      classname: this.#classNames?.get(file) ?? file,
      // The name is taken from the id, which tells equal titles apart.
      name: id.slice(file.length + 2) || file,
      time: seconds(durationMs),
      file: GITLAB_CI ? pathInRepository(CI_PROJECT_DIR, this.run.root, file) : undefined,
    };
    return element('testcase', values, nested(children, '    '));
  }

  #totals(tests: TestResult[]): Record<'tests' | 'failures' | 'errors' | 'skipped', number> {
    const count = (verdict: Verdict): number =>
      tests.filter((test) => this.#verdictOf(test) === verdict).length;
    return {
      tests: tests.length,
      failures: count('failure'),
      errors: count('error'),
      skipped: count('skipped'),
    };
  }

  #testSuite({ file, tests, loadMs }: FileResult): string {
    const time = seconds(tests.reduce((sum, test) => sum + test.durationMs, loadMs));
    const cases = tests.map((test) => this.#testCase(test));
    return element('testsuite', { name: file, ...this.#totals(tests), time, file }, nested(cases, '  '));
  }

  text(): string {
    // The schema has no count of skipped tests on the outer element.
    const { skipped: _, ...counts } = this.#totals(this.#suites.flatMap(({ tests }) => tests));
    const outer = { name: `cas-${this.run.kind}`, ...counts, time: seconds(this.run.durationMs) };
    const suites = this.#suites.map((file) => this.#testSuite(file));
    return `<?xml version="1.0" encoding="UTF-8"?>\n${element('testsuites', outer, nested(suites, '') || '\n')}\n`;
  }
}

/** `env` tells which CI system is to read it. */
export function formatJunit(run: ShownRun, env: Env): string {
  return new Junit(run, env).text();
}
