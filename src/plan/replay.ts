/** The commands that repeat a failure: the test alone, and after all that its worker ran before. */
import path from 'node:path';
import type { RanFile, RunInfo, RunKind } from '../model/results.js';
import { OPTION_TABLE, type OptionName, type UserOptions } from '../options/table.js';
import { commandOf, flagOf } from '../options/validate.js';
import { relativePath } from '../support/files.js';

/** The words that every replay of one run has in common. */
export interface ReplayCommand {
  program: string[];
  cwd: string;
  shaping: string[];
  ordering: string[];
}

/** The options that can change a test's result. Those from the config file apply again by themselves. */
const SHAPING: OptionName[] = [
  'root',
  'config',
  'include',
  'setup',
  'slow',
  'shuffleSets',
  'subprocess',
  'timeout',
  'failOnTimeout',
  'maxMemory',
  'python',
  'pythonMode',
  'types',
  'cache',
  'enhanceAsserts',
  'normal',
  'floats',
  'doctestFlags',
  'textLanguage',
  'knownFailures',
];
/** Those that choose and order the tests of whole files. */
const ORDERING: OptionName[] = ['random', 'sort', 'kw'];

function quote(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return process.platform === 'win32'
    ? `"${word.replaceAll('"', '""')}"`
    : `'${word.replaceAll("'", "'\\''")}'`;
}

function flagsFor(names: OptionName[], given: UserOptions): string[] {
  return names.flatMap((name) => {
    const spec = OPTION_TABLE[name];
    const value = given[name];
    if (value === undefined || ('default' in spec && value === spec.default)) return [];
    if (typeof value === 'boolean') return [flagOf(spec)];
    return [value]
      .flat()
      .flatMap((item) =>
        String(item).startsWith('-') ? [`${flagOf(spec)}=${item}`] : [flagOf(spec), String(item)],
      );
  });
}

export function replayCommandOf(kind: RunKind, given: UserOptions): ReplayCommand {
  return {
    // Started through npm, the command is probably not on the user's own PATH.
    program: [...(process.env.npm_execpath ? ['npx'] : []), commandOf(kind)],
    cwd: process.cwd(),
    shaping: flagsFor(SHAPING, given),
    ordering: flagsFor(ORDERING, given),
  };
}

/** The command that runs just these files, or those of their tests that they name. */
export function replayOf(
  command: ReplayCommand,
  run: RunInfo,
  files: readonly RanFile[],
  inTurn = false,
): string {
  const filters = files.flatMap(({ path: file, ids }) => {
    const place = relativePath(command.cwd, path.join(run.root, file));
    const exact = `${place.startsWith('../') || path.isAbsolute(place) ? '' : './'}${place}`;
    return (ids?.length ? ids : [file]).map((id) => exact + id.slice(file.length));
  });
  const seeds = ['--seed', String(run.seed), '--hash-seed', String(run.hashSeed)];
  const order = inTurn ? ['--sequence', ...command.ordering] : [];
  return [...command.program, ...filters, ...seeds, ...command.shaping, ...order].map(quote).join(' ');
}
