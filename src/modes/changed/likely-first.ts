/** Starts the files that are most likely to fail before the others. */
import path from 'node:path';
import type { PlannedFile } from '../../model/selection.js';
import type { Plan } from '../../plan/plan.js';
import type { Reason } from './stale.js';

const FAILED_BEFORE = 8;
const EDITED = 4;
const SAME_NAME = 2;
/** Below this, a file is no likelier than the rest, and the run keeps the order that ends soonest. */
const WORTH_MOVING = 0.3;

const stemOf = (file: string) =>
  path.posix
    .basename(file)
    .replace(/^test[_-]|[._-](?:test|spec)s?(?=\.)|\.\w+$/g, '')
    .toLowerCase();

/** The share of the source's folders that the test's path has too. */
function nearness(file: string, source: string): number {
  const folders = source.split('/').slice(0, -1);
  return folders.filter((folder) => file.split('/').includes(folder)).length / (folders.length || 1);
}

export function likelihood(file: string, reason: Reason | undefined, failedBefore: boolean): number {
  const { source, share = 0 } = reason ?? {};
  if (failedBefore) return FAILED_BEFORE;
  if (source === undefined || source === file) return source ? EDITED : 0;
  return (stemOf(file) === stemOf(source) ? SAME_NAME : 0) + share + nearness(file, source) / 2;
}

export function likelyFirst({ queue, suites, info }: Plan, scoreOf: (file: string) => number): PlannedFile[] {
  const ordered = new Set(suites.filter((suite) => suite.ordered).map(({ id }) => id));
  const likeliest = queue
    .filter((file) => file.group === undefined && scoreOf(file.path) >= WORTH_MOVING)
    .sort((a, b) => scoreOf(b.path) - scoreOf(a.path))
    .slice(0, 2 * info.workers);
  // Where tests may rely on their order, a file out of its turn costs a worker of its own.
  const early = likeliest.flatMap((file, place) => {
    if (!ordered.has(file.suite ?? '')) return file;
    const isWorthIt =
      place === 0 && scoreOf(file.path) >= SAME_NAME && queue.indexOf(file) >= 8 * info.workers;
    return isWorthIt ? { ...file, alone: true } : [];
  });
  const moved = new Set(early.map((file) => file.path));
  return [...early, ...queue.filter((file) => !moved.has(file.path))];
}
