/** Which files and tests belong to one part of a split. Neither a seed nor the local cache has a say. */

import { matchesFilter } from '../discover/filters.js';
import type { PartInfo } from '../model/results.js';
import type { Division, FoundFile, PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { gathered } from '../support/gathered.js';
import { digestOf } from './division.js';
import { type Part, pack } from './pack.js';
import { parseSplit, splitList } from './split-list.js';
import { type FileWeight, median } from './weights.js';

export type SplitOptions = Pick<
  Options,
  'kind' | 'kw' | 'slow' | 'lastFailed' | 'timeBalance' | 'keepWhole' | 'runnerArgs'
>;

export interface Share {
  files: PlannedFile[];
  /** The predicted time of each file, or of this part's piece of it. Empty in a split by count. */
  predictedMs: Map<string, number>;
  part: PartInfo;
}

/** Gives every id of a divided file to exactly one of the parts that load it, recorded or not. */
function divisionOf(path: string, parts: Part[], mine: number): Division | undefined {
  // With no prototype, any name is a plain key.
  const recorded: Division['recorded'] = Object.create(null);
  const sharers: number[] = [];
  for (const [index, part] of parts.entries()) {
    const pieces = part.pieces.filter((piece) => piece.path === path);
    if (pieces.length > 0) sharers.push(index);
    for (const { names } of pieces.flatMap((piece) => piece.bundles ?? [])) {
      for (const name of names) recorded[name] = index === mine;
    }
  }
  if (sharers.length === 1) return undefined;
  return { recorded, slot: sharers.indexOf(mine), slots: sharers.length };
}

export function shareOf(
  files: FoundFile[],
  options: SplitOptions,
  split: string,
  recorded: ReadonlyMap<string, FileWeight>,
): Share {
  const { part, parts: count } = parseSplit(split);
  // The files of a team go to one part, and the first stands for all.
  const teams = gathered(files, (file) => file.group ?? file);
  // A group's own name may hold a path of this machine, so its first file names it.
  const groups = new Map(teams.map(([{ group, path }]) => [group, path]));
  const selection = [
    options.kind,
    count,
    files.map(({ path, names, group }) => [path, names?.toSorted(), group && groups.get(group)]),
    options.kw.toSorted(),
    options.slow,
    options.lastFailed,
    options.runnerArgs,
  ];
  const typicalMs = median(Array.from(recorded.values(), (file) => file.ms));
  if (!options.timeBalance || typicalMs === undefined) {
    const mine = new Set(splitList(teams, split).flat());
    return {
      files: files.filter((file) => mine.has(file)),
      predictedMs: new Map(),
      part: { split, inputs: digestOf(selection) },
    };
  }

  const msOf = ({ path }: FoundFile): number => recorded.get(path)?.ms ?? typicalMs;
  const weigh = (team: [FoundFile, ...FoundFile[]]): FileWeight => {
    const [{ path, group }] = team;
    const weight = group === undefined && recorded.get(path);
    if (weight) return weight;
    const ms = team.reduce((sum, file) => sum + msOf(file), 0);
    return { path, loadMs: ms, ms, tests: [] };
  };
  const parts = pack(
    teams.map(weigh),
    count,
    (path) => !options.keepWhole.some((filter) => matchesFilter(path, filter)),
  );
  const { pieces = [], ms = 0 } = parts[part - 1] ?? {};
  const predictedMs = new Map<string, number>();
  for (const piece of pieces) predictedMs.set(piece.path, (predictedMs.get(piece.path) ?? 0) + piece.ms);
  for (const team of teams) {
    if (team.length > 1 && predictedMs.has(team[0].path))
      for (const file of team) predictedMs.set(file.path, msOf(file));
  }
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
