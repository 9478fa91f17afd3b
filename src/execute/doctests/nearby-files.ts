/** What the files around a documented one say about it: the README of its package, and Sphinx's conf.py. */
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { textFileSource } from '../../doctest/extract/text-files.js';
import { recipesIn } from '../../doctest/recipes.js';
import type { Recipe } from '../../model/doctest-protocol.js';
import { readText, readTextAsLf } from '../../support/files.js';

/** Where projects keep the conf.py that documents their modules. */
const DOC_FOLDERS = ['', 'doc', 'docs'].flatMap((top) =>
  ['', 'source', 'src'].map((inner) => path.join(top, inner)),
);

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function remembered<Value>(compute: (key: string) => Value): (key: string) => Value {
  const values = new Map<string, Value>();
  return (key) => {
    if (!values.has(key)) values.set(key, compute(key));
    return values.get(key) as Value;
  };
}

/** The folders that hold a root-relative file, innermost first. */
function foldersOf(file: string): string[] {
  const parts = file.split('/').slice(0, -1);
  return [...parts.map((_, depth) => parts.slice(0, parts.length - depth).join('/')), ''];
}

export class NearbyFiles {
  constructor(private readonly root: string) {}

  readonly #readmeRecipes = remembered((folder): Recipe[] => {
    const names = attempt(() => readdirSync(path.join(this.root, folder))) ?? [];
    const readme = names.find((name) => /^readme\.(md|markdown|mdx)$/i.test(name));
    if (!readme || !(folder === '' || names.includes('package.json'))) return [];
    const file = path.join(this.root, folder, readme);
    const text = attempt(() => readTextAsLf(file)) ?? '';
    return recipesIn(textFileSource(readme, text, 'js').sections).map((recipe) => ({ ...recipe, file }));
  });

  /** The extensions that a folder's conf.py names, outside comments. */
  readonly #extensions = remembered((folder): string[] => {
    const text = attempt(() => readText(path.join(this.root, folder, 'conf.py'))) ?? '';
    return text.replace(/#.*/g, '').match(/(?<=sphinx\.ext\.)\w+/g) ?? [];
  });

  recipesFor(file: string): Recipe[] {
    return foldersOf(file).flatMap(this.#readmeRecipes);
  }

  /** The absolute folder of the Sphinx project whose doctest builder may test the page, or the module's docstrings. */
  sphinxFor(file: string): string | undefined {
    const isModule = file.endsWith('.py');
    const folder = (isModule ? DOC_FOLDERS : foldersOf(file)).find((each) => {
      const extensions = this.#extensions(each);
      return (
        extensions.includes('doctest') && (!isModule || extensions.some((name) => name.startsWith('auto')))
      );
    });
    return folder === undefined ? undefined : path.join(this.root, folder);
  }
}
