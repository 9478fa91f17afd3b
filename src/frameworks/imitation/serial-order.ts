/** The order in which Mocha and Jasmine run files. They use one process, and suites come to rely on that order. */
import path from 'node:path';
import { readText } from '../../support/files.js';
import { likelySpecifiers } from '../../support/js-imports.js';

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

/** Root-relative `files` by path, but with a test file before any that imports it. */
export function serialOrder(root: string, files: readonly string[]): string[] {
  const paths = [...files].sort((a, b) => (walkKey(a) < walkKey(b) ? -1 : 1));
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
