// What the checks share: where the real suites are, and a test-by-test comparison.
import { fileURLToPath } from 'node:url';

export function packageDir(name) {
  return fileURLToPath(new URL(`node_modules/${name}`, import.meta.url));
}

/**
 * Throws unless two lists of `[name, verdict]` hold the same pairs, in any order, `expectedCount`
 * of them. Returns the count of each verdict, in words.
 */
export function sameVerdicts(ours, theirs, expectedCount) {
  const balance = new Map();
  for (const [list, step] of [
    [ours, 1],
    [theirs, -1],
  ]) {
    for (const [name, verdict] of list) {
      const key = `${name}: ${verdict}`;
      balance.set(key, (balance.get(key) ?? 0) + step);
    }
  }
  const differences = [...balance]
    .filter(([, n]) => n !== 0)
    .map(([key, n]) => `${n > 0 ? 'only ours' : 'only theirs'}: ${key}`);
  if (differences.length > 0) {
    throw new Error(`${differences.length} differences\n${differences.slice(0, 20).join('\n')}`);
  }
  if (ours.length !== expectedCount) throw new Error(`both ran ${ours.length} tests, not ${expectedCount}`);
  const counts = new Map();
  for (const [, verdict] of ours) counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
  return `${ours.length} verdicts agree (${[...counts].map(([verdict, n]) => `${n} ${verdict}`).join(', ')})`;
}

/** A test's title as Mocha and Jasmine write it: with spaces between suites, and no counter for equal titles. */
export function titleOf(name) {
  return name
    .replace(/( \(\d+\))+$/, '')
    .replaceAll('::', ' ')
    .replaceAll('\n', '\\n')
    .trim();
}
