/** From the files found to the files of this run, and the order to start them in. Pure. */
import type { Timings } from '../history/timings.js';
import type { PartInfo } from '../model/results.js';
import type { FoundFile, PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { shareOf } from './part.js';
import { shuffled } from './shuffle.js';
import { type FileWeight, median, weighRecorded } from './weights.js';

export interface Known {
  seed: number;
  timings: Timings | undefined;
  /** What each file took when it last ran on this machine. It orders a run and never divides one. */
  lastDurations: ReadonlyMap<string, number>;
}

export interface Plan {
  /** In the order that reports list them. */
  files: PlannedFile[];
  startOrder: PlannedFile[];
  part?: PartInfo;
}

/** A long file that started last would leave the other workers idle while it ends. */
function longestFirst(files: PlannedFile[], msOf: (path: string) => number | undefined): PlannedFile[] {
  const timed = files.map((file) => ({ file, ms: msOf(file.path) }));
  const typicalMs = median(timed.flatMap(({ ms }) => ms ?? [])) ?? 0;
  return timed.sort((a, b) => (b.ms ?? typicalMs) - (a.ms ?? typicalMs)).map(({ file }) => file);
}

export function planRun(found: FoundFile[], options: Options, known: Known): Plan {
  const recorded = known.timings
    ? weighRecorded(found, known.timings, options)
    : new Map<string, FileWeight>();
  const share = options.split === undefined ? undefined : shareOf(found, options, options.split, recorded);
  const mine = share?.files ?? found;
  const files = options.random && !options.sequence ? shuffled(mine, `${known.seed}:files`) : mine;
  const msOf = (path: string): number | undefined =>
    recorded.has(path)
      ? (share?.predictedMs.get(path) ?? recorded.get(path)?.ms)
      : known.lastDurations.get(path);
  const inOrder = options.random || options.sequence || options.workers === 1;
  return {
    files,
    startOrder: inOrder ? files : longestFirst(files, msOf),
    ...(share && { part: share.part }),
  };
}
