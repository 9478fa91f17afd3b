/** The order in which Mocha and Jasmine run files. They use one process, and suites come to rely on that order. */
import path from 'node:path';
import { frameworksOf } from '../frameworks/imitation/worker/declared.js';
import type { FoundFile } from '../model/selection.js';
import { readText } from '../support/files.js';
import { likelySpecifiers } from '../support/js-imports.js';

const stemOf = (file: string): string => file.replace(/\.[cm]?[jt]s$/, '');
/** Sorts a folder's files before a sibling whose name only starts like the folder's. */
const walkKey = (file: string): string => file.replaceAll('/', '\0');

function importedStems(root: string, file: string): string[] {
  try {
    return likelySpecifiers(readText(path.join(root, file)))
      .filter((specifier) => specifier.startsWith('.'))
      .map((specifier) => stemOf(path.posix.join(file, '..', specifier)));
  } catch {
    return []; // Running the file reports why it cannot be read.
  }
}

/** By path, but with a test file before any that imports it. Undefined for a project of neither runner. */
export function serialOrder(root: string, files: readonly FoundFile[]): string[] | undefined {
  if (files.length < 2) return undefined;
  const { mocha, jasmine } = frameworksOf(root);
  if (!mocha && !jasmine) return undefined;
  const paths = files.map((file) => file.path).sort((a, b) => (walkKey(a) < walkKey(b) ? -1 : 1));
  const byStem = new Map(paths.map((file) => [stemOf(file), file]));
  const seen = new Set<string>();
  const order: string[] = [];
  const visit = (file: string | undefined): void => {
    if (file === undefined || seen.has(file)) return;
    seen.add(file);
    for (const stem of importedStems(root, file)) visit(byStem.get(stem));
    order.push(file);
  };
  paths.forEach(visit);
  return order;
}
