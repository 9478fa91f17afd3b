/** A stack cut down to what a reader needs. */
import type { Frame } from '../../model/outcome.js';
import { plural } from '../../support/plural.js';

/** A frame, or a note that stands for frames left out. */
export type StackRow = Frame | string;

const LONGEST_CYCLE = 12;
const SHORT_HEAD = 8;
const SHORT_TAIL = 3;

const same = (a: Frame | undefined, b: Frame | undefined): boolean =>
  a !== undefined && a.line === b?.line && a.file === b.file && a.name === b.name;

/** The shortest run of frames from `start` that occurs at least three times in a row. */
function cycleAt(frames: Frame[], start: number): { length: number; repeats: number } | undefined {
  for (let length = 1; length <= LONGEST_CYCLE; length++) {
    let matched = 0;
    while (same(frames[start + length + matched], frames[start + matched])) matched++;
    const repeats = Math.floor(matched / length);
    if (repeats >= 2) return { length, repeats };
  }
  return undefined;
}

function collapsed(frames: Frame[]): StackRow[] {
  const rows: StackRow[] = [];
  for (let at = 0; at < frames.length; ) {
    const { length, repeats } = cycleAt(frames, at) ?? { length: 1, repeats: 0 };
    rows.push(...frames.slice(at, at + length));
    if (repeats > 0) {
      rows.push(
        `... the ${length === 1 ? 'frame' : `${length} frames`} above, ${plural(repeats, 'more time')}`,
      );
    }
    at += length * (repeats + 1);
  }
  return rows;
}

/** Recursion is shown once. A short stack keeps its two ends, and the frames in `keep`. */
export function stackRows(frames: Frame[], long: boolean, keep: readonly Frame[]): StackRow[] {
  const rows = collapsed(frames);
  if (long || rows.length <= SHORT_HEAD + SHORT_TAIL + 2) return rows;
  const note = '... (--tb long shows the frames between)';
  return rows
    .map((row, at) =>
      at < SHORT_HEAD || at >= rows.length - SHORT_TAIL || keep.includes(row as Frame) ? row : note,
    )
    .filter((row, at, all) => row !== note || all[at - 1] !== note);
}
