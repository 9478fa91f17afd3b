/** `cas-test`: what test files and config files import. */
import type { Config } from './options/table.js';

export { type Approx, type ApproxOptions, approx } from './lib/testing/approx.js';
export { hashSeed, seededHash } from './lib/testing/hash.js';
export { parametrize, SKIP, skip, slow, XFAIL } from './lib/testing/marks.js';
export { raises } from './lib/testing/raises.js';
export { warns } from './lib/testing/warns.js';
export type { Config };

/** Returns `config` as it is. It gives a config file its types, and so completion in an editor. */
export function defineConfig(config: Config): Config {
  return config;
}
