/** Finds the line where a test is declared. */

import { readTextAsLf } from '../../support/files.js';
import { callSites, fileOf, frameOf } from '../call-sites.js';

/** A call such as `it('title',` at the start of a line. */
const PLAIN_DECLARATION = /^[ \t]*(?:[xf]?it|x?test|x?specify)(?:\.\w+)*\((['"`])([^'"`\\\n]*)\1\s*[,)]|\n/gm;

let scanned = { file: '', lines: new Map<string, number>() };

/** The line of each title that is written out, or 0 for one that is written more than once. */
function linesOfTitles(source: string): Map<string, number> {
  const lines = new Map<string, number>();
  let line = 1;
  for (const [text, , title] of source.matchAll(PLAIN_DECLARATION)) {
    if (title !== undefined) lines.set(title, lines.has(title) ? 0 : line);
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) line++;
  }
  return lines;
}

/** The line in `file` that led to the current call of `callee`. A stack costs more than a small test, so it is the last resort. */
export function lineOfTest(file: string, title: string, callee: (...args: never[]) => unknown): number {
  if (scanned.file !== file) scanned = { file, lines: linesOfTitles(file && readTextAsLf(file)) };
  const written = scanned.lines.get(title);
  if (written) return written;
  const inFile = (site: NodeJS.CallSite) => fileOf(site) === file;
  const site = callSites(1, callee).find(inFile) ?? callSites(30, callee).find(inFile);
  return site ? frameOf(site).line : 1;
}
