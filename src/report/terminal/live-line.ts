/** The line under a terminal's report that says how far the run is and what it is busy with. */
import type { RunEvent } from '../../model/events.js';
import { plural } from '../../support/plural.js';
import { oneLine } from '../safe-text.js';
import { keepEnd } from './width.js';

/** An id cut shorter than this tells nothing. */
const LEAST_ID_COLUMNS = 36;

export function liveLine(
  progress: Extract<RunEvent, { type: 'progress' }>,
  files: number,
  width: number,
): string {
  const { filesDone, testsDone, failures, running } = progress;
  const failed = failures > 0 ? `, ${failures} failed` : '';
  const counts =
    width < 60
      ? `[${filesDone}/${files}]`
      : `[${filesDone}/${files} files, ${plural(testsDone, 'test')}${failed}]`;
  const room = width - 1 - counts.length;
  const shown = running
    .toSorted((a, b) => b.elapsedMs - a.elapsedMs)
    .slice(0, Math.max(1, Math.floor(room / LEAST_ID_COLUMNS)));
  const names = shown.map(({ id, elapsedMs }) => {
    const time = elapsedMs < 1000 ? '' : ` (${Math.floor(elapsedMs / 1000)} s)`;
    return `  ${keepEnd(oneLine(id), Math.floor(room / shown.length) - time.length - 2)}${time}`;
  });
  return counts + names.join('');
}
