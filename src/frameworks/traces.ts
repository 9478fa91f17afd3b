/**
 * What every worker must recognise of the frameworks, whichever of them it runs: a test may import
 * one's matchers under another. Workers import this file, so it imports nothing.
 */

/** The path of a file of a runner, or of a package through which it calls tests. Stacks leave these out. */
export const RUNNER_FILE =
  /[\\/]node_modules[\\/](expect|@jest|(?:jest|jasmine)(?:-[\w-]+)?|mocha|p-limit|@?vitest|vite(?:-node)?|tinyspy|ava|emittery|tape)[\\/]/;

/** A call that registers something for one test file only. */
export const REGISTRATION =
  /\b(?:expect\.(?:extend|addSnapshotSerializer|addEqualityTesters)|jasmine\.addMatchers)\(/;
