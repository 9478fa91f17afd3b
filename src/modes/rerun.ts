/** `--rerun`: the same files again, with fresh seeds and workers, until a run fails. */
import type { RunResult } from '../model/results.js';
import type { Options } from '../options/table.js';
import { LastFailures } from './last-failed.js';
import { type Caller, executePlan, narrowed, prepareRun } from './run.js';

export async function runRepeatedly(options: Options, caller: Caller): Promise<RunResult> {
  /** Under `--changed` the repeats run the files of the first run, although those have now passed. */
  let only: ReadonlySet<string> | undefined;
  for (let rerun = 0; ; rerun++) {
    const failures = options.lastFailed ? new LastFailures(options) : undefined;
    const run = await prepareRun({ ...options, ...failures?.seeds, ...(only && { changed: false }) }, caller);
    const plan = narrowed(run.plan, (file) => (!only || only.has(file.path) ? file : undefined));
    if (rerun > 0) plan.info.rerun = rerun;
    const result = await executePlan(options, { ...run, plan }, caller, failures?.course(run));
    if (!result.ok || rerun === options.rerun || options.list || result.tests.length === 0) return result;
    if (options.changed) only = new Set(plan.info.files);
  }
}
