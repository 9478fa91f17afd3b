/** What the commands of tape, uvu and node-tap would load. */
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { UsageError } from '../../support/errors.js';
import { relativePath } from '../../support/files.js';

export interface Loads {
  /** Absolute. */
  files: string[];
  preloads: string[];
}

const many = (short?: string) => ({ type: 'string', multiple: true, ...(short && { short }) }) as const;
const strings = (value: unknown): string[] => [value ?? []].flat().filter((one) => typeof one === 'string');

async function expand(words: string[], folder: string, program: string): Promise<string[]> {
  const { default: glob } = await import('fast-glob');
  const { resolve } = createRequire(path.join(folder, 'package.json'));
  return words.flatMap((word) => {
    if (glob.isDynamicPattern(word))
      return glob
        .sync(word, { cwd: folder })
        .sort()
        .map((file) => path.resolve(folder, file));
    try {
      return resolve(path.resolve(folder, word));
    } catch {
      throw new UsageError(`the test script gives ${program} "${word}", which is no file in ${folder}`, {
        hint: 'build the project first, or mend the script',
      });
    }
  });
}

export async function loadsOfTape(args: string[], folder: string): Promise<Loads> {
  const options = { require: many('r'), import: many(), ignore: many('i'), 'ignore-pattern': many() };
  const { values, positionals } = parseArgs({ args, options, strict: false, allowPositionals: true });
  const lists = strings(values.ignore).map((file) => readFileSync(path.resolve(folder, file), 'utf8'));
  const ignored = (await import('ignore'))
    .default()
    .add([...lists, ...strings(values['ignore-pattern'])].join('\n'));
  const files = (await expand(positionals, folder, 'tape')).filter((file) => {
    const name = relativePath(folder, file);
    return name.startsWith('..') || !ignored.ignores(name);
  });
  return { files, preloads: [...strings(values.require), ...strings(values.import)] };
}

/** uvu exports the function that its own command finds files with. */
export async function loadsOfUvu(args: string[], folder: string, home: string): Promise<Loads> {
  const options = { require: many('r'), ignore: many('i'), cwd: many('C') };
  const { values, positionals } = parseArgs({ args, options, strict: false, allowPositionals: true });
  const cwd = path.resolve(folder, strings(values.cwd).at(-1) ?? '');
  const { parse } = createRequire(path.join(home, 'package.json'))('./parse');
  try {
    const { suites } = await parse(positionals[0], positionals[1], { cwd, ignore: strings(values.ignore) });
    return { files: suites.map(({ file }: { file: string }) => file), preloads: strings(values.require) };
  } catch (error) {
    throw new UsageError(
      `uvu cannot list the files of "uvu ${args.join(' ')}": ${(error as Error).message}`,
      {
        hint: 'build the project first, or mend the script',
      },
    );
  }
}

/** For a command that is only a list of files and folders. */
export async function loadsOfTap(args: string[], folder: string): Promise<Loads> {
  const words = args.map((word) =>
    statSync(path.resolve(folder, word), { throwIfNoEntry: false })?.isDirectory()
      ? `${word}/**/*.{js,cjs,mjs}`
      : word,
  );
  return { files: await expand(words, folder, 'tap'), preloads: [] };
}
