/** From the files found to the files of this run, and the order to start them in. Pure. */

import type { PartInfo } from '../model/results.js';
import type { FoundFile, PlannedFile } from '../model/selection.js';
import type { Suite } from '../model/suite.js';
import type { Options } from '../options/table.js';
import type { Timings } from '../store/timings.js';
import { gathered } from '../support/gathered.js';
import { type SplitOptions, shareOf } from './part.js';
import { shuffled } from './shuffle.js';
import { keepingOrder, longestFirst } from './start-order.js';
import { type FileWeight, weighRecorded } from './weights.js';

export interface Known {
  seed: number;
  timings: Timings | undefined;
  /** What each file took when it last ran on this machine. It orders a run and never divides one. */
  lastDurations: ReadonlyMap<string, number>;
  suites?: readonly Pick<Suite, 'id' | 'files' | 'ordered'>[];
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
  const orderSuite = (members: PlannedFile[]): PlannedFile[] => {
    const suite = known.suites?.find(({ id }) => id === members[0]?.suite);
    if (!suite?.ordered) return options.workers === 1 ? members : longestFirst(members, msOf);
    const byPath = new Map(members.map((file) => [file.path, file]));
    const serial = suite.files.flatMap((path) => byPath.get(path) ?? []);
    return serial.some(({ group }) => group !== undefined)
      ? serial
      : keepingOrder(serial, msOf, options.workers);
  };
  // A lane replaces its worker whenever the suite changes.
  const queue =
    options.random || options.sequence ? files : gathered(files, ({ suite }) => suite).flatMap(orderSuite);
  const startOrder = gathered(queue, (file) => file.group ?? file).flat();
  return { files, startOrder, ...(share && { part: share.part }) };
}
