/** Sorts the modules that a project preloads to compile its tests. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { readText } from '../support/files.js';
import type { Question } from './framework.js';

/** These turn TypeScript into JavaScript and check nothing, which is what our loader does, and sooner. */
const TYPE_STRIPPER =
  /^(tsx(\/(cjs|esm))?|esbuild-register|@esbuild-kit\/(cjs|esm)-loader|ts-node\/(register|esm)\/transpile-only)$/;
const COMPILER = /\bregister\b|^(esm|ts-mocha|ts-node.*|coffee-?script.*)$/;
const PRELOADING_FLAG = /^(?:-r|--(?:require|import|loader|experimental-loader))(?:=(.*))?$/;

export const stripsTypes = (module: string): boolean => TYPE_STRIPPER.test(module);
export const compiles = (module: string): boolean => COMPILER.test(module) && !stripsTypes(module);

export interface SortedFlags {
  /** Node's flags without those that preload a stripper of types. */
  nodeArgs: string[];
  typeStrippers: string[];
  /** Whether another flag may hook into how Node loads modules. */
  compiles: boolean;
}

/** Whether the variable that Node reads its flags from brings a compiler. */
export const compilesByVariable = (): boolean =>
  sortNodeFlags(process.env.NODE_OPTIONS?.split(/\s+/) ?? []).compiles;

function mayRegisterHooks(module: string, folder: string): boolean {
  if (compiles(module) || stripsTypes(module)) return true;
  try {
    const file = createRequire(path.join(folder, 'package.json')).resolve(module);
    return /register|\btsx\b|ts-node|['"]esm['"]/.test(readText(file));
  } catch {
    return true;
  }
}

/**
 * Whether the `test` script has Node load ES modules with no help, so that what Node refuses fails the run.
 * `preloads` are the modules that the runner loads first. `known` are the files that it lists or leaves out: any
 * other may be written for our loader. Any doubt means no.
 */
export function loadsAsNode(
  { evidence, env, folder, nodeArgs, candidates }: Question,
  { flags = [], preloads = [], known }: { flags?: string[]; preloads?: string[]; known: string[] },
): boolean {
  const isKnown = new Set(known);
  const words = [...nodeArgs, ...flags, ...(env.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? '').split(/\s+/)];
  return (
    evidence === 'script' &&
    candidates.every((file) => isKnown.has(file)) &&
    !words.some((word) => PRELOADING_FLAG.test(word) || word.includes('specifier-resolution')) &&
    !preloads.some((module) => mayRegisterHooks(module, folder))
  );
}

export function sortNodeFlags(flags: readonly string[]): SortedFlags {
  const sorted: SortedFlags = { nodeArgs: [], typeStrippers: [], compiles: false };
  for (let at = 0; at < flags.length; at++) {
    const flag = flags[at] as string;
    const preload = PRELOADING_FLAG.exec(flag);
    if (!preload) {
      sorted.nodeArgs.push(flag);
      continue;
    }
    const module = preload[1] ?? flags[++at] ?? '';
    if (stripsTypes(module)) sorted.typeStrippers.push(module);
    else {
      sorted.nodeArgs.push(...(preload[1] === undefined ? [flag, module] : [flag]));
      sorted.compiles ||= /loader/.test(flag) || compiles(module);
    }
  }
  return sorted;
}
