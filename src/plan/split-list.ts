/** SymPy's `split_list`: consecutive slices of a list, equal in length or in a given density. */
import { UsageError } from '../support/errors.js';

export interface Split {
  /** Counts from 1. */
  part: number;
  parts: number;
}

export function parseSplit(text: string): Split {
  const match = /^(\d+)\/([1-9]\d*)$/.exec(text);
  const [part, parts] = [Number(match?.[1]), Number(match?.[2])];
  if (!Number.isSafeInteger(parts)) {
    throw new UsageError(`--split ${JSON.stringify(text)} is not of the form a/b`, {
      hint: 'for the first of four parts, write --split 1/4; --split auto asks the CI system',
    });
  }
  if (part < 1 || part > parts) {
    throw new UsageError(`--split ${text} names no part: there is no part ${part} of ${parts}`, {
      hint: `the parts run from 1/${parts} to ${parts}/${parts}`,
    });
  }
  return { part, parts };
}

/** How far along the list, from 0 to 1, the cost reaches `share`. The order of the arithmetic is SymPy's. */
function positionOf(share: number, weights: readonly number[]): number {
  if (share <= 0) return 0;
  let reached = 0;
  for (const [bucket, weight] of weights.entries()) {
    reached += weight;
    if (reached >= share) return (bucket + (weight - (reached - share)) / weight) / weights.length;
  }
  return 1;
}

function normalized(density: readonly number[]): number[] {
  const total = density.reduce((sum, weight) => sum + weight, 0);
  if (!density.every((weight) => weight >= 0) || !Number.isFinite(total) || total === 0) {
    throw new UsageError('the density of a split must be finite numbers, none negative and not all zero');
  }
  return density.map((weight) => weight / total);
}

/**
 * Part `a/b` of a list. `density` gives the cost of equal stretches of the list, and the parts are
 * then equal in cost rather than in length.
 */
export function splitList<T>(list: readonly T[], split: string, density?: readonly number[] | null): T[] {
  const { part, parts } = parseSplit(split);
  const weights = density?.length ? normalized(density) : undefined;
  const endOf = (index: number): number => {
    // Rounding must not leave the last item in no part.
    if (index === parts) return list.length;
    return Math.trunc(
      weights ? positionOf(index / parts, weights) * list.length : (index * list.length) / parts,
    );
  };
  return list.slice(endOf(part - 1), endOf(part));
}
