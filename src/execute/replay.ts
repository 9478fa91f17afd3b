/** The commands that repeat a failure: the test alone, and after all that its worker ran before. */
import path from 'node:path';
import type { RunInfo } from '../model/results.js';
import { OPTION_TABLE, type OptionName, type Options } from '../options/table.js';
import { commandOf, flagOf } from '../options/validate.js';
import { relativePath } from '../support/files.js';

/** A file that a worker ran; `ids` is set when filters or a split chose only some of its tests. */
export interface RanFile {
  path: string;
  ids?: string[] | undefined;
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

function flagsFor(names: OptionName[], { given }: Options): string[] {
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

/** A filter that matches this file or id and no other, from where the command was started. */
function exactFilter(root: string, file: string, id = file): string {
  const place = relativePath(process.cwd(), path.join(root, file));
  return `${place.startsWith('../') || path.isAbsolute(place) ? '' : './'}${place}${id.slice(file.length)}`;
}

function commandLine(options: Options, run: RunInfo, filters: string[], more: string[]): string {
  // Started through npm, the command is probably not on the user's own PATH.
  const command = [...(process.env.npm_execpath ? ['npx'] : []), commandOf(options.kind)];
  const seeds = ['--seed', String(run.seed), '--hash-seed', String(run.hashSeed)];
  return [...command, ...filters, ...seeds, ...flagsFor(SHAPING, options), ...more].map(quote).join(' ');
}

export function replayAlone(options: Options, run: RunInfo, file: string, id: string): string {
  return commandLine(options, run, [exactFilter(run.root, file, id)], []);
}

export function replaySequence(options: Options, run: RunInfo, files: readonly RanFile[]): string {
  const filters = files.flatMap(({ path: file, ids }) =>
    (ids?.length ? ids : [file]).map((id) => exactFilter(run.root, file, id)),
  );
  return commandLine(options, run, filters, ['--sequence', ...flagsFor(ORDERING, options)]);
}
