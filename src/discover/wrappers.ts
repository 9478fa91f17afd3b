/** What the programs around a runner add to its command. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readJson } from '../support/files.js';

const MAKE_LIMIT_MS = 10_000;

/** The JSON config of c8 or nyc. c8 reads nyc's files too. */
function configOf(program: string, folder: string): Record<string, unknown> | undefined {
  const read = (name: string) => {
    const file = path.join(folder, name);
    return existsSync(file) ? Object(readJson(file, 'mend its syntax')) : undefined;
  };
  const names = [...new Set([program, 'nyc'])].flatMap((name) => [`.${name}rc`, `.${name}rc.json`]);
  return names.map(read).find(Boolean) ?? read('package.json')?.[program];
}

/** Whether the wrapper fails a run whose coverage is too low. `flags` are its own. */
export function checksCoverage(program: string, flags: readonly string[], folder: string): boolean {
  if (program !== 'c8' && program !== 'nyc') return false;
  if (flags.some((flag) => /^--(?:check-coverage|100)(?:=true)?$/.test(flag))) return true;
  const config = configOf(program, folder);
  return ['check-coverage', 'checkCoverage', '100'].some((key) => config?.[key] === true);
}

/** The modules that nyc loads first, as flags of Node. `flags` are nyc's own. */
export function preloadsOfNyc(flags: readonly string[], folder: string): string[] {
  const config = configOf('nyc', folder);
  const given = flags.flatMap((flag, at) =>
    ['-i', '--require'].includes(flag) ? (flags[at + 1] ?? []) : (/^--require=(.+)/.exec(flag)?.[1] ?? []),
  );
  const modules: string[] = given.length > 0 ? given : [config?.require ?? []].flat().map(String);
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
