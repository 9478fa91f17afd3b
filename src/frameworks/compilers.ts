/** Sorts the modules that a project preloads to compile its tests. */

/** These turn TypeScript into JavaScript and check nothing, which is what our loader does, and sooner. */
const TYPE_STRIPPER =
  /^(tsx(\/(cjs|esm))?|esbuild-register|@esbuild-kit\/(cjs|esm)-loader|ts-node\/(register|esm)\/transpile-only)$/;
const COMPILER = /\bregister\b|^(esm|ts-node.*|coffee-?script.*)$/;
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
