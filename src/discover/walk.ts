/** Lists a project's files, without entering the folders that are not its own. */
import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Ignore } from 'ignore';
import { foldersInRepository, readText, relativePath } from '../support/files.js';

const require = createRequire(import.meta.url);

/** The `.gitignore` files above the root, and those that a walk has come by. */
class GitIgnores {
  /** The innermost first. `placeOf` gives a root-relative path as that file's rules see it. */
  readonly #lists: { rules: Ignore; placeOf(file: string): string | undefined }[] = [];

  constructor(private readonly root: string) {
    for (const folder of (foldersInRepository(root) ?? [root]).reverse()) this.read(folder);
  }

  read(folder: string): void {
    const file = path.join(folder, '.gitignore');
    if (!existsSync(file)) return;
    const ignore: typeof import('ignore') = require('ignore');
    const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(readText(file));
    if (isWithin(folder, this.root)) {
      const prefix = folder === this.root ? '' : `${relativePath(folder, this.root)}/`;
      // Whoever starts a run in an ignored folder means it.
      if (!prefix || !rules.ignores(prefix)) this.#lists.unshift({ rules, placeOf: (name) => prefix + name });
    } else {
      const prefix = `${relativePath(this.root, folder)}/`;
      const placeOf = (name: string) => (name.startsWith(prefix) ? name.slice(prefix.length) : undefined);
      this.#lists.unshift({ rules, placeOf });
    }
  }

  /** A folder's path has a slash at its end. */
  ignores(file: string): boolean {
    for (const { rules, placeOf } of this.#lists) {
      const place = placeOf(file);
      const { ignored = false, unignored = false } = place ? rules.test(place) : {};
      if (ignored || unignored) return ignored;
    }
    return false;
  }
}

export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return []; // It is not ours to read, such as a database's volume.
  }
}

const isWithin = (folder: string, place: string): boolean =>
  `${place}${path.sep}`.startsWith(`${folder}${path.sep}`);

/**
 * What a link stands for. One to a folder of the project would list its files twice, and one to a
 * folder above it would never end, so those stand for nothing, like one that leads nowhere.
 */
function followed(root: string, folder: string, link: Dirent): Dirent[] {
  try {
    const target = realpathSync.native(path.join(folder, link.name));
    const stats = statSync(target);
    const leadsBack = (): boolean => {
      for (let above = folder; isWithin(root, above); above = path.dirname(above))
        if (isWithin(target, realpathSync.native(above))) return true;
      return isWithin(root, target) || target === path.dirname(target);
    };
    if (stats.isDirectory() && leadsBack()) return [];
    const kind = {
      isFile: () => stats.isFile(),
      isDirectory: () => stats.isDirectory(),
      isSymbolicLink: () => false,
    };
    return [Object.assign(Object.create(link), kind)];
  } catch {
    return [];
  }
}

// Loading fast-glob takes longer than a small run's tests, so it waits for a glob to match.
const fastGlob = (): typeof import('fast-glob') => require('fast-glob');

/**
 * Root-relative paths that match `include` (any, if it is empty) and not `exclude`, in an order that
 * no locale changes.
 */
export function walk(root: string, include: readonly string[], exclude: readonly string[]): string[] {
  const gitIgnores = new GitIgnores(root);
  const readFolder = (folder: string): Dirent[] => {
    const entries = entriesOf(folder);
    const relative = relativePath(root, folder);
    if (relative && entries.some(({ name }) => name === 'pyvenv.cfg' || name === 'conda-meta')) return [];
    if (relative && entries.some(({ name }) => name === '.gitignore')) gitIgnores.read(folder);
    return entries
      .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules' && name !== '__pycache__')
      .flatMap((entry) => (entry.isSymbolicLink() ? followed(root, folder, entry) : entry))
      .filter(
        (entry) => !(entry.isDirectory() && gitIgnores.ignores(path.posix.join(relative, entry.name, '/'))),
      );
  };
  const everything = (prefix: string): string[] =>
    readFolder(path.resolve(root, prefix)).flatMap((entry) => {
      if (entry.isDirectory()) return everything(`${prefix}${entry.name}/`);
      return entry.isFile() ? prefix + entry.name : [];
    });
  const matching = (): string[] =>
    fastGlob().sync(include.length > 0 ? [...include] : '**', {
      cwd: root,
      ignore: [...exclude],
      // What this drops is never entered.
      fs: { readdirSync: readFolder as unknown as typeof readdirSync },
      suppressErrors: true,
    });
  return (include.length + exclude.length > 0 ? matching() : everything(''))
    .map((file) => (/^[./]/.test(file) ? relativePath(root, path.resolve(root, file)) : file))
    .filter((file) => !gitIgnores.ignores(file))
    .sort();
}

/** Those of the root-relative `files` that `exclude` does not name, by themselves or by a folder. */
export function withoutExcluded(
  root: string,
  files: readonly string[],
  exclude: readonly string[],
): readonly string[] {
  if (exclude.length === 0 || files.length === 0) return files;
  const patterns = exclude.flatMap((pattern) => [pattern, `${pattern.replace(/\/$/, '')}/**`]);
  const excluded = new Set(
    fastGlob().sync(patterns, { cwd: root, dot: true, suppressErrors: true, ignore: ['**/node_modules/**'] }),
  );
  return files.filter((file) => !excluded.has(file) && !excluded.has(`./${file}`));
}
