/** The reporters that a run's options ask for. */

import type { Reporter } from '../model/events.js';
import type { RunResult } from '../model/results.js';
import type { Options } from '../options/table.js';
import { commitOf } from '../plan/split-source.js';
import { timingsPathOf } from '../store/timings.js';
import { writeAtomically } from '../support/files.js';
import { githubReporter } from './github.js';
import { formatHtml } from './html/page.js';
import { idListReporter } from './id-list.js';
import { formatJson } from './json.js';
import { formatJunit } from './junit.js';
import { checkOutputs, checkWritable, discardOlderReports, FORMATS, type Format } from './outputs.js';
import { PyTestReporter } from './terminal/reporter.js';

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
function fileReporter(format: Format, file: string, write: (result: RunResult) => string): Reporter {
  return {
    onEvent(event) {
      if (event.type === 'run-started' && event.run.rerun) discardOlderReports({ [format]: file });
      if (event.type === 'run-finished') writeAtomically(file, write(event.result));
    },
  };
}

/** Those that write files. Whatever the run is to write at its end is checked here, before it starts. */
export function fileReporters(options: Options): Reporter[] {
  const { kw, slow, lastFailed, filters, recordTimings, knownFailures } = options;
  const timings = timingsPathOf(options);
  discardOlderReports(options);
  if (recordTimings) checkWritable('--timings', timings);
  if (options.list || !FORMATS.some((format) => options[format])) return [];
  checkOutputs(options, { '--timings': timings, '--known-failures': knownFailures });
  const narrowed = kw.length > 0 || slow || lastFailed || filters.some((filter) => filter.includes('::'));
  const writers: Record<Format, (result: RunResult) => string> = {
    json: (result) => formatJson(result, narrowed, commitOf(process.env)),
    junit: (result) => formatJunit(result, process.env),
    html: formatHtml,
  };
  return FORMATS.flatMap((format) => {
    const file = options[format];
    return file ? fileReporter(format, file, writers[format]) : [];
  });
}
