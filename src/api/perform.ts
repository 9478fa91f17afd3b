/** What the commands and the API both do: options, discovery, then a merge, a watch, or runs. */
import type { RunControl } from '../execute/control.js';
import type { DoctestHooks } from '../execute/doctests/hooks.js';
import type { TakeSpare } from '../execute/node/engine.js';
import { marksRoot } from '../frameworks/index.js';
import type { Reporter, RunEvent } from '../model/events.js';
import type { RunKind, RunResult } from '../model/results.js';
import { EndedEarly } from '../modes/ended-early.js';
import { importConfig } from '../modes/import-config.js';
import { Replay } from '../modes/replay.js';
import { runRepeatedly } from '../modes/rerun.js';
import type { Caller } from '../modes/run.js';
import { verify } from '../modes/verify/verify.js';
import { resolveOptions } from '../options/resolve.js';
import type { Options, UserOptions } from '../options/table.js';
import { resolveSplit } from '../plan/split-source.js';
import { mergeReports } from '../report/merge.js';
import { discardOlderReports } from '../report/outputs.js';
import { defaultReporters, fileReporters } from '../report/reporters.js';
import { loadTimings, recordTimings } from '../store/timings.js';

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

async function merge(options: Options, emit: (event: RunEvent) => void): Promise<RunResult> {
  const result = mergeReports(options);
  if (result.unaffected !== undefined) (await import('../modes/changed/join.js')).joinRecords(options);
  emit({ type: 'run-started', run: result });
  if (options.recordTimings)
    loadTimings(options, (message) => emit({ type: 'notice', level: 'warning', message }));
  for (const file of result.fileResults) {
    for (const test of file.tests) emit({ type: 'test-finished', test });
    emit({ type: 'file-finished', file });
  }
  if (options.recordTimings) recordTimings(options, result);
  emit({ type: 'run-finished', result });
  return result;
}

async function runMode(options: Options, caller: Caller): Promise<RunResult> {
  if (options.merge.length > 0) return merge(options, caller.emit);
  if (options.verify) return verify(options, caller);
  return options.watch
    ? (await import('../modes/watch/watch.js')).watch(options, caller)
    : runRepeatedly(options, caller);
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
  const startedAt = performance.now();
  discardOlderReports(given);
  const lent = { importConfig, marksRoot };
  const resolved = await resolveOptions(kind, filters, given, lent);
  const replay = resolved.replay === undefined ? undefined : new Replay(resolved, resolved.replay);
  const options: Options = replay
    ? replay.guard(await resolveOptions(kind, replay.filters, replay.given, lent))
    : { ...resolved, split: resolved.split && resolveSplit(resolved.split, process.env) };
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
  // The limit is on the whole command, which began before its options were known.
  const keepOn = control.endAfter(
    options.maxTime && Math.max(options.maxTime - (performance.now() - startedAt) / 1000, 0.001),
  );
  let result: RunResult;
  try {
    result = await (replay ? replay.run(options, caller) : runMode(options, caller));
  } catch (error) {
    if (!(error instanceof EndedEarly)) throw error;
    result = error.resultFor(options);
    emit({ type: 'run-started', run: result });
    emit({ type: 'run-finished', result });
  } finally {
    keepOn();
  }
  if (broken.length > 0) throw broken[0];
  return result;
}
