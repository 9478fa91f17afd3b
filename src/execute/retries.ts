/** `--retries`: a file's failed tests get further tries, and only a pass takes a failure back. */
import { failsRun, type Outcome } from '../model/outcome.js';
import type { FileResult, TestResult } from '../model/results.js';
import { numberedRows } from '../model/rows.js';
import type { FileJob } from './file-job.js';

/** A hook, a crash or a stray error is booked to the test that was running, which need not be its cause. */
const mayBeAnothers = (outcome: Outcome): boolean =>
  outcome.kind === 'errored' || (outcome.kind === 'timed-out' && outcome.during !== undefined);

/** For each failure, the tests that must run with it, and not newly fail, for its pass to count. */
function companyOf(tests: readonly TestResult[], failed: readonly TestResult[]): Map<string, string[]> {
  const all = tests.map(({ id }) => id);
  // A row that is named by its place may be another row in a fresh worker.
  const tables = new Map(
    numberedRows(tests).flatMap((rows) => {
      const ids = rows.map(({ id }) => id);
      return ids.map((id) => [id, ids]);
    }),
  );
  return new Map(
    failed.map(({ id, outcome }) => [id, mayBeAnothers(outcome) ? all : (tables.get(id) ?? [id])]),
  );
}

/** A file that failed as a whole has no test to try again. */
export async function retryFailures(
  job: FileJob,
  runAfresh: (ids: string[]) => Promise<FileResult>,
): Promise<void> {
  const { info, lanes } = job.plan;
  // A script is one test, whose id is its file.
  const isTest = ({ id, file }: TestResult) => id !== file || job.names?.includes('');
  const first = job.result().tests.filter(isTest);
  const failed = first.filter(({ code }) => failsRun(code, info.failOnTimeout));
  if (failed.length === 0) return;
  const failures = new Map(failed.map(({ id, outcome }) => [id, [outcome]]));
  const company = companyOf(first, failed);

  for (let retry = 1; retry <= lanes.retries && failures.size > 0 && !job.cancelled; retry++) {
    const groups = [...new Set([...failures.keys()].map((id) => company.get(id) ?? []))];
    const { tests } = await runAfresh([...new Set(groups.flat())]);
    // What went wrong outside any test may be the same fault at another moment.
    if (job.cancelled || !tests.every(isTest)) continue;
    const newlyFailed = new Set(
      tests
        .filter(({ id, code }) => failsRun(code, info.failOnTimeout) && !failures.has(id))
        .map(({ id }) => id),
    );
    const doubtful = new Set(groups.filter((ids) => ids.some((id) => newlyFailed.has(id))));
    for (const test of tests) {
      const earlier = failures.get(test.id);
      if (earlier && test.code === '.' && !doubtful.has(company.get(test.id) ?? [])) {
        job.forgive(test, earlier);
        failures.delete(test.id);
      } else if (failsRun(test.code, true)) earlier?.push(test.outcome);
    }
  }
}
