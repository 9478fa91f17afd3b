/** Which modules belong to the tests and are evaluated anew for each file, and which are the runner's own. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isInstalled, packageOf } from './resolve.js';
import { rules } from './rules.js';

const OUR_FOLDER = path.dirname(fileURLToPath(import.meta.url)) + path.sep;

const { cache } = createRequire(import.meta.url);
const kept = new Set<string>();
let begun = false;

export const isOurs = (file: string) => file.startsWith(OUR_FOLDER);

/** Whether the file is evaluated once in a worker, whatever the rules say about fresh modules. */
export function isShared(file: string): boolean {
  if (kept.has(file) || isOurs(file) || file.endsWith('.node')) return true;
  if (!begun && isInstalled(file)) return true;
  const folder = packageOf(file).replaceAll(path.sep, '/');
  return rules.sharedPackages?.some((name) => folder.endsWith(`/node_modules/${name}`)) ?? false;
}

/** What a shared module brings in is shared too, or it would hold on to the first file's copy. */
export function noteRequired(file: string, by: string): void {
  if (rules.fresh && begun && !(file in cache) && (isInstalled(file) || isOurs(by)) && isShared(by))
    kept.add(file);
}

export function dropTestsModules(): void {
  for (const file of Object.keys(cache)) {
    if (isShared(file)) kept.add(file);
    else delete cache[file];
  }
  begun = true;
}
