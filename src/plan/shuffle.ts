import { createRequire } from 'node:module';

/** The items in an order that depends on the seed alone. */
export function shuffled<T>(items: readonly T[], seed: string): T[] {
  // Loaded here because only --random needs it.
  const alea: typeof import('seedrandom').alea = createRequire(import.meta.url)('seedrandom/lib/alea.js');
  const random = alea(seed);
  const result = [...items];
  for (let last = result.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [result[last], result[other]] = [result[other] as T, result[last] as T];
  }
  return result;
}
