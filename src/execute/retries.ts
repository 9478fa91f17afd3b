/** `--retries`: a file's failed tests get further tries, and only a pass takes a failure back. */
import { failsRun } from '../model/outcome.js';
import type { FileResult, TestResult } from '../model/results.js';
import { numberedRows } from '../model/rows.js';
import type { FileJob } from './file-job.js';

/** A file that failed as a whole has no test to try again. */
export async function retryFailures(
  job: FileJob,
  runAfresh: (ids: string[]) => Promise<FileResult>,
): Promise<void> {
  const { info, lanes } = job.plan;
  // A script is one test, whose id is its file.
  const isTest = ({ id, file }: TestResult) => id !== file || job.names?.includes('');
  const failures = new Map(
    job
      .result()
      .tests.filter((test) => isTest(test) && failsRun(test.code, info.failOnTimeout))
      .map(({ id, outcome }) => [id, [outcome]]),
  );
  if (failures.size === 0) return;
  // A row that is named by its place may be another row in a fresh worker, so its whole table runs.
  const tables = new Map(
    numberedRows(job.result().tests).flatMap((rows) => {
      const ids = rows.map(({ id }) => id);
      return ids.map((id) => [id, ids]);
    }),
  );
  const withTables = (ids: string[]) => new Set([...new Set(ids.map((id) => tables.get(id) ?? id))].flat());
  for (let retry = 1; retry <= lanes.retries && failures.size > 0 && !job.cancelled; retry++) {
    const { tests } = await runAfresh([...withTables([...failures.keys()])]);
    // What went wrong outside any test may be the same fault at another moment.
    if (job.cancelled || !tests.every(isTest)) continue;
    const moved = withTables(
      tests.filter(({ id, code }) => failsRun(code, true) && !failures.has(id)).map(({ id }) => id),
    );
    for (const test of tests) {
      const earlier = failures.get(test.id);
      if (earlier && test.code === '.' && !moved.has(test.id)) {
        job.forgive(test, earlier);
        failures.delete(test.id);
      } else if (failsRun(test.code, true)) earlier?.push(test.outcome);
    }
  }
}
