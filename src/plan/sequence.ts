/** Cutting what a worker ran down to what matters, and planning to run that again. Pure. */
import { type Draw, LATE_ERROR, type RanFile, type Sequence, type TestResult } from '../model/results.js';
import type { PlannedFile } from '../model/selection.js';
import type { UserOptions } from '../options/table.js';
import type { Plan } from './plan.js';

export const isOfFile = (id: string, file: string): boolean => id === file || id.startsWith(`${file}::`);

/** Whether the result is that of a file, and of none of its tests. */
export const standsForFile = (id: string, file: string): boolean =>
  id === file || id === `${file}::${LATE_ERROR}`;

/** A test that skips itself takes some time, and may have left something behind. */
export const wasNotCalled = (test: TestResult | undefined): boolean =>
  (test?.code === 's' || test?.code === 'w') && test.durationMs === 0;

/** The sequence as far as the last of these failures, which become its only ones. */
export function upTo(sequence: Sequence, failed: readonly string[]): Sequence {
  const wanted = new Set(failed);
  const place = sequence.files.findLastIndex(({ path }) => failed.some((id) => isOfFile(id, path)));
  const files = sequence.files.slice(0, place + 1);
  const last = files.at(-1);
  if (last?.ids && !failed.some((id) => standsForFile(id, last.path)))
    files[place] = { ...last, ids: last.ids.slice(0, last.ids.findLastIndex((id) => wanted.has(id)) + 1) };
  return { ...sequence, files, failed: [...failed] };
}

/** Each sequence that holds some of these failures, as far as the last of them. */
export function sequencesOf(sequences: readonly Sequence[], ids: Iterable<string>): Sequence[] {
  const left = new Set(ids);
  return sequences.flatMap((sequence) => {
    const failed = sequence.failed.filter((id) => left.delete(id));
    return failed.length > 0 ? upTo(sequence, failed) : [];
  });
}

/** Whether any test but its failures ran in it. */
export function holdsOthers({ files, failed }: Sequence): boolean {
  const own = new Set(failed);
  return files.some(
    ({ path, ids }) =>
      !failed.some((id) => standsForFile(id, path)) && !(ids?.length && ids.every((id) => own.has(id))),
  );
}

export function withDraw(plan: Plan, { seed, hashSeed, random, shuffleSets }: Draw): Plan {
  return {
    ...plan,
    info: { ...plan.info, seed, hashSeed },
    choice: { ...plan.choice, random },
    worker: { ...plan.worker, shuffleSets },
  };
}

export function drawOf({ info, choice, worker }: Pick<Plan, 'info' | 'choice' | 'worker'>): Draw {
  return { seed: info.seed, hashSeed: info.hashSeed, random: choice.random, shuffleSets: worker.shuffleSets };
}

/**
 * Runs just these files and tests, in turn, in one worker. Within a file the order is that of the
 * draw, which a subset keeps. Files that `known` lacks are gone, and are left out.
 */
export function planInTurn(
  plan: Plan,
  known: ReadonlyMap<string, PlannedFile>,
  { files, ...draw }: Draw & { files: readonly RanFile[] },
): Plan {
  const queue = files.flatMap(({ path, ids }): PlannedFile[] => {
    const file = known.get(path);
    if (!file) return [];
    const { names: _names, division: _division, only: _only, alone: _alone, ...whole } = file;
    // A script's one test has the file's own id.
    return [ids ? { ...whole, only: [path, ...ids] } : whole];
  });
  const { part: _part, ...info } = plan.info;
  return withDraw(
    {
      ...plan,
      info: { ...info, workers: 1, files: queue.map(({ path }) => path) },
      queue,
      notices: [],
      choice: { ...plan.choice, kw: [] },
      lanes: { ...plan.lanes, isolate: false },
    },
    draw,
  );
}

/** What the user has typed beats what was kept. */
export function redrawn(sequence: Sequence, given: UserOptions): Sequence {
  const { seed = sequence.seed, hashSeed = sequence.hashSeed } = given;
  const { random = sequence.random, shuffleSets = sequence.shuffleSets } = given;
  return { ...sequence, seed, hashSeed, random, shuffleSets };
}
