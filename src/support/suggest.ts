import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

/** The candidate spelt most like `word`, or undefined when there are none. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  // Loaded here because only a run that is about to be refused needs it.
  const { distance }: typeof import('fastest-levenshtein') = createRequire(import.meta.url)(
    'fastest-levenshtein',
  );
  const wanted = word.toLowerCase();
  let best: string | undefined;
  let bestScore = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const lower = candidate.toLowerCase();
    const edits = distance(wanted, lower);
    // An abbreviation is nearer than its many missing letters suggest.
    const score = wanted.length > 2 && lower.includes(wanted) ? 1 + edits / 100 : edits;
    if (score < bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const best = nearest(word, candidates);
  return best === undefined ? undefined : `did you mean "${best}"?`;
}

/** A hint that names the entry spelt most like a missing file, if its folder has any. */
export function nearestPath(missing: string): string | undefined {
  try {
    const best = nearest(path.basename(missing), readdirSync(path.dirname(missing)));
    return best && best !== path.basename(missing)
      ? `did you mean "${path.join(path.dirname(missing), best)}"?`
      : undefined;
  } catch {
    return undefined;
  }
}
