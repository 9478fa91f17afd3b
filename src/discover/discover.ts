/** From options to the files of a run. */
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Language } from '../model/results.js';
import type { FoundFile } from '../model/selection.js';
import type { Mode, Suite } from '../model/suite.js';
import type { Options } from '../options/table.js';
import { NothingSelectedError } from '../support/errors.js';
import { listed } from '../support/listed.js';
import { didYouMean } from '../support/suggest.js';
import { wheelPython } from '../support/wheel.js';
import { type Notice, runnerLines } from './account.js';
import { type Filter, keepsFile, namesFile, parseFilter } from './filters.js';
import { type Entry, type Lent, takeInventory } from './inventory.js';
import { textOf } from './owners.js';
import { isScript, isSource } from './patterns.js';

export interface Discovery {
  /** Every file that could have been chosen. */
  all: string[];
  suites: Suite[];
  notices: Notice[];
  /** Those that the filters keep, not counting what `blacklist` and the user's own blacklist name. */
  select(blacklist?: readonly string[]): FoundFile[];
  /** The header's lines about the runners of these files. */
  headerOf(found: readonly FoundFile[]): [label: string, value: string][];
}

/** The language that the project's manifest shows, else that of most of its source files. */
function projectLanguage(root: string, files: readonly string[]): Language {
  if (wheelPython) return 'python';
  const has = (name: string) => existsSync(path.join(root, name));
  const isPython = ['pyproject.toml', 'setup.py', 'setup.cfg'].some(has);
  if (isPython !== has('package.json')) return isPython ? 'python' : 'js';
  const sources = files.filter(isSource);
  return sources.filter((file) => file.endsWith('.py')).length * 2 > sources.length ? 'python' : 'js';
}

function noMatch(filter: Filter, all: readonly string[], noun: string): NothingSelectedError {
  const message = `the filter "${filter.text}" matches no ${noun}`;
  if (all.some((file) => keepsFile(filter, file))) {
    return new NothingSelectedError(`${message} that is not blacklisted`, {
      hint: 'name a blacklisted file in full to run it',
    });
  }
  if (filter.existing !== undefined) {
    return new NothingSelectedError(message, {
      hint: 'it exists: check include, exclude and .gitignore, or name a file in it',
    });
  }
  const names = all.flatMap((file) => {
    const parts = file.split('/');
    const folders = parts.map((_, depth) => parts.slice(0, depth + 1).join('/'));
    return filter.pattern.includes('/')
      ? folders
      : [...parts, path.posix.basename(file).replace(/^test_|\..*/g, '')];
  });
  return new NothingSelectedError(message, { hint: didYouMean(filter.pattern, new Set(names)) });
}

function modeOf({ suite, framework }: Entry, file: string, { root, jsMode }: Options): Mode | undefined {
  if (!suite || !framework) return undefined;
  if (framework.language !== 'js') return framework.modes[0];
  if (jsMode !== 'auto' && framework.modes.includes(jsMode)) return jsMode;
  return framework.modeOf?.(suite, file, () => textOf(root, file)) ?? framework.modes[0];
}

export async function discover(options: Options, lent: Lent): Promise<Discovery> {
  const { root, kind } = options;
  const filters = options.filters.map((text) => parseFilter(text, root));
  const named = filters.flatMap(({ existing }) => {
    const runnable = existing !== undefined && (isSource(existing) || kind === 'doctest');
    return runnable && statSync(path.join(root, existing)).isFile() ? [existing] : [];
  });
  const { entries, suites, notices, commandsLeft } = await takeInventory(options, filters, named, lent);
  const all = [...entries.keys()];
  const noun = kind === 'test' ? 'test file' : 'source or text file';
  if (all.length === 0)
    throw new NothingSelectedError(`there is no ${noun} under ${root}`, { hint: 'check --root' });
  const textLanguage = kind === 'doctest' ? (options.textLanguage ?? projectLanguage(root, all)) : 'js';

  const described = new Map<string, FoundFile>();
  const describe = (file: string): FoundFile => {
    const known = described.get(file);
    if (known) return known;
    const entry = entries.get(file) ?? {};
    const { suite, framework, group } = entry;
    const language =
      framework?.language ?? (/\.(?:py|ipynb)$/.test(file) ? 'python' : isScript(file) ? 'js' : textLanguage);
    const mode = modeOf(entry, file, options);
    const found = {
      path: file,
      language,
      ...(suite && { suite: suite.id }),
      ...(mode && { mode }),
      ...(group && { group }),
    };
    described.set(file, found);
    return found;
  };
  const isWanted = (file: string) => !entries.get(file)?.leftOut;

  const select = (projectBlacklist: readonly string[] = []): FoundFile[] => {
    const blacklist = [...options.blacklist, ...projectBlacklist].map((entry) => entry.replaceAll('\\', '/'));
    const isBlacklisted = (file: string) => blacklist.some((entry) => `/${file}`.includes(entry));
    if (filters.length === 0)
      return all.filter((file) => isWanted(file) && !isBlacklisted(file)).map(describe);

    const chosen = new Map<string, Filter[]>();
    for (const filter of filters) {
      const kept = all.filter(
        (file) => keepsFile(filter, file) && (!isBlacklisted(file) || namesFile(filter, file)),
      );
      if (kept.length === 0) throw noMatch(filter, all, noun);
      // A filter that matches only what the project's config leaves out can mean nothing else.
      const files = kept.some(isWanted)
        ? kept.filter((file) => isWanted(file) || namesFile(filter, file))
        : kept;
      for (const file of files) chosen.set(file, [...(chosen.get(file) ?? []), filter]);
    }
    const order = options.sequence ? [...chosen.keys()] : all.filter((file) => chosen.has(file));
    return order.map((file) => {
      const names = chosen.get(file)?.map(({ name }) => name) ?? [];
      return { ...describe(file), ...(names.every((name) => name !== undefined) && { names }) };
    });
  };
  const headerOf: Discovery['headerOf'] = (found) =>
    runnerLines(suites, found).concat(
      commandsLeft.length > 0 ? [['not run by us', listed(commandsLeft)]] : [],
    );
  return { all, suites, notices, select, headerOf };
}
