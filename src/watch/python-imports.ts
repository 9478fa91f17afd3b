/** What Python text imports, by a scan of its import lines, and the project's files behind those names. */
import { existsSync } from 'node:fs';
import path from 'node:path';

const IMPORT =
  /(?:^|[;:])[ \t]*(>>> +)?(?:from[ \t]+([\p{ID_Continue}.]+)[ \t]*\bimport\b[ \t]*(\([^)]*|[^\n;]*)|import[ \t]+([^\n;]*))/gmu;
const NAME = /^[\p{ID_Continue}.]+/u;

function namesIn(list: string): string[] {
  return list.split(/[,(]/).flatMap((item) => NAME.exec(item.trim())?.[0] ?? []);
}

/** Dotted names, with leading dots where relative. In `from a import b`, `a.b` may be a module too. */
export function importedModules(text: string, where: 'code' | 'examples'): string[] {
  const statements = text
    .replace(/\r\n?/g, '\n')
    .replace(/#.*/g, '')
    .replace(/^[ \t]*\.\.\. /gm, '')
    .replaceAll('\\\n', ' ')
    .replace(/(\.)(import\b)/g, '$1 $2');
  return [...statements.matchAll(IMPORT)].flatMap(([, prompt, from, fromList = '', list = '']) => {
    if (prompt && where === 'code') return [];
    if (from === undefined) return namesIn(list);
    return [from, ...namesIn(fromList).map((name) => (from.endsWith('.') ? from + name : `${from}.${name}`))];
  });
}

/** Looks names up as Python would, but only in the project. It remembers the disk, so make one for each scan. */
export class PythonModules {
  readonly #root: string;
  readonly #searchPath: string[];
  readonly #exists = new Map<string, boolean>();

  constructor(root: string) {
    const extra = (process.env.PYTHONPATH ?? '').split(path.delimiter).filter(Boolean);
    this.#root = root;
    this.#searchPath = ['.', 'src', ...extra].map((folder) => path.resolve(root, folder));
  }

  /** The files that run when `fromFile` imports `name`: the module and its packages. */
  filesOf(name: string, fromFile: string): string[] {
    const dots = name.search(/[^.]|$/);
    const parts = name.slice(dots).split('.').filter(Boolean);
    const ownTop = path.dirname(this.packagesOf(fromFile).map(path.dirname).at(-1) ?? fromFile);
    const bases =
      dots > 0 ? [path.join(fromFile, '../'.repeat(dots))] : new Set([ownTop, ...this.#searchPath]);
    return [...bases]
      .flatMap((base) => parts.map((_, index) => path.join(base, ...parts.slice(0, index + 1))))
      .flatMap((stem) => [`${stem}.py`, path.join(stem, '__init__.py')])
      .filter((file) => this.#has(file));
  }

  /** The `__init__.py` of each package that holds `file`, innermost first. */
  packagesOf(file: string): string[] {
    const inits = foldersAbove(file).map((folder) => path.join(folder, '__init__.py'));
    const end = inits.findIndex((init) => !this.#has(init));
    return end < 0 ? inits : inits.slice(0, end);
  }

  conftestsOf(file: string): string[] {
    return foldersAbove(file)
      .filter((folder) => folder.length >= this.#root.length)
      .map((folder) => path.join(folder, 'conftest.py'))
      .filter((conftest) => this.#has(conftest));
  }

  #has(file: string): boolean {
    const exists = this.#exists.get(file) ?? existsSync(file);
    this.#exists.set(file, exists);
    return exists;
  }
}

function foldersAbove(file: string): string[] {
  const folder = path.dirname(file);
  return folder === file ? [] : [folder, ...foldersAbove(folder)];
}
