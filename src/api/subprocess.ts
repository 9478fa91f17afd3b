/** Calling a function in a process that has a hash seed. */
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { getRootDir } from '../discover/root.js';
import { forkExport } from '../execute/node/fork-export.js';
import { hashSeedOfEnvironment } from '../options/resolve.js';
import { randomHashSeed } from '../plan/seeds.js';
import { messageOf, UsageError } from '../support/errors.js';
import { nearestPath } from '../support/suggest.js';
import { checkKeywords } from './keywords.js';

export interface SubprocessOptions {
  /** The arguments, which must be plain data. */
  functionArgs?: readonly unknown[];
  /** One more argument after them: an object of options. */
  functionKwargs?: object;
  /** The Node executable; this one by default. */
  command?: string;
  /** The path or file URL of the module; `cas-test/runner` by default. */
  module?: string | URL;
  /** Run even though `PYTHONHASHSEED` is set, and keep that seed. */
  force?: boolean;
}

/**
 * Calls the export `name` in a child process with a random hash seed, and resolves to its exit
 * status: the number or the run's exit code that the function returns, 1 for false or a throw, else 0.
 * With `PYTHONHASHSEED` set this process is seeded already, so it resolves to false and runs nothing.
 */
export async function runInSubprocessWithHashRandomization(
  name: string,
  options: SubprocessOptions = {},
): Promise<number | false> {
  checkKeywords('runInSubprocessWithHashRandomization()', options, [
    'functionArgs',
    'functionKwargs',
    'command',
    'module',
    'force',
  ]);
  const {
    functionArgs = [],
    functionKwargs,
    command = process.execPath,
    module = import.meta.url,
    force,
  } = options;
  const file = String(module).startsWith('file:') ? fileURLToPath(module) : path.resolve(String(module));
  if (!existsSync(file))
    throw new UsageError(`the module ${file} does not exist`, { hint: nearestPath(file) ?? 'give its path' });
  const inherited = hashSeedOfEnvironment();
  if (inherited !== undefined && !force) return false;

  const seed = String(inherited ?? randomHashSeed());
  const args = functionKwargs ? [...functionArgs, functionKwargs] : functionArgs;
  const env = { ...process.env, PYTHONHASHSEED: seed, CAS_TEST_HASH_SEED: seed };
  const child = forkExport({ root: getRootDir(), file, call: { name, args } }, { execPath: command, env });
  const [status, signal] = await once(child, 'exit').catch((error) => {
    throw new UsageError(`${command} cannot be started: ${messageOf(error)}`, {
      hint: '"command" takes a Node executable',
    });
  });
  return status ?? 128 + constants.signals[signal as NodeJS.Signals];
}
