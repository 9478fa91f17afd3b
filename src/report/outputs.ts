/** The files that a run writes. Each may replace only an earlier one of its kind, and none outlives its run. */
import {
  accessSync,
  constants,
  lstatSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  truncateSync,
} from 'node:fs';
import path from 'node:path';
import type { UserOptions } from '../options/table.js';
import { messageOf, UsageError } from '../support/errors.js';
import { decode } from '../support/files.js';
import { expanded } from './whole.js';

export const FORMATS = ['json', 'junit', 'html'] as const;
export type Format = (typeof FORMATS)[number];

type Paths = Pick<UserOptions, Format | 'merge' | 'replay' | 'list'>;

/** Far more than any opening below takes, and far less than a report may. */
const OPENING_BYTES = 4096;

const KINDS: Record<Format, { noun: string; opening: RegExp }> = {
  json: { noun: 'a JSON report of cas-test', opening: /^\s*\{\s*"version":\s*\d+,\s*"ok":/ },
  junit: {
    noun: 'a JUnit report',
    opening: /^\s*(<\?xml[^>]*>\s*)?(<!--(?:(?!-->).)*-->\s*)*<testsuites?[\s/>]/s,
  },
  html: { noun: 'an HTML report of cas-test', opening: /<meta name="generator" content="cas-test"/ },
};

/** A report that a tool has written again with its keys in another order. */
function hasReportKeys(bytes: Buffer): boolean {
  try {
    const { version, hashSeed, tests } = JSON.parse(decode(bytes));
    return version !== undefined && hashSeed !== undefined && Array.isArray(tests);
  } catch {
    return false;
  }
}

/** A device or a pipe holds nothing that could be lost. */
function contentOf(format: Format, file: string): 'nothing' | 'report' | 'other' {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return 'nothing';
  const bytes = readFileSync(file);
  const opening = decode(bytes.subarray(0, OPENING_BYTES));
  return KINDS[format].opening.test(opening) || (format === 'json' && hasReportKeys(bytes))
    ? 'report'
    : 'other';
}

/** One spelling for each file, whatever links lead to it or to its folder. */
function canonical(file: string): string {
  const absolute = path.resolve(file);
  try {
    return realpathSync.native(absolute);
  } catch {
    const folder = path.dirname(absolute);
    return folder === absolute ? absolute : path.join(canonical(folder), path.basename(absolute));
  }
}

const partsOf = ({ merge = [] }: Paths): string[] => [merge].flat().flatMap(expanded).map(canonical);

/** Refuses now, and without touching anything, a file that could not be written when the run ends. */
export function checkWritable(flag: string, file: string): void {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new Error('it is a folder');
    // A device or a pipe is written in place. A file is replaced, which is up to its folder.
    let target = stats && !stats.isFile() ? file : path.dirname(file);
    while (!statSync(target, { throwIfNoEntry: false }) && target !== path.dirname(target)) {
      target = path.dirname(target);
    }
    if (target !== file && !statSync(target).isDirectory()) throw new Error(`${target} is not a folder`);
    accessSync(target, constants.W_OK);
    if (stats?.isFile()) accessSync(file, constants.R_OK);
  } catch (error) {
    throw new UsageError(`${flag} ${file} cannot be written: ${messageOf(error)}`, {
      hint: 'give the path of a file in a folder that you can write to',
    });
  }
}

/** `stores` are the other files that the run keeps, by flag. */
export function checkOutputs(paths: Paths, stores: Record<string, string | undefined>): void {
  const parts = partsOf(paths);
  const flags = new Map(
    Object.entries(stores).flatMap(([flag, file]) => (file ? [[canonical(file), flag]] : [])),
  );
  for (const format of FORMATS) {
    const [flag, file] = [`--${format}`, paths[format]];
    if (file === undefined) continue;
    const place = canonical(file);
    if (flags.has(place) && statSync(place, { throwIfNoEntry: false })?.isCharacterDevice() !== true) {
      throw new UsageError(`${flags.get(place)} and ${flag} both name ${file}`, {
        hint: 'give each a file of its own',
      });
    }
    flags.set(place, flag);
    if (parts.includes(place)) {
      throw new UsageError(`${file} is both a part to merge and the report to write`, {
        hint: "give the merged report a name that the parts' pattern does not match",
      });
    }
    checkWritable(flag, file);
    if (contentOf(format, file) === 'other') {
      throw new UsageError(`${flag} would write over ${file}, which is not ${KINDS[format].noun}`, {
        hint: `${flag} takes the path of the report to write: give it another, or delete that file first`,
      });
    }
  }
}

/** Called before anything can go wrong, so that no older report is taken for that of a run which died. */
export function discardOlderReports(paths: Paths): void {
  if (paths.list) return;
  for (const format of FORMATS) {
    const file = paths[format];
    if (typeof file !== 'string') continue;
    try {
      const inputs = [...partsOf(paths), paths.replay && canonical(paths.replay)];
      if (contentOf(format, file) !== 'report' || inputs.includes(canonical(file))) continue;
      if (lstatSync(file).isSymbolicLink()) truncateSync(file);
      else rmSync(file);
    } catch {
      // `checkOutputs` says what is wrong with the path.
    }
  }
}
