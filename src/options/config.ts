/** Finds the project's root and reads its config file. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { messageOf, UsageError } from '../support/errors.js';
import { foldersUpFrom, readJson, readText } from '../support/files.js';
import type { UserOptions } from './table.js';
import { checkOptions } from './validate.js';

const CONFIG_FILES = ['json', 'js', 'mjs', 'ts'].map((extension) => `cas-test.config.${extension}`);

/** Evaluates a config file that is a module, and returns its exports. */
export type ImportConfig = (file: string) => Promise<Record<string, unknown>>;

/** The nearest folder, from `start` upward, with a config file, package.json, pyproject.toml or another mark; else `start`. */
export function findRoot(start: string, marksRoot?: (folder: string) => boolean): string {
  const markers = [...CONFIG_FILES, 'package.json', 'pyproject.toml'];
  const isRoot = (folder: string) =>
    markers.some((name) => existsSync(path.join(folder, name))) || marksRoot?.(folder);
  return foldersUpFrom(path.resolve(start)).find(isRoot) ?? path.resolve(start);
}

export function findConfigFile(folder: string): string | undefined {
  const found = CONFIG_FILES.map((name) => path.join(folder, name)).filter((file) => existsSync(file));
  if (found.length > 1) {
    throw new UsageError(`there is more than one config file: ${found.join(', ')}`, {
      hint: 'keep one, or choose with --config',
    });
  }
  const [manifest, pyproject] = ['package.json', 'pyproject.toml'].map((name) => path.join(folder, name)) as [
    string,
    string,
  ];
  const mentions = (file: string, text: RegExp) => existsSync(file) && text.test(readText(file));
  if (found.length === 0 && !mentions(manifest, /"casTest"/) && mentions(pyproject, /\bcas-test\b/))
    return pyproject;
  return found[0] ?? (existsSync(manifest) ? manifest : undefined);
}

/** The table `[tool.cas-test]`, with dashed keys turned to camelCase. */
async function readToml(file: string): Promise<unknown> {
  const { parse } = await import('smol-toml');
  let table: unknown;
  try {
    table = Object(parse(readText(file)).tool)['cas-test'] ?? {};
  } catch (error) {
    throw new UsageError(`${file} is not valid TOML: ${messageOf(error).trimEnd()}`, {
      hint: 'mend its syntax',
    });
  }
  if (typeof table !== 'object' || Array.isArray(table)) return table;
  const camelCase = (key: string) => key.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(table as object).map(([key, value]) => [camelCase(key), value]));
}

export async function readConfig(file: string, importConfig: ImportConfig): Promise<UserOptions> {
  if (!existsSync(file))
    throw new UsageError(`the config file ${file} does not exist`, {
      hint: 'check the path given to --config',
    });
  if (file.endsWith('.toml')) return checkOptions(await readToml(file), `${file}, under [tool.cas-test]`);
  if (!file.endsWith('.json')) return checkOptions(await evaluate(file, importConfig), file);
  const content = readJson(file, 'mend its syntax: JSON allows no comments and no trailing commas');
  if (path.basename(file) !== 'package.json') return checkOptions(content, file, undefined, ['$schema']);
  return checkOptions((content as { casTest?: unknown } | null)?.casTest ?? {}, `${file}, under "casTest"`);
}

async function evaluate(file: string, importConfig: ImportConfig): Promise<unknown> {
  try {
    const exports = await importConfig(file);
    return 'default' in exports ? await exports.default : { ...exports };
  } catch (error) {
    throw new UsageError(`the config file ${file} did not load: ${messageOf(error)}`, {
      hint: 'it must export its options: export default { ... }',
    });
  }
}
