/** What the programs around a runner add to its command. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readJson } from '../support/files.js';

const MAKE_LIMIT_MS = 10_000;

/** The modules that nyc loads first, as flags of Node. `flags` are nyc's own. */
export function preloadsOfNyc(flags: readonly string[], folder: string): string[] {
  const read = (name: string) => {
    const file = path.join(folder, name);
    return existsSync(file) ? Object(readJson(file, 'mend its syntax')) : undefined;
  };
  const config = read('.nycrc') ?? read('.nycrc.json') ?? read('package.json')?.nyc;
  const given = flags.flatMap((flag, at) =>
    ['-i', '--require'].includes(flag) ? (flags[at + 1] ?? []) : (/^--require=(.+)/.exec(flag)?.[1] ?? []),
  );
  const modules: string[] = given.length > 0 ? given : [config?.require ?? []].flat();
  return modules.map(
    (name) => `--require=${existsSync(path.resolve(folder, name)) ? path.resolve(folder, name) : name}`,
  );
}

/** The lines that `make` would run, by its own dry run. Undefined where it cannot say. */
export function recipeOfMake(args: readonly string[], folder: string): string[] | undefined {
  const { status, stdout } = spawnSync('make', ['-n', '-s', ...args], {
    cwd: folder,
    encoding: 'utf8',
    timeout: MAKE_LIMIT_MS,
  });
  return status === 0 ? stdout.replace(/\\\r?\n/g, ' ').split(/\r?\n/) : undefined;
}
