/** fast-check mixes the clock into its default seed, so a seeded `Math.random` does not reach it. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { foldersUpFrom } from '../support/files.js';
import { isHeldByNode } from './loader/native.js';
import { resolveImport } from './loader/resolve.js';

export interface FastCheck {
  readConfigureGlobal(): { seed?: number } | undefined;
  configureGlobal(parameters: object): void;
}

const require = createRequire(import.meta.url);
const ourSeeds = new WeakMap<FastCheck, number>();

/** Returns a function that gives the copies that the tests have loaded so far: its ES module and its CommonJS. */
export function watchFastCheck(folder: string): () => FastCheck[] {
  const hasIt = (above: string) => existsSync(path.join(above, 'node_modules/fast-check'));
  if (!foldersUpFrom(folder).some(hasIt) && !process.versions.pnp) return () => [];
  const from = path.join(folder, 'package.json');
  let files: string[] | undefined;
  return () => {
    files ??= (['import', 'require'] as const).flatMap((how) => resolveImport('fast-check', from, how) ?? []);
    return files.flatMap((file) => require.cache[file]?.exports ?? (isHeldByNode(file) ? require(file) : []));
  };
}

/** A seed that the tests have set themselves stays. */
export function seedFastCheck(copy: FastCheck, seed: number): void {
  const parameters = copy.readConfigureGlobal?.();
  if (parameters?.seed === seed || (parameters?.seed !== undefined && parameters.seed !== ourSeeds.get(copy)))
    return;
  ourSeeds.set(copy, seed);
  copy.configureGlobal?.({ ...parameters, seed });
}
