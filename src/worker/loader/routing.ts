/**
 * Decides who evaluates a JavaScript file: Node, at full speed, or our runner. A file goes to the
 * runner only when Node could not load it or something that it imports. The answer depends on the
 * file alone, never on who asks, so no module has two instances.
 */
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { REGISTRATION } from '../../frameworks/traces.js';
import { decode, encodingOf, readText } from '../../support/files.js';
import { likelyImports } from '../../support/js-imports.js';
import { compile } from './compile.js';
import { hasDialect } from './dialects.js';
import { isOurs, isShared } from './fresh.js';
import { observer } from './observer.js';
import {
  aliasesOf,
  isDeclaredEsm,
  isInstalled,
  isScript,
  packageOf,
  resolveAsNode,
  resolveImport,
} from './resolve.js';
import { importsAreLoose, rules } from './rules.js';

interface Visited {
  needsRunner: boolean;
  imports: string[];
  importers: Visited[];
}

// These patterns also match in comments and strings. They only say when a real parse is due.
const ESM_SYNTAX = /(?:^|[;}])[ \t]*(?:import\s*(?:[{*'"]|\s[\w$])|export\s*(?:[{*]|\s\w))/m;
const COMPUTED_IMPORT = /\bimport\s*\(\s*(?:[\w$]|`[^`]*\$\{|['"][^'"]*['"]\s*\+)/;
const TYPESCRIPT_NAME = /\.[cm]?ts['"`]/;

let lastRead: { file: string; text: string } | undefined;
const visited = new Map<string, Visited>();
const realFolders = new Map<string, string | undefined>();
let isProvided: (specifier: string) => boolean = () => false;
/** Installed packages are left to Node, unless it has failed to link them. */
const distrusted = new Set<string>();

export function resetRouting(provides: (specifier: string) => boolean): void {
  isProvided = provides;
  visited.clear();
  realFolders.clear();
}

/** Node knows a module by its real path, and so must we. */
function inRealFolder(file: string): string | undefined {
  const folder = path.dirname(file);
  if (!realFolders.has(folder))
    realFolders.set(folder, existsSync(folder) ? realpathSync(folder) : undefined);
  const real = realFolders.get(folder);
  return real && path.join(real, path.basename(file));
}

function shapeOf(file: string) {
  try {
    return compile(file).shape;
  } catch {
    // Whoever evaluates the file reports its syntax error.
    return undefined;
  }
}

function markForRunner(node: Visited): void {
  if (node.needsRunner) return;
  node.needsRunner = true;
  for (const importer of node.importers) markForRunner(importer);
}

/** The file that the import leads to, `true` when only we can load it, or undefined when no one can. */
function follow(specifier: string, file: string, hasAttributes: boolean): string | true | undefined {
  if (isProvided(specifier) || aliasesOf(specifier, file)) return true;
  if (isBuiltin(specifier)) return undefined;
  const exact = specifier.startsWith('.') && inRealFolder(path.resolve(path.dirname(file), specifier));
  // The common case costs one read, and no resolver.
  const target = exact && isScript(exact) && visit(exact) ? exact : resolveAsNode(specifier, file);
  if (!target) return resolveImport(specifier, file) === undefined ? undefined : true;
  return target.endsWith('.json') && !hasAttributes ? true : target;
}

function inspect(file: string, bytes: Buffer, text: string, node: Visited): void {
  const esm = isDeclaredEsm(file);
  if (encodingOf(bytes).startsWith('utf16')) markForRunner(node);
  // A module that registers is evaluated again for each test file, which Node cannot do with an ES module.
  if (esm ? REGISTRATION.test(text) : ESM_SYNTAX.test(text) && shapeOf(file)?.esm) markForRunner(node);
  if (TYPESCRIPT_NAME.test(text) && COMPUTED_IMPORT.test(text)) markForRunner(node);
  for (const { specifier, form, hasAttributes } of likelyImports(text)) {
    if (node.needsRunner) return;
    if (form === 'require' || (form === 'static' && !esm)) continue;
    const target = follow(specifier, file, hasAttributes);
    const next = typeof target === 'string' && isScript(target) ? visit(target) : undefined;
    if (target === true || next?.needsRunner) {
      const shape = shapeOf(file);
      const real = [...(shape?.imports.map((one) => one.specifier) ?? []), ...(shape?.dynamicImports ?? [])];
      if (!shape || real.includes(specifier)) markForRunner(node);
    } else if (next) {
      node.imports.push(target as string);
      // In a cycle, the answer for `next` may still change.
      next.importers.push(node);
    }
  }
}

/** Whether the file's name and the rules settle it, whatever the file imports. */
function alwaysNeedsRunner(file: string): boolean {
  if (hasDialect(file)) return true;
  if (observer && isScript(file) && !isInstalled(file) && !isOurs(file)) return true;
  if (rules.fresh) return isScript(file) && !isShared(file);
  return importsAreLoose() && isDeclaredEsm(file) && !isInstalled(file) && !isShared(file);
}

/** Undefined when there is no such file. */
function visit(file: string): Visited | undefined {
  if (visited.has(file)) return visited.get(file);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch {
    return undefined;
  }
  const node: Visited = { needsRunner: alwaysNeedsRunner(file), imports: [], importers: [] };
  visited.set(file, node);
  if (!node.needsRunner && (!isInstalled(file) || distrusted.has(packageOf(file)))) {
    const text = decode(bytes);
    inspect(file, bytes, text, node);
    lastRead = { file, text };
  }
  return node;
}

export function needsRunner(file: string): boolean {
  if (alwaysNeedsRunner(file)) return true;
  if (!isScript(file) || isOurs(file) || (isInstalled(file) && !distrusted.has(packageOf(file))))
    return false;
  return visit(file)?.needsRunner ?? false;
}

/** Looks into the installed package of `file` from now on. Returns whether the runner is to load it. */
export function distrust(file: string): boolean {
  const folder = packageOf(file);
  if (!folder || distrusted.has(folder)) return false;
  distrusted.add(folder);
  for (const seen of visited.keys()) if (packageOf(seen) === folder) visited.delete(seen);
  return needsRunner(file);
}

/** The file's text, which `needsRunner` may just have read. */
export function takeText(file: string): string {
  const text = lastRead?.file === file ? lastRead.text : readText(file);
  lastRead = undefined;
  return text;
}

/** Adds to `found` the file and what it imports, as far as we have looked. */
export function addImportsOf(file: string, found: Set<string>): Set<string> {
  if (found.has(file)) return found;
  found.add(file);
  for (const next of visited.get(file)?.imports ?? []) addImportsOf(next, found);
  return found;
}
