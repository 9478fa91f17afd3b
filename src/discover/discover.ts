/** From options to the files of a run. */
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Language } from '../model/results.js';
import type { FoundFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { NothingSelectedError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { type Filter, keepsFile, namesFile, parseFilter } from './filters.js';
import { walk } from './walk.js';

const SCRIPT = /\.[cm]?[jt]s$/;
const TEST_FILE = /(?:^|\/)test_[^/]*\.(?:[cm]?[jt]s|py)$|\.(?:test|spec)\.[cm]?[jt]s$/;
const TEXT = /\.(?:md|rst|txt)$/i;

export interface Discovery {
  /** Every file that could have been chosen. */
  all: string[];
  /** Those that the filters keep, not counting what `blacklist` and the user's own blacklist name. */
  select(blacklist?: readonly string[]): FoundFile[];
}

const isSource = (file: string) => SCRIPT.test(file) || file.endsWith('.py');

function listFiles({ kind, root, include, doctestInclude, exclude }: Options): string[] {
  const patterns = kind === 'test' ? include : doctestInclude;
  if (patterns.length > 0)
    return walk(root, patterns, exclude).filter((file) => kind === 'doctest' || isSource(file));
  const files = walk(root, [], exclude);
  if (kind === 'test') return files.filter((file) => TEST_FILE.test(file) && !/\.d\.[cm]?ts$/.test(file));
  const tests = new Set(include.length > 0 ? walk(root, include, exclude) : []);
  return files.filter(
    (file) => (isSource(file) || TEXT.test(file)) && !TEST_FILE.test(file) && !tests.has(file),
  );
}

/** The language that the project's manifest shows, else that of most of its source files. */
function projectLanguage(root: string, files: readonly string[]): Language {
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

export function discover(options: Options): Discovery {
  const { root, kind } = options;
  const filters = options.filters.map((text) => parseFilter(text, root));
  const named = filters.flatMap(({ existing }) => {
    const runnable = existing !== undefined && (isSource(existing) || kind === 'doctest');
    return runnable && statSync(path.join(root, existing)).isFile() ? [existing] : [];
  });
  const all = [...new Set([...listFiles(options), ...named])].sort();
  const noun = kind === 'test' ? 'test file' : 'source or text file';
  if (all.length === 0) {
    const hint =
      kind === 'test'
        ? 'name them test_*.js, *.test.js, *.spec.js (or .ts) or test_*.py, or set include'
        : 'check --root';
    throw new NothingSelectedError(`there is no ${noun} under ${root}`, { hint });
  }
  const textLanguage = kind === 'doctest' ? (options.textLanguage ?? projectLanguage(root, all)) : 'js';
  const languageOf = (file: string): Language =>
    file.endsWith('.py') ? 'python' : SCRIPT.test(file) ? 'js' : textLanguage;

  const select = (projectBlacklist: readonly string[] = []): FoundFile[] => {
    const blacklist = [...options.blacklist, ...projectBlacklist].map((entry) => entry.replaceAll('\\', '/'));
    const isBlacklisted = (file: string) => blacklist.some((entry) => `/${file}`.includes(entry));
    if (filters.length === 0)
      return all
        .filter((file) => !isBlacklisted(file))
        .map((file) => ({ path: file, language: languageOf(file) }));

    const chosen = new Map<string, Filter[]>();
    for (const filter of filters) {
      const files = all.filter(
        (file) => keepsFile(filter, file) && (!isBlacklisted(file) || namesFile(filter, file)),
      );
      if (files.length === 0) throw noMatch(filter, all, noun);
      for (const file of files) chosen.set(file, [...(chosen.get(file) ?? []), filter]);
    }
    const order = options.sequence ? [...chosen.keys()] : all.filter((file) => chosen.has(file));
    return order.map((file) => {
      const names = chosen.get(file)?.map(({ name }) => name) ?? [];
      return {
        path: file,
        language: languageOf(file),
        ...(names.every((name) => name !== undefined) && { names }),
      };
    });
  };
  return { all, select };
}
