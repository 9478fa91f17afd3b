/** Which files and tests belong to one part of a split. Neither a seed nor the local cache has a say. */
import { matchesFilter } from '../discover/filters.js';
import type { PartInfo } from '../model/results.js';
import type { Division, FoundFile, PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { type Part, pack } from './pack.js';
import { parseSplit, splitList } from './split-list.js';
import { type FileWeight, median } from './weights.js';

export type SplitOptions = Pick<Options, 'kind' | 'kw' | 'slow' | 'lastFailed' | 'timeBalance' | 'keepWhole'>;

export interface Share {
  files: PlannedFile[];
  /** The predicted time of each file, or of this part's piece of it. Empty in a split by count. */
  predictedMs: Map<string, number>;
  part: PartInfo;
}

function digestOf(inputs: unknown): string {
  // Loaded here because a run that is not split has no use for it.
  const { createHash } = process.getBuiltinModule('node:crypto');
  return createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16);
}

/** Gives every id of a divided file to exactly one of the parts that load it, recorded or not. */
function divisionOf(path: string, parts: Part[], mine: number): Division | undefined {
  const owners: [string, boolean][] = [];
  const sharers: number[] = [];
  for (const [index, part] of parts.entries()) {
    const pieces = part.pieces.filter((piece) => piece.path === path);
    if (pieces.length > 0) sharers.push(index);
    for (const { names } of pieces.flatMap((piece) => piece.bundles ?? [])) {
      for (const name of names) owners.push([name, index === mine]);
    }
  }
  if (sharers.length === 1) return undefined;
  return { recorded: Object.fromEntries(owners), slot: sharers.indexOf(mine), slots: sharers.length };
}

export function shareOf(
  files: FoundFile[],
  options: SplitOptions,
  split: string,
  recorded: ReadonlyMap<string, FileWeight>,
): Share {
  const { part, parts: count } = parseSplit(split);
  const selection = [
    options.kind,
    count,
    files.map(({ path, names }) => [path, names?.toSorted()]),
    options.kw.toSorted(),
    options.slow,
    options.lastFailed,
  ];
  const typicalMs = median(Array.from(recorded.values(), (file) => file.ms));
  if (!options.timeBalance || typicalMs === undefined) {
    return {
      files: splitList(files, split),
      predictedMs: new Map(),
      part: { split, inputs: digestOf(selection) },
    };
  }

  const parts = pack(
    files.map(({ path }) => recorded.get(path) ?? { path, loadMs: typicalMs, ms: typicalMs, tests: [] }),
    count,
    (path) => !options.keepWhole.some((filter) => matchesFilter(path, filter)),
  );
  const { pieces = [], ms = 0 } = parts[part - 1] ?? {};
  const predictedMs = new Map<string, number>();
  for (const piece of pieces) predictedMs.set(piece.path, (predictedMs.get(piece.path) ?? 0) + piece.ms);
  const divided = new Set(pieces.filter((piece) => piece.bundles).map((piece) => piece.path));
  const mine = files
    .filter((file) => predictedMs.has(file.path))
    .map((file): PlannedFile => {
      const division = divided.has(file.path) && divisionOf(file.path, parts, part - 1);
      return division ? { ...file, division } : file;
    });
  // The whole packing is digested, so that two releases that pack differently cannot be merged either.
  const packing = parts.map((each) =>
    each.pieces.map((piece) => [piece.path, piece.ms, piece.bundles?.map((bundle) => bundle.names)]),
  );
  return {
    files: mine,
    predictedMs,
    part: { split, inputs: digestOf([selection, packing]), predictedMs: ms },
  };
}
