/** How a run ended, in the words that every report uses: what counts against it, and what no result shows. */
import { failsRun } from '../model/outcome.js';
import type { FileResult, RunningTest, RunResult, TestResult } from '../model/results.js';
import type { MergedPart } from '../store/report.js';
import { EXIT } from '../support/errors.js';
import { plural } from '../support/plural.js';
import { secondsText } from './describe.js';

/** A run, or the merge of its parts. */
export interface ShownRun extends RunResult {
  parts?: (MergedPart & { fileResults: FileResult[] })[];
  /** Why a merge fails, beside its tests. */
  causes?: string[];
}

const STOP_TEXT = {
  interrupted: 'interrupted by user',
  'max-time': 'stopped at the time limit of the run',
  maxfail: 'stopped at the limit of failures',
};

/** The result to show for a test that counts against the run. For a flaky one, that is its first failure. */
export function failureOf(
  test: TestResult,
  run: Pick<RunResult, 'failOnTimeout' | 'failOnFlaky'>,
): TestResult | undefined {
  if (failsRun(test.code, run.failOnTimeout)) return test;
  const outcome = run.failOnFlaky && test.flaky?.[0];
  return outcome ? { ...test, outcome } : undefined;
}

/** What the results alone do not tell, a sentence each. */
export function remarksOn(run: ShownRun): string[] {
  const { stopped, files, fileResults, tests, part, exitCode, unaffected, causes = [] } = run;
  if (stopped) {
    const unreached = files.length - fileResults.length;
    return [STOP_TEXT[stopped] + (unreached > 0 ? `; ${plural(unreached, 'file')} not run` : '')];
  }
  if (causes.length > 0) return causes;
  if (tests.length > 0) return exitCode === EXIT.nothingSelected ? ['a filter matches no test'] : [];
  if (unaffected) return [];
  return [part ? `part ${part.split} has no tests` : 'no tests were selected'];
}

/** Why a run failed, if a reader of its results would take it for a success. */
export function hiddenFailureOf(run: ShownRun): string | undefined {
  if (run.ok || run.tests.some((test) => failureOf(test, run))) return undefined;
  return remarksOn(run).join('; ') || `the run exited with code ${run.exitCode}; its output says why`;
}

export function unaffectedText({ unaffected }: RunResult): string | undefined {
  return unaffected === undefined
    ? undefined
    : `${plural(unaffected, 'file')} left out: no change can affect ${unaffected === 1 ? 'it' : 'them'}`;
}

function unfinishedText({ elapsedMs }: RunningTest): string {
  return `Still running after ${secondsText(elapsedMs)} when the run was stopped`;
}

/** What was running when the run was stopped, as results that a report can show among the failures. */
export function unfinishedOf({ unfinished = [], files }: RunResult): TestResult[] {
  return unfinished.map((running) => {
    const { id, elapsedMs, frames = [] } = running;
    const file = files.find((each) => id === each || id.startsWith(`${each}::`)) ?? id;
    const error = { name: '', message: unfinishedText(running), frames };
    const name = id.slice(file.length + 2);
    return {
      id,
      file,
      name,
      line: 0,
      code: 'E',
      outcome: { kind: 'failed', error },
      durationMs: elapsedMs,
      cpuMs: 0,
    };
  });
}

/** All that has details to show, which a timeout has even where it does not fail the run. */
export function failuresOf(run: RunResult): TestResult[] {
  const withCode = (code: string): TestResult[] => run.tests.filter((test) => test.code === code);
  const flaky = run.tests.flatMap((test) => (test.flaky && failureOf(test, run)) || []);
  return [...unfinishedOf(run), ...['E', 'T', 'F'].flatMap(withCode), ...flaky];
}
