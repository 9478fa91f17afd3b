/** The commands that repeat a failure, and the settings that a report keeps for `--replay`. */
import path from 'node:path';
import type { Draw, RanFile, RunInfo, RunKind } from '../model/results.js';
import { OPTION_TABLE, type OptionName, type UserOptions } from '../options/table.js';
import { commandOf, flagOf } from '../options/validate.js';
import { relativePath } from '../support/files.js';
import { wheelPython } from '../support/wheel.js';

/** What every replay of one run has in common. */
export interface ReplayCommand {
  program: string[];
  /** Where the command must run, which its paths start from. */
  cwd: string;
  /** The way there from the user's shell, if a package manager has moved us. */
  cd?: string | undefined;
  /** The flags that find the project. */
  locating: string[];
  shaping: string[];
}

/** The options that can change a test's result. Those from the config file apply again by themselves. */
export const SHAPING: readonly OptionName[] = [
  'config',
  'include',
  'doctestInclude',
  'setup',
  'jsMode',
  'runnerArgs',
  'slow',
  'shuffleSets',
  'shareModules',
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
  'compare',
  'strict',
  'doctestFlags',
  'textLanguage',
  'knownFailures',
];

function quote(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return process.platform === 'win32'
    ? `"${word.replaceAll('"', '""')}"`
    : `'${word.replaceAll("'", "'\\''")}'`;
}

function flagsFor(names: readonly OptionName[], given: UserOptions): string[] {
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

/** The words that find an installed command, which is on the PATH of a script and not of the user's shell. */
function launcherOf(env: NodeJS.ProcessEnv): string[] {
  if (wheelPython) return [];
  const manager = env.npm_config_user_agent?.split('/')[0];
  if (manager === 'pnpm') return ['pnpm', 'exec'];
  if (manager === 'yarn') return ['yarn'];
  const isInstalled = process.argv[1]?.split(path.sep).includes('node_modules');
  return manager || env.npm_execpath || isInstalled ? ['npx'] : [];
}

/** A script runs in its package's folder, wherever the user typed `npm test`. */
function wayFromShell({ INIT_CWD, npm_package_json }: NodeJS.ProcessEnv, cwd: string): string | undefined {
  // The variables are also inherited by programs that chose another folder themselves.
  const isMoved = npm_package_json
    ? path.dirname(npm_package_json) === cwd
    : INIT_CWD?.startsWith(cwd + path.sep);
  return (INIT_CWD && isMoved && path.relative(INIT_CWD, cwd)) || undefined;
}

export function replayCommandOf(kind: RunKind, given: UserOptions): ReplayCommand {
  const cwd = process.cwd();
  return {
    program: [...launcherOf(process.env), commandOf(kind)],
    cwd,
    cd: wayFromShell(process.env, cwd),
    locating: flagsFor(['root'], given),
    shaping: flagsFor(SHAPING, given),
  };
}

function lineOf({ program, cd, locating }: ReplayCommand, words: string[]): string {
  const line = [...program, ...words, ...locating].map(quote).join(' ');
  if (cd === undefined) return line;
  return process.platform === 'win32' ? `cd /d ${quote(cd)} && ${line}` : `(cd ${quote(cd)} && ${line})`;
}

function filtersOf({ cwd }: ReplayCommand, root: string, files: readonly RanFile[]): string[] {
  return files.flatMap(({ path: file, ids }) => {
    const place = relativePath(cwd, path.join(root, file));
    const exact = `${place.startsWith('../') || path.isAbsolute(place) ? '' : './'}${place}`;
    return (ids?.length ? ids : [file]).map((id) => exact + id.slice(file.length));
  });
}

/** The command that runs just these files in turn, or those of their tests that they name. */
export function replayOf(
  command: ReplayCommand,
  run: Pick<RunInfo, 'root' | 'seed' | 'hashSeed'> & Partial<Draw>,
  files: readonly RanFile[],
): string {
  const isOneTest = files.length === 1 && files[0]?.ids?.length === 1;
  const drawn = flagsFor(['seed', 'hashSeed', 'random', 'shuffleSets'], {
    ...run,
    random: run.random && !isOneTest,
  });
  return lineOf(command, [
    ...filtersOf(command, run.root, files),
    ...drawn.filter((word) => !word.startsWith('--') || !command.shaping.includes(word)),
    ...command.shaping,
    ...(files.length > 1 ? ['--sequence'] : []),
  ]);
}

/** The command that has a report repeat one of its failures, after all that ran before it. */
export function reportReplayOf(
  command: ReplayCommand,
  root: string,
  report: string,
  failure: RanFile,
): string {
  return lineOf(command, [
    '--replay',
    relativePath(command.cwd, report),
    ...filtersOf(command, root, [failure]),
  ]);
}
