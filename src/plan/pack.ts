/**
 * Packs weighed files into parts of near-equal time. Every machine must reach the same answer, so
 * nothing here depends on a seed, a clock, a locale or a function that may round differently.
 */
import type { FileWeight, TestWeight } from './weights.js';

/** Tests that go to one part together. */
interface Bundle {
  names: string[];
  ms: number;
}

interface DividedFile {
  path: string;
  loadMs: number;
  /** Heaviest first. */
  bundles: Bundle[];
}

/** A whole file, or some of its tests together with the cost of loading it. */
export interface Piece {
  path: string;
  ms: number;
  /** Set when the file is divided. */
  bundles?: Bundle[];
}

export interface Part {
  ms: number;
  pieces: Piece[];
}

/** Differences below this share of a part are not worth more search. */
const TOLERANCE = 0.002;
const MOST_EXCHANGES = 200;

/** The sort is stable, so equal weights stay in the order of their paths or names. */
const heaviestFirst = <T extends { ms: number }>(items: readonly T[]): T[] =>
  items.toSorted((a, b) => b.ms - a.ms);
const lightest = (parts: Part[]): Part => parts.reduce((best, part) => (part.ms < best.ms ? part : best));
const heaviest = (parts: Part[]): Part => parts.reduce((best, part) => (part.ms > best.ms ? part : best));

function add(part: Part, piece: Piece): void {
  part.pieces.push(piece);
  part.ms += piece.ms;
}

function remove(part: Part, piece: Piece): void {
  part.pieces.splice(part.pieces.indexOf(piece), 1);
  part.ms -= piece.ms;
}

/** Joins the rows of each table, and tests lighter than the grain, which keeps the search short however many there are. */
function bundled(tests: readonly TestWeight[], grainMs: number): Bundle[] {
  const bundles: Bundle[] = [];
  const start = (): Bundle => bundles[bundles.push({ names: [], ms: 0 }) - 1] as Bundle;
  const tables = new Map<number, Bundle>();
  let open: Bundle | undefined;
  for (const { name, ms, table } of tests) {
    let bundle: Bundle;
    if (table !== undefined) {
      bundle = tables.get(table) ?? start();
      tables.set(table, bundle);
    } else if (ms >= grainMs) bundle = start();
    else bundle = open = open && open.ms < grainMs ? open : start();
    bundle.names.push(name);
    bundle.ms += ms;
  }
  return bundles;
}

/**
 * Fills one part after another with a file's tests, so that few parts pay for loading it. Returns
 * false when they do not fit. A test that is too long for any part may have an empty one to itself.
 */
function pour(file: DividedFile, parts: Part[], capacityMs: number): boolean {
  for (let left = file.bundles; left.length > 0; ) {
    const part = lightest(parts);
    const taken: Bundle[] = [];
    const passedOver: Bundle[] = [];
    let ms = file.loadMs;
    for (const bundle of left) {
      if (part.ms + ms + bundle.ms <= capacityMs || (part.ms === 0 && taken.length === 0)) {
        taken.push(bundle);
        ms += bundle.ms;
      } else if (taken.length === 0) return false;
      else passedOver.push(bundle);
    }
    add(part, { path: file.path, ms, bundles: taken });
    left = passedOver;
  }
  return true;
}

/** The parts, unless one that holds more than a single file or test would pass the capacity. */
function fill(count: number, divided: DividedFile[], whole: Piece[], capacityMs: number): Part[] | undefined {
  const parts = Array.from({ length: count }, (): Part => ({ ms: 0, pieces: [] }));
  if (!divided.every((file) => pour(file, parts, capacityMs))) return undefined;
  for (const piece of whole) {
    const part = lightest(parts);
    if (part.ms > 0 && part.ms + piece.ms > capacityMs) return undefined;
    add(part, piece);
  }
  return parts;
}

/** Moves one whole file out of the longest part, or swaps it for a lighter one. Returns whether that helped. */
function exchange(parts: Part[], fairMs: number): boolean {
  const longest = heaviest(parts);
  if (longest.ms <= fairMs * (1 + TOLERANCE)) return false;
  let best: { other: Part; out: Piece; back: Piece | undefined } | undefined;
  let bestGainMs = fairMs * TOLERANCE * 0.1;
  const movable = (part: Part): Piece[] => part.pieces.filter((piece) => !piece.bundles);
  const outgoing = movable(longest);
  for (const other of parts) {
    const gapMs = longest.ms - other.ms;
    if (gapMs / 2 <= bestGainMs) continue;
    for (const back of [undefined, ...movable(other)]) {
      for (const out of outgoing) {
        const movedMs = out.ms - (back?.ms ?? 0);
        const gainMs = Math.min(movedMs, gapMs - movedMs);
        if (gainMs > bestGainMs) [best, bestGainMs] = [{ other, out, back }, gainMs];
      }
    }
  }
  if (!best) return false;
  remove(longest, best.out);
  add(best.other, best.out);
  if (best.back) {
    remove(best.other, best.back);
    add(longest, best.back);
  }
  return true;
}

/** At most `count` parts: the rest are empty. Only a file that outweighs a fair part is divided. */
export function pack(
  files: readonly FileWeight[],
  count: number,
  mayDivide: (path: string) => boolean,
): Part[] {
  const totalMs = files.reduce((sum, file) => sum + file.ms, 0);
  const fairMs = totalMs / count;
  const divided: DividedFile[] = [];
  const whole: Piece[] = [];
  for (const file of heaviestFirst(files)) {
    if (file.ms > fairMs && file.tests.length > 1 && mayDivide(file.path)) {
      const bundles = heaviestFirst(bundled(file.tests, fairMs * TOLERANCE));
      divided.push({ path: file.path, loadMs: file.loadMs, bundles });
    } else whole.push({ path: file.path, ms: file.ms });
  }
  const used = Math.min(
    count,
    divided.reduce((sum, file) => sum + file.bundles.length, whole.length),
  );
  if (used === 0) return [];

  let parts = fill(used, divided, whole, Number.POSITIVE_INFINITY) as Part[];
  // Each piece of a divided file adds a load, so the least capacity that suffices has to be searched for.
  let [lowMs, highMs] = [0, heaviest(parts).ms];
  while (divided.length > 0 && highMs - lowMs > highMs * TOLERANCE && highMs > fairMs * TOLERANCE) {
    const capacityMs = (lowMs + highMs) / 2;
    const filled = fill(used, divided, whole, capacityMs);
    if (filled) [parts, highMs] = [filled, capacityMs];
    else lowMs = capacityMs;
  }
  for (let round = 0; round < MOST_EXCHANGES && exchange(parts, fairMs); round++);
  return parts;
}
