/** Gives each failure that had company in its worker a second command, which repeats that too. */
import { existsSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { type RanFile, type RunResult, type Sequence, type TestResult, tally } from '../model/results.js';
import type { Options } from '../options/table.js';
import type { Plan } from '../plan/plan.js';
import { replayOf, reportReplayOf } from '../plan/replay.js';
import { holdsOthers, standsForFile, upTo, wasNotCalled } from '../plan/sequence.js';
import { formatJson } from '../report/json.js';
import { cacheDirOf, writeCacheFile } from '../support/files.js';

/** Each lists the files before it, which grows with the square of a run. */
const MOST_OFFERS = 100;
/** A command that names more files and tests than this leaves them to a report. */
const MOST_FILTERS = 4;
const KEPT_REPORTS = 20;

/** Writes a report of just the failures to the cache, under a name that later runs leave alone. */
function cachedReport(result: RunResult): string | undefined {
  const files = result.fileResults
    .map((file) => ({ ...file, complete: false, tests: file.tests.filter((test) => test.replay) }))
    .filter(({ tests }) => tests.length > 0);
  const folder = cacheDirOf(result.root);
  const name = `replay-${Date.now().toString(36)}.json`;
  writeCacheFile(folder, name, formatJson(tally(result, files, result.durationMs, result.stopped), true));
  if (!existsSync(path.join(folder, name))) return undefined;
  const reports = readdirSync(folder).filter((one) => /^replay-\w+\.json$/.test(one));
  for (const old of reports.sort().slice(0, -KEPT_REPORTS)) rmSync(path.join(folder, old), { force: true });
  return path.join(folder, name);
}

/** Where a worker ran a file from its start, the file's name stands for the tests before the failure. */
function shortened({ files }: Sequence, { fileResults }: RunResult): RanFile[] {
  return files.map((ran) => {
    const ids = new Set(ran.ids);
    const file = ids.size > 1 ? fileResults.find((one) => one.file === ran.path && one.complete) : undefined;
    const before = file?.tests.slice(
      0,
      file.tests.findLastIndex(({ id }) => ids.has(id)),
    );
    return before?.every((test) => ids.has(test.id) || wasNotCalled(test)) ? { path: ran.path } : ran;
  });
}

export function offerSequences(options: Options, plan: Plan, result: RunResult): void {
  if (!result.sequences) return;
  const failures = new Map(result.tests.filter((test) => test.replay).map((test) => [test.id, test]));
  // CI keeps the report that it asked for. One that the config file names is replaced by the next run.
  let report = options.given.json?.endsWith('.json') ? options.json : undefined;

  function commandFor({ id, file }: TestResult, sequence: Sequence): string {
    const files = shortened(sequence, result);
    const isLong = files.reduce((sum, { ids }) => sum + (ids?.length || 1), 0) > MOST_FILTERS;
    if (isLong) report ??= cachedReport(result);
    return isLong && report
      ? reportReplayOf(plan.replay, result.root, report, {
          path: file,
          ids: standsForFile(id, file) ? [] : [id],
        })
      : replayOf(plan.replay, { ...sequence, root: result.root }, files);
  }

  let offers = 0;
  for (const whole of result.sequences) {
    for (const test of whole.failed.flatMap((id) => failures.get(id) ?? [])) {
      if (offers === MOST_OFFERS) return;
      const sequence = upTo(whole, [test.id]);
      if (!holdsOthers(sequence)) continue;
      offers++;
      test.ranAfter = {
        files: sequence.files.slice(0, -1).map((ran) => ran.path),
        replay: commandFor(test, sequence),
      };
    }
  }
}
