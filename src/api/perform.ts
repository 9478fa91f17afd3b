/** What the commands and the API both do: options, discovery, then a merge, a watch, or runs. */
import type { RunControl } from '../execute/control.js';
import type { DoctestHooks } from '../execute/doctests/hooks.js';
import type { TakeSpare } from '../execute/node/engine.js';
import { rootMarker } from '../frameworks/index.js';
import type { Reporter, RunEvent } from '../model/events.js';
import type { RunKind, RunResult } from '../model/results.js';
import { importConfig } from '../modes/import-config.js';
import { runRepeatedly } from '../modes/rerun.js';
import { selectFiles } from '../modes/run.js';
import { verify } from '../modes/verify/verify.js';
import { watch } from '../modes/watch/watch.js';
import { resolveOptions } from '../options/resolve.js';
import type { Options, UserOptions } from '../options/table.js';
import { resolveSplit } from '../plan/split-source.js';
import { mergeReports } from '../report/merge.js';
import { defaultReporters, fileReporters } from '../report/reporters.js';
import { recordTimings } from '../store/timings.js';

export interface Request {
  kind: RunKind;
  filters: readonly string[];
  given: UserOptions;
  control: RunControl;
  /** In place of the terminal report. */
  reporters?: readonly Reporter[] | undefined;
  takeSpare?: TakeSpare | undefined;
  hooks?: DoctestHooks | undefined;
}

function merge(options: Options, emit: (event: RunEvent) => void): RunResult {
  const result = mergeReports(options);
  emit({ type: 'run-started', run: result });
  for (const file of result.fileResults) {
    for (const test of file.tests) emit({ type: 'test-finished', test });
    emit({ type: 'file-finished', file });
  }
  if (options.recordTimings) recordTimings(options, result);
  emit({ type: 'run-finished', result });
  return result;
}

export async function perform({
  kind,
  filters,
  given,
  control,
  reporters,
  takeSpare,
  hooks,
}: Request): Promise<RunResult> {
  const resolved = await resolveOptions(kind, filters, given, {
    importConfig,
    marksRoot: await rootMarker(),
  });
  const options: Options = {
    ...resolved,
    split: resolved.split && resolveSplit(resolved.split, process.env),
  };
  const listeners = [...(reporters ?? defaultReporters(options)), ...fileReporters(options)];

  // A reporter that throws must not leave workers running or keep the other reports from being written.
  const broken: unknown[] = [];
  const emit = (event: RunEvent) => {
    for (const listener of listeners) {
      try {
        listener.onEvent(event);
      } catch (error) {
        broken.push(error);
        control.end();
      }
    }
  };
  const caller = { emit, control, takeSpare, hooks };
  let result: RunResult;
  if (options.merge.length > 0) result = merge(options, emit);
  else if (options.verify) result = await verify(options, caller);
  else if (options.watch) {
    result = await watch(options, {
      discover: () => selectFiles(options),
      run: (files) => runRepeatedly(options, caller, new Set(files.map((file) => file.path))),
      notice: (message) => emit({ type: 'notice', level: 'info', message }),
      signal: control.signal,
    });
  } else result = await runRepeatedly(options, caller);
  if (broken.length > 0) throw broken[0];
  return result;
}
