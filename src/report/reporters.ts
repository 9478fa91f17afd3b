/** The reporters that a run's options ask for. */

import type { Reporter } from '../model/events.js';
import type { RunResult } from '../model/results.js';
import type { Options } from '../options/table.js';
import { timingsPathOf } from '../store/timings.js';
import { UsageError } from '../support/errors.js';
import { writeAtomically } from '../support/files.js';
import { githubReporter } from './github.js';
import { idListReporter } from './id-list.js';
import { formatJson } from './json.js';
import { formatJunit } from './junit.js';
import { PyTestReporter } from './terminal/reporter.js';
import { checkWritable } from './writable.js';

/** Those that print. */
export function defaultReporters(options: Options): Reporter[] {
  if (options.list) return [idListReporter()];
  const terminal = new PyTestReporter({ ...options, live: options.subprocess && !options.pdb });
  const { GITHUB_ACTIONS, GITHUB_WORKSPACE } = process.env;
  return GITHUB_ACTIONS === 'true'
    ? [terminal, githubReporter(GITHUB_WORKSPACE || options.root)]
    : [terminal];
}

/** Each repeat of `--rerun` writes over the last, so the file tells of the one that decided. */
function fileReporter(flag: string, file: string, format: (result: RunResult) => string): Reporter {
  checkWritable(flag, file);
  return {
    onEvent(event) {
      if (event.type === 'run-finished') writeAtomically(file, format(event.result));
    },
  };
}

/** Those that write files. Whatever the run is to write at its end is checked here, before it starts. */
export function fileReporters(options: Options): Reporter[] {
  const { json, junit, merge, kw, slow, lastFailed, filters } = options;
  if (json !== undefined && json === junit) {
    throw new UsageError(`--json and --junit both name ${json}`, {
      hint: 'give each report a file of its own',
    });
  }
  const overwritten = merge.find((part) => part === json || part === junit);
  if (overwritten) {
    throw new UsageError(`${overwritten} is both a part to merge and the report to write`, {
      hint: "give the merged report a name that the parts' pattern does not match",
    });
  }
  if (options.recordTimings) checkWritable('--timings', timingsPathOf(options));
  const narrowed = kw.length > 0 || slow || lastFailed || filters.some((filter) => filter.includes('::'));
  const reporters: Reporter[] = [];
  if (json) reporters.push(fileReporter('--json', json, (result) => formatJson(result, narrowed)));
  if (junit) reporters.push(fileReporter('--junit', junit, formatJunit));
  return reporters;
}
