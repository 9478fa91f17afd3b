/** Fresh seeds, in SymPy's ranges. */

export const randomSeed = (): number => Math.floor(Math.random() * 1e8);

/** Never 0, which turns Python's hash randomization off. */
export const randomHashSeed = (): number => 1 + Math.floor(Math.random() * (2 ** 32 - 1));
