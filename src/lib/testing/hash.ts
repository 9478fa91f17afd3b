/** Hashes that change with the run's hash seed, as Python's do, to expose results that depend on hash order. */

/** The run's hash seed; 0 outside a runner. */
export function hashSeed(): number {
  return Number(globalThis.process?.env.CAS_TEST_HASH_SEED) >>> 0;
}

/** MurmurHash3's finalizer: each bit of the result depends on every bit of `word`. */
function scramble(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

/** An unsigned 32-bit hash of `text` and the hash seed, the same on every machine. Not for security. */
export function seededHash(text: string): number {
  if (typeof text !== 'string')
    throw new TypeError('seededHash takes a string, as in: seededHash(String(term))');
  // FNV-1a over UTF-16 units, started from the seed.
  let hash = scramble(hashSeed() ^ 0x811c9dc5);
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return scramble(hash);
}
