/** From the files found to the files of this run, and the order to start them in. Pure. */

import type { PartInfo } from '../model/results.js';
import type { FoundFile, PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import type { Timings } from '../store/timings.js';
import { type SplitOptions, shareOf } from './part.js';
import { shuffled } from './shuffle.js';
import { keepingOrder, longestFirst } from './start-order.js';
import { type FileWeight, weighRecorded } from './weights.js';

export interface Known {
  seed: number;
  timings: Timings | undefined;
  /** What each file took when it last ran on this machine. It orders a run and never divides one. */
  lastDurations: ReadonlyMap<string, number>;
  /** Set for a suite that may rely on the order of its files: that order. */
  serialOrder?: readonly string[] | undefined;
}

export interface Ordered {
  /** In the order that reports list them. */
  files: PlannedFile[];
  startOrder: PlannedFile[];
  part?: PartInfo;
}

export function orderFiles(
  found: FoundFile[],
  options: SplitOptions & Pick<Options, 'split' | 'random' | 'sequence' | 'workers'>,
  known: Known,
): Ordered {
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
  const startOrder = (): PlannedFile[] => {
    if (options.random || options.sequence) return files;
    if (!known.serialOrder) return options.workers === 1 ? files : longestFirst(files, msOf);
    const byPath = new Map(files.map((file) => [file.path, file]));
    const serial = known.serialOrder.flatMap((path) => byPath.get(path) ?? []);
    return keepingOrder(serial, msOf, options.workers);
  };
  return { files, startOrder: startOrder(), ...(share && { part: share.part }) };
}
