/** The settings that a report keeps for `--replay`, in a form that holds in another checkout. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { FoundFile } from '../model/selection.js';
import { OPTION_TABLE, type OptionName, type Options, type UserOptions } from '../options/table.js';
import { checkOptions, flagOf } from '../options/validate.js';
import { SHAPING } from '../plan/replay.js';
import { relativePath } from '../support/files.js';

/** An interpreter may also be a bare name, to be looked up on PATH. */
const isPath = (name: OptionName, value: unknown): boolean =>
  OPTION_TABLE[name].type.startsWith('path') || (name === 'python' && /[\\/]/.test(String(value)));

const mapped = (value: unknown, change: (text: string) => string) =>
  Array.isArray(value) ? value.map(change) : change(String(value));

/** A path that starts from `folder`, and cannot be taken for a bare name. */
function from(folder: string, file: string): string {
  const place = relativePath(folder, file);
  return place.startsWith('../') || path.isAbsolute(place) ? file : `./${place}`;
}

/** With filters, `files` are those that they chose: some runners load all of these before any test. */
export function portableSettings(options: Options, found: readonly FoundFile[]): Record<string, unknown> {
  const settings: Record<string, unknown> = {};
  for (const name of SHAPING.filter((one) => options.given[one] !== undefined)) {
    const value = options.given[name];
    settings[name] = isPath(name, value) ? mapped(options[name], (file) => from(options.root, file)) : value;
  }
  if (options.filters.length > 0) settings.files = found.map((file) => file.path);
  return settings;
}

export interface RestoredSettings {
  given: UserOptions;
  files: string[] | undefined;
  /** The flags that name a file which this machine lacks. */
  dropped: string[];
}

export function restoredSettings(
  stored: Record<string, unknown>,
  report: string,
  { root, kind }: Options,
): RestoredSettings {
  const shaping = SHAPING.filter((name) => stored[name] !== undefined);
  const given: Record<string, unknown> = checkOptions(
    Object.fromEntries(shaping.map((name) => [name, stored[name]])),
    report,
    kind,
  );
  const dropped: string[] = [];
  for (const name of shaping.filter((one) => isPath(one, given[one]))) {
    const here = mapped(given[name], (file) => from(process.cwd(), path.resolve(root, file)));
    given[name] = [here].flat().every((file) => existsSync(file)) ? here : undefined;
    if (given[name] === undefined) dropped.push(`${flagOf(OPTION_TABLE[name])} ${stored[name]}`);
  }
  return { given, files: Array.isArray(stored.files) ? stored.files.map(String) : undefined, dropped };
}
