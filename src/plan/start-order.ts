/** The order to start files in. A long file that started last would leave the other workers idle while it ends. */
import type { PlannedFile } from '../model/selection.js';
import { median } from './weights.js';

/** The work that makes up for the start of another worker. */
export const WORTH_A_WORKER_MS = 2_000;

interface Timed {
  file: PlannedFile;
  ms: number;
}

type MsOf = (path: string) => number | undefined;

function timed(files: readonly PlannedFile[], msOf: MsOf): Timed[] {
  const typicalMs = median(files.flatMap(({ path }) => msOf(path) ?? [])) ?? 0;
  return files.map((file) => ({ file, ms: msOf(file.path) ?? typicalMs }));
}

const byLength = (a: Timed, b: Timed): number => b.ms - a.ms;

export function longestFirst(files: readonly PlannedFile[], msOf: MsOf): PlannedFile[] {
  return timed(files, msOf)
    .sort(byLength)
    .map(({ file }) => file);
}

/** When the run would end, and with which file, if each free worker took the next one. */
function simulate(queue: readonly Timed[], workers: number): { endMs: number; last: Timed | undefined } {
  const freeAt = new Array<number>(Math.min(workers, queue.length)).fill(0);
  let end: ReturnType<typeof simulate> = { endMs: 0, last: undefined };
  for (const entry of queue) {
    const startMs = Math.min(...freeAt);
    const endMs = startMs + entry.ms;
    freeAt[freeAt.indexOf(startMs)] = endMs;
    if (endMs > end.endMs) end = { endMs, last: entry };
  }
  return end;
}

/**
 * Keeps the order, so that no worker runs a file after one that should follow it. A file starts early
 * only where the run gains enough to give it a worker of its own.
 */
export function keepingOrder(files: readonly PlannedFile[], msOf: MsOf, workers: number): PlannedFile[] {
  let early: Timed[] = [];
  let rest = timed(files, msOf);
  for (let now = simulate(rest, workers); now.last && rest.includes(now.last); ) {
    const { last } = now;
    const sooner = [...early, last].sort(byLength);
    const others = rest.filter((entry) => entry !== last);
    const then = simulate([...sooner, ...others], workers);
    if (now.endMs - then.endMs < WORTH_A_WORKER_MS) break;
    [early, rest, now] = [sooner, others, then];
  }
  return [...early.map(({ file }) => ({ ...file, alone: true })), ...rest.map(({ file }) => file)];
}
