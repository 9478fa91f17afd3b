/** `--retries`: a file's failed tests get further tries, and only a pass takes a failure back. */
import { failsRun } from '../model/outcome.js';
import type { FileResult, TestResult } from '../model/results.js';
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
  for (let retry = 1; retry <= lanes.retries && failures.size > 0 && !job.cancelled; retry++) {
    const { tests } = await runAfresh([...failures.keys()]);
    // What went wrong outside any test may be the same fault at another moment.
    if (job.cancelled || !tests.every(isTest)) continue;
    for (const test of tests) {
      const earlier = failures.get(test.id);
      if (earlier && test.code === '.') {
        job.forgive(test, earlier);
        failures.delete(test.id);
      } else if (failsRun(test.code, true)) earlier?.push(test.outcome);
    }
  }
}
