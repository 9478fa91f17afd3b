/** Where a specifier leads, as TypeScript and bundlers read it, and what kind of file is there. */
import { existsSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { NapiResolveOptions, ResolverFactory, TsconfigCompilerOptions } from 'oxc-resolver';
import { messageOf } from '../../support/errors.js';
import { cacheDirOf, readText } from '../../support/files.js';
import { rules } from './rules.js';
import { tsconfigCopyOf } from './tsconfig-copy.js';

/** Which of a package's `exports` apply. */
export type Condition = 'import' | 'require';

const TYPESCRIPT = ['.ts', '.tsx', '.mts', '.cts'];
const JAVASCRIPT = ['.js', '.mjs', '.cjs', '.jsx'];
const OUR_ENTRIES = new Map([
  ['cas-test', 'index.js'],
  ['cas-test/runner', 'runner.js'],
  ['cas-test/timeout', 'timeout.js'],
]);

let root: string = path.sep;
let shared: ResolverFactory | undefined;
const resolvers = new Map<string, ResolverFactory>();
const packageTypes = new Map<string, unknown>();
const tsconfigs = new Map<string, string>();
const resolved = new Map<string, string>();

export const isTypeScript = (file: string) => /\.(?:[cm]?ts|tsx)$/.test(file);
export const isScript = (file: string) => /\.(?:[cm]?[jt]s|[jt]sx)$/.test(file);

/** Whether the file is a dependency's. The project itself may lie within a `node_modules`. */
export function isInstalled(file: string): boolean {
  return file.includes(`${path.sep}node_modules${path.sep}`, file.startsWith(root) ? root.length - 1 : 0);
}

/** The folder of the installed package that holds the file, or ''. */
export const packageOf = (file: string) =>
  /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0] ?? '';

export function setProjectRoot(folder: string): void {
  root = path.join(realpathSync(folder), path.sep);
}

/** Forgets what is known of the disk. */
export function resetResolver(): void {
  shared?.clearCache();
  packageTypes.clear();
  tsconfigs.clear();
  resolvers.clear();
  resolved.clear();
}

/** The tsconfig that applies in the folder: `auto` lets oxc find it, '' is none, and anything else is the path of a copy. */
function tsconfigIn(folder: string): string {
  let choice = tsconfigs.get(folder);
  if (choice === undefined) {
    const file = path.join(folder, 'tsconfig.json');
    if (existsSync(file)) choice = tsconfigCopyOf(file, cacheDirOf(root)) ?? 'auto';
    else choice = path.dirname(folder) === folder ? '' : tsconfigIn(path.dirname(folder));
    tsconfigs.set(folder, choice);
  }
  return choice;
}

function packageTypeOf(folder: string): unknown {
  if (packageTypes.has(folder)) return packageTypes.get(folder);
  const manifest = path.join(folder, 'package.json');
  let type: unknown;
  if (existsSync(manifest)) {
    try {
      type = JSON.parse(readText(manifest)).type;
    } catch {
      // Node names the damaged file when it gets there.
    }
  } else if (path.dirname(folder) !== folder && path.basename(folder) !== 'node_modules')
    type = packageTypeOf(path.dirname(folder));
  packageTypes.set(folder, type);
  return type;
}

/** Whether the file's extension or package says that it is a JavaScript ES module. */
export function isDeclaredEsm(file: string): boolean {
  return file.endsWith('.mjs') || (file.endsWith('.js') && packageTypeOf(path.dirname(file)) === 'module');
}

function conditionNames(condition: Condition): string[] {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS ?? ''].join(' ');
  const custom = Array.from(
    flags.matchAll(/(?:^|\s)(?:--conditions|-C)[=\s](\S+)/g),
    ([, name = '']) => name,
  );
  return ['node', 'node-addons', 'module-sync', condition, ...custom, ...(rules.conditions ?? [])];
}

function resolver(name: string, options: () => NapiResolveOptions): ResolverFactory {
  let found = resolvers.get(name);
  if (!found) {
    const oxc: typeof import('oxc-resolver') = createRequire(import.meta.url)('oxc-resolver');
    found = shared ? shared.cloneWithOptions(options()) : new oxc.ResolverFactory(options());
    shared ??= found;
    resolvers.set(name, found);
  }
  return found;
}

