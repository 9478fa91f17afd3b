/** Lists a project's files, without entering the folders that are not its own. */
import { type Dirent, existsSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { readText, relativePath } from '../support/files.js';

const require = createRequire(import.meta.url);

function gitIgnoreOf(root: string): ((file: string) => boolean) | undefined {
  const file = path.join(root, '.gitignore');
  if (!existsSync(file)) return undefined;
  const ignore: typeof import('ignore') = require('ignore');
  const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(readText(file));
  return (candidate) => rules.ignores(candidate);
}

interface Entry {
  path: string;
  dirent: Pick<Dirent, 'isFile' | 'isSymbolicLink'>;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return []; // It is not ours to read, such as a database's volume.
  }
}

function isFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false; // A link that leads nowhere, or in a circle.
  }
}

/**
 * Root-relative paths that match `include` (any, if it is empty) and not `exclude`, in an order that
 * no locale changes.
 */
export function walk(root: string, include: readonly string[], exclude: readonly string[]): string[] {
  const isIgnored = gitIgnoreOf(root);
  const readFolder = (folder: string): Dirent[] => {
    const entries = entriesOf(folder);
    const relative = relativePath(root, folder);
    if (relative && entries.some(({ name }) => name === 'pyvenv.cfg' || name === 'conda-meta')) return [];
    return entries.filter((entry) => {
      if (entry.name.startsWith('.') || entry.name === 'node_modules' || entry.name === '__pycache__')
        return false;
      return !(entry.isDirectory() && isIgnored?.(path.posix.join(relative, entry.name, '/')));
    });
  };
  const everything = (prefix: string): Entry[] =>
    readFolder(path.join(root, prefix)).flatMap((dirent) =>
      dirent.isDirectory() ? everything(`${prefix}${dirent.name}/`) : { dirent, path: prefix + dirent.name },
    );
  const matching = (): Entry[] =>
    (require('fast-glob') as typeof import('fast-glob')).sync(include.length > 0 ? [...include] : '**', {
      cwd: root,
      ignore: [...exclude],
      // What this drops is never entered.
      fs: { readdirSync: readFolder as unknown as typeof readdirSync },
      followSymbolicLinks: false,
      suppressErrors: true,
      onlyFiles: false,
      objectMode: true,
    });
  // Loading fast-glob takes longer than a small run's tests, so it waits for a glob to match.
  return (include.length + exclude.length > 0 ? matching() : everything(''))
    .filter(
      ({ dirent, path: file }) =>
        dirent.isFile() || (dirent.isSymbolicLink() && isFile(path.resolve(root, file))),
    )
    .map((entry) =>
      /^[./]/.test(entry.path) ? relativePath(root, path.resolve(root, entry.path)) : entry.path,
    )
    .filter((file) => !isIgnored?.(file))
    .sort();
}
