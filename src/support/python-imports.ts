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
  readonly #found = new Map<string, string[]>();

  constructor(root: string) {
    const extra = (process.env.PYTHONPATH ?? '').split(path.delimiter).filter(Boolean);
    this.#root = root;
    this.#searchPath = ['.', 'src', ...extra].map((folder) => path.resolve(root, folder));
  }

  /** The files that run when `fromFile` imports `names`: its own packages, each module, and theirs. */
  filesOf(names: string[], fromFile: string): string[] {
    const packages = this.#packagesOf(fromFile);
    const ownTop = path.dirname(packages.map(path.dirname).at(-1) ?? fromFile);
    const absoluteBases = [...new Set([ownTop, ...this.#searchPath])];
    const imported = [...new Set(names)].flatMap((name) => {
      const dots = name.search(/[^.]|$/);
      const bases = dots > 0 ? [path.join(fromFile, '../'.repeat(dots))] : absoluteBases;
      return bases.flatMap((base) => this.#lookUp(name.slice(dots), base));
    });
    return [...packages, ...imported];
  }

  #lookUp(name: string, base: string): string[] {
    if (name === '') return [];
    const key = `${base}\0${name}`;
    let files = this.#found.get(key);
    if (!files) {
      const parts = name.split('.');
      const stem = path.join(base, ...parts);
      const own = [`${stem}.py`, path.join(stem, '__init__.py')].filter((file) => existsSync(file));
      files = [...this.#lookUp(parts.slice(0, -1).join('.'), base), ...own];
      this.#found.set(key, files);
    }
    return files;
  }

  /** The `__init__.py` of each package that holds `file`, innermost first. */
  #packagesOf(file: string): string[] {
    const inits = foldersAbove(file).map((folder) => path.join(folder, '__init__.py'));
    const end = inits.findIndex((init) => !existsSync(init));
    return end < 0 ? inits : inits.slice(0, end);
  }

  conftestsOf(file: string): string[] {
    return foldersAbove(file)
      .filter((folder) => folder.length >= this.#root.length)
      .map((folder) => path.join(folder, 'conftest.py'))
      .filter((conftest) => existsSync(conftest));
  }
}

function foldersAbove(file: string): string[] {
  const folder = path.dirname(file);
  return folder === file ? [] : [folder, ...foldersAbove(folder)];
}
