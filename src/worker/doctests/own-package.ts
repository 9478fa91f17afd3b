/** The package that a documented file belongs to, and the file behind its name even when it is not built. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { manifestOf } from '../../support/manifest.js';
import { type Condition, resolveImport } from '../loader/resolve.js';

const SOURCE_FOLDERS = ['src', 'source', 'lib'];

const stringsIn = (value: unknown): string[] =>
  typeof value === 'string' ? [value] : Object.values(Object(value)).flatMap(stringsIn);

/** `dist/esm/poly.min.js` is built from `src/poly`, and `lib/esm/a/b.js` from `src/a/b`. */
function sourcesOf(built: string): string[] {
  const parts = built.replace(/^\.\/|(\.(min|esm|umd|cjs))*\.[cm]?js$/g, '').split('/');
  return parts.slice(1).map((_, index) => ['src', ...parts.slice(index + 1)].join('/'));
}

export class OwnPackage {
  readonly name: string;
  readonly #manifest: Record<string, unknown>;
  readonly #folder: string;

  /** The nearest package with a name, else the root. */
  constructor(file: string, root: string) {
    let folder = path.dirname(file);
    while (folder.length > root.length && typeof manifestOf(folder).name !== 'string')
      folder = path.dirname(folder);
    this.#folder = folder;
    this.#manifest = manifestOf(folder);
    this.name = String(this.#manifest.name ?? '');
  }

  owns(specifier: string): boolean {
    return this.name !== '' && `${specifier}/`.startsWith(`${this.name}/`);
  }

  /** The file for a specifier that it owns; by default its entry. */
  resolve(specifier = this.name, condition: Condition = 'import'): string | undefined {
    const from = path.join(this.#folder, 'package.json');
    const { exports, main, module, source } = this.#manifest;
    const subpath = `.${specifier.slice(this.name.length)}`;
    const exported =
      Object(exports)[subpath] ??
      (subpath === '.' && !Object.keys(Object(exports))[0]?.startsWith('.') ? exports : undefined);
    const declared = stringsIn(subpath === '.' ? [exported, main, module] : [exported, subpath]).filter(
      (file) => !/\.d\.[cm]?ts$/.test(file),
    );
    const fallbacks =
      subpath === '.'
        ? [...SOURCE_FOLDERS.map((folder) => `${folder}/index`), 'index']
        : SOURCE_FOLDERS.map((folder) => `${folder}/${subpath}`);
    const files = [
      ...declared,
      ...stringsIn(subpath === '.' ? source : []),
      ...declared.flatMap(sourcesOf),
      ...fallbacks,
    ];
    const asPublished = exported && this.name ? resolveImport(specifier, from, condition) : undefined;
    if (asPublished || !existsSync(this.#folder)) return asPublished;
    for (const file of files) {
      const found = resolveImport(`./${file}`, from, condition);
      if (found) return found;
    }
    return undefined;
  }

  /** Whether people would call the package so: `math` for mathjs, `BigNumber` for bignumber.js, `ss` for simple-statistics. */
  goesBy(alias: string): boolean {
    const words = this.name
      .replace(/^@.*\//, '')
      .toLowerCase()
      .split(/[^a-z\d]+/);
    const bare = words.filter((word) => word !== 'js' && word !== 'node');
    // One small letter is a variable.
    const initials = /^[a-z]$/.test(alias) ? [] : [bare.map((word) => word[0]).join('')];
    return [words.join(''), bare.join('').replace(/js$/, ''), ...initials].includes(alias.toLowerCase());
  }
}
