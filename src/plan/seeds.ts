/** Fresh seeds, in SymPy's ranges. */

const SEEDS = 1e8;
/** 0 is not one of them: it turns Python's hash randomization off. */
const HASH_SEEDS = 2 ** 32 - 1;
/** Far enough that a weak generator shows no likeness between neighbours. */
const STRIDE = 61_803_403;

export const randomSeed = (): number => Math.floor(Math.random() * SEEDS);

export const randomHashSeed = (): number => 1 + Math.floor(Math.random() * HASH_SEEDS);

/** Other seeds that follow from one, so that experiments with them can be repeated. The 0th is the seed itself. */
export const nthSeed = (seed: number, n: number): number => (n === 0 ? seed : (seed + n * STRIDE) % SEEDS);

export const nthHashSeed = (seed: number, n: number): number =>
  n === 0 ? seed : 1 + ((seed + n * STRIDE) % HASH_SEEDS);