/** Where both `x.ts` and `x.js` exist, a file gets the one in its own language. */
function lenientResolver(condition: Condition, typed: boolean, tsconfig?: string): ResolverFactory {
  const ordered = (ts: string[], js: string[]) => (typed ? [...ts, ...js] : [...js, ...ts]);
  return resolver(`${condition} ${typed} ${tsconfig}`, () => ({
    ...(tsconfig && { tsconfig: tsconfig === 'auto' ? tsconfig : { configFile: tsconfig } }),
    conditionNames: conditionNames(condition),
    extensions: rules.extensions ?? [...ordered(TYPESCRIPT, JAVASCRIPT), '.json', '.node'],
    ...(rules.moduleFolders && { modules: rules.moduleFolders }),
    extensionAlias: {
      '.js': ordered(['.ts', '.tsx'], ['.js']),
      '.jsx': ordered(['.tsx'], ['.jsx']),
      '.mjs': ordered(['.mts'], ['.mjs']),
      '.cjs': ordered(['.cts'], ['.cjs']),
    },
  }));
}

function search(specifier: string, fromFile: string, condition: Condition): string | undefined {
  const request = specifier.startsWith('file:///') ? fileURLToPath(specifier) : specifier.replace(/\?.*/, '');
  const attempt = (typed: boolean, tsconfig?: string) =>
    lenientResolver(condition, typed, tsconfig).resolveFileSync(fromFile, request).path;
  const typed = isTypeScript(fromFile);
  // A tsconfig that cannot be read fails every request, even those that have no use for it.
  const byTsconfig =
    rules.tsconfigPaths === false ? undefined : attempt(typed, tsconfigIn(path.dirname(fromFile)));
  const found = byTsconfig ?? attempt(typed);
  // A package that ships its sources beside its build is meant to be used built.
  if (found && isInstalled(found) && isTypeScript(found)) return attempt(false) ?? found;
  const ours = OUR_ENTRIES.get(specifier);
  return found ?? (ours && fileURLToPath(new URL(ours, import.meta.url)));
}

function searchOnce(specifier: string, fromFile: string, condition: Condition): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  // Two files of one folder may have different tsconfigs, and so different `paths`.
  const from = specifier.startsWith('.') ? `${path.dirname(fromFile)} ${isTypeScript(fromFile)}` : fromFile;
  const key = `${condition} ${from}\0${specifier}`;
  const found = resolved.get(key) ?? search(specifier, fromFile, condition);
  if (found) resolved.set(key, found);
  return found;
}

/** What the rules put in the place of the specifier; undefined where they leave it. */
export function aliasesOf(specifier: string, fromFile: string): string[] | undefined {
  const given = rules.alias?.(specifier, fromFile);
  return given === undefined ? undefined : [given].flat();
}

/** The file that `specifier` means in `fromFile`; undefined for a built-in module or none. */
export function resolveImport(
  specifier: string,
  fromFile: string,
  condition: Condition = rules.imports === 'commonjs' ? 'require' : 'import',
): string | undefined {
  for (const candidate of aliasesOf(specifier, fromFile) ?? [specifier]) {
    const found = searchOnce(candidate, fromFile, condition);
    if (found) return found;
  }
  return undefined;
}

/** The built-in module that `specifier` means in `fromFile`, if any. */
export function builtinFor(specifier: string, fromFile: string): string | undefined {
  const [first = specifier] = aliasesOf(specifier, fromFile) ?? [];
  return isBuiltin(first) ? first : undefined;
}

/** The file that Node's own `import` would find. */
export function resolveAsNode(specifier: string, fromFile: string): string | undefined {
  return resolver('node', () => ({
    conditionNames: conditionNames('import'),
    fullySpecified: true,
    nodePath: false,
  })).sync(path.dirname(fromFile), specifier).path;
}

/** Throws when the tsconfig is damaged: without its options, the file could mean something else. */
export function compilerOptionsOf(file: string): TsconfigCompilerOptions {
  const tsconfig = tsconfigIn(path.dirname(file));
  if (!tsconfig) return {};
  const finder = lenientResolver('import', true, tsconfig);
  try {
    // Unescaped, a `#` in a folder's name is taken for the start of a URL's fragment.
    return finder.findTsconfigSync(file.replaceAll('#', '\0#'))?.tsconfig.compilerOptions ?? {};
  } catch (error) {
    const [, config, cause] = /path: "(.*?)", message: "(.*)"/.exec(messageOf(error)) ?? [];
    throw new Error(config ? `${config} is not valid JSON: ${cause}` : messageOf(error));
  }
}
