/** A picture of the selected files and all that they import, and what differs between two such pictures. */
import { statSync } from 'node:fs';
import path from 'node:path';
import type { FoundFile } from '../../model/selection.js';
import type { Options } from '../../options/table.js';
import { readText } from '../../support/files.js';
import { likelySpecifiers, moduleSpecifiers } from '../../support/js-imports.js';
import { importedModules, PythonModules } from '../../support/python-imports.js';
import {
  isInstalled,
  isScript,
  resetResolver,
  resolveImport,
  setProjectRoot,
} from '../../worker/loader/resolve.js';

interface Source {
  /** Differs after every save. Empty for a file that is not there. */
  stamp: string;
  text: string;
  /** What its code imports, as written. */
  names: string[];
}

interface Module extends Source {
  /** Absolute paths. */
  imports: string[];
}

export interface ImportGraph {
  modules: Map<string, Module>;
  /** For each selected file, by its root-relative path: itself, and what a run of it loads besides its imports. */
  entries: Map<string, string[]>;
}

const isPython = (file: string) => file.endsWith('.py');

function readSource(file: string, earlier: Source | undefined): Source {
  let stamp: string;
  let text: string;
  try {
    const { ino, size, mtimeMs } = statSync(file);
    stamp = `${ino} ${size} ${mtimeMs}`;
    if (earlier?.stamp === stamp) return earlier;
    text = readText(file);
  } catch {
    return { stamp: '', text: '', names: [] };
  }
  if (isPython(file)) return { stamp, text, names: importedModules(text, 'code') };
  return { stamp, text, names: isScript(file) ? moduleSpecifiers(file, text) : [] };
}

/** Reads only the files that differ from `earlier`, but resolves every import again: a new file can change any. */
export function scanImports(
  options: Options,
  files: readonly FoundFile[],
  earlier?: ImportGraph,
): ImportGraph {
  const { root } = options;
  const modules = new Map<string, Module>();
  const python = new PythonModules(root);
  const written = new Set([options.json, options.junit, options.timings]);
  setProjectRoot(root);
  resetResolver();

  const inJs = (names: string[], file: string) =>
    names
      .flatMap((name) => resolveImport(name, file) ?? [])
      .filter((found) => !written.has(found) && !isInstalled(found));

  function add(start: string): void {
    // A Set's iteration takes in what is added on the way.
    const queue = new Set([start]);
    for (const file of queue) {
      if (modules.has(file)) continue;
      const source = readSource(file, earlier?.modules.get(file));
      const imports = isPython(file) ? python.filesOf(source.names, file) : inJs(source.names, file);
      modules.set(file, { ...source, imports: [...new Set(imports)] });
      for (const imported of imports) queue.add(imported);
    }
  }

  function loadedBesides(file: string): string[] {
    if (options.kind === 'test') {
      return isPython(file)
        ? []
        : [path.join(path.dirname(file), '__snapshots__', `${path.basename(file)}.snap`)];
    }
    const text = modules.get(file)?.text ?? '';
    return [
      ...inJs(likelySpecifiers(text), file),
      ...python.filesOf(importedModules(text, 'examples'), file),
    ];
  }

  const absolute = (file: FoundFile) => path.join(root, file.path);
  const common = new Set([
    ...options.setup,
    ...['package.json', 'tsconfig.json'].map((name) => path.join(root, name)),
    ...files
      .map(absolute)
      .filter(isPython)
      .flatMap((file) => python.conftestsOf(file)),
  ]);
  const entries = new Map<string, string[]>();
  for (const found of files) {
    const file = absolute(found);
    add(file);
    const loaded = [file, ...common, ...loadedBesides(file)];
    loaded.forEach(add);
    entries.set(found.path, loaded);
  }
  if (options.config) add(options.config);
  return { modules, entries };
}

export interface Changes {
  /** The absolute paths of what was edited, or imports other files than it did. */
  changed: string[];
  /** The selected files, by root-relative path, that are new or reach a changed one. */
  affected: string[];
}

function sameList(a: readonly string[], b: readonly string[] | undefined): boolean {
  return a.length === b?.length && a.every((item, index) => item === b[index]);
}

/** `by` says what counts as an edit: any save, or only one that left other text. */
export function changesBetween(before: ImportGraph, after: ImportGraph, by: 'stamp' | 'text'): Changes {
  const changed: string[] = [];
  const importers = new Map<string, string[]>();
  for (const [file, module] of after.modules) {
    const old = before.modules.get(file);
    if (old && (old[by] !== module[by] || !sameList(module.imports, old.imports))) changed.push(file);
    for (const imported of module.imports) {
      if (!importers.has(imported)) importers.set(imported, []);
      importers.get(imported)?.push(file);
    }
  }
  const reached = new Set(changed);
  for (const file of reached) for (const importer of importers.get(file) ?? []) reached.add(importer);
  const affected = [...after.entries]
    .filter(
      ([name, loaded]) =>
        !sameList(loaded, before.entries.get(name)) || loaded.some((file) => reached.has(file)),
    )
    .map(([name]) => name);
  return { changed, affected };
}
