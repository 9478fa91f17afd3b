/** Makes `Math.random` a function of the run's seed and of what is running. */
import { createRequire } from 'node:module';
import { type FastCheck, seedFastCheck } from './fast-check.js';

type Generator = { double(): number; int32(): number };
let alea: ((seed: string) => Generator) | undefined;

function generatorFor(seed: string): Generator {
  alea ??= createRequire(import.meta.url)('seedrandom/lib/alea.js') as (seed: string) => Generator;
  return alea(seed);
}

export class Seeder {
  /** A set-up file's `reseed` export, for a CAS that has a generator of its own. */
  hook: ((seed: number, id: string) => void) | undefined;
  /** Gives the loaded copies of fast-check. A driver whose runner loads modules itself replaces it. */
  fastChecks: () => FastCheck[] = () => [];
  readonly #original = Math.random;
  #seed = '';
  #generator: Generator | undefined;

  constructor(private readonly runSeed: number) {
    // One function for the worker's life, since libraries keep a reference. Most tests never draw.
    Math.random = () => {
      this.#generator ??= generatorFor(this.#seed);
      return this.#generator.double();
    };
  }

  reseed(id: string): void {
    this.#seed = `${this.runSeed}:${id}`;
    this.#generator = undefined;
    this.hook?.(this.#numberFor('hook'), id);
    this.seedLibraries();
  }

  /** A hook may load a library or configure it afresh, so this may be repeated between a test's steps. */
  seedLibraries(): void {
    for (const copy of this.fastChecks()) seedFastCheck(copy, this.#numberFor('fast-check'));
  }

  #numberFor(purpose: string): number {
    return generatorFor(`${purpose}:${this.#seed}`).int32() >>> 0;
  }

  close(): void {
    Math.random = this.#original;
  }
}
