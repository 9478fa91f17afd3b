// node bench/planted-errors.js COUNT FOLDER[=FILTER,...]...
// How much of real JavaScript documentation is checked, and how many errors planted in it are caught.
// The files are changed in place and put back, so give it scratch checkouts.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import seedrandom from 'seedrandom';
import { doctest } from '../dist/runner.js';

const [count, ...words] = process.argv.slice(2);
const projects = words.map((word) => {
  const [folder, filters] = word.split('=');
  return { root: path.resolve(folder), filters: filters?.split(',') ?? [] };
});

/** Every stated result, with `.`, `F` or `unchecked`. */
async function resultsOf({ root, filters }) {
  const { tests, fileResults } = await doctest(filters, { root, seed: 1, workers: 1, reporters: [] });
  return [
    ...tests.flatMap(({ file, examples = [] }) =>
      examples.filter(({ checked }) => checked).map(({ line, code }) => ({ file, line, code })),
    ),
    ...fileResults.flatMap(({ file, unchecked = [] }) =>
      unchecked.map(({ line }) => ({ file, line, code: 'unchecked' })),
    ),
  ].map((result) => ({ ...result, file: path.join(root, result.file) }));
}

/** Changes the first digit or truth value of the next comment, before any remark in brackets. Undefined without one. */
function withError(text, line) {
  const lines = text.split('\n');
  const at = lines.findIndex((each, index) => index >= line - 1 && each.includes('//'));
  const flipped = (found) =>
    ({ true: 'false', false: 'true', True: 'False', False: 'True' })[found] ?? (Number(found) % 9) + 1;
  const changed = lines[at]?.replace(/(?<=\/\/(?:(?! \().)*?)(\d|\b(?:[Tt]rue|[Ff]alse)\b)/, flipped);
  return changed === lines[at] ? undefined : lines.with(at, changed).join('\n');
}

console.log('| Project | Stated | Checked | Failing |\n|---|---|---|---|');
const stated = [];
for (const project of projects) {
  const results = await resultsOf(project);
  const among = (isCounted) => results.filter(({ code }) => isCounted(code)).length;
  console.log(
    `| ${path.basename(project.root)} | ${results.length} | ${among((code) => code !== 'unchecked')} | ${among((code) => code === 'F')} |`,
  );
  stated.push(...results);
}

for (const { file, line, code } of stated) if (code === 'F') console.log(`fails: ${file}:${line}`);

const random = seedrandom('planted');
const draws = stated
  .filter(({ code }) => code !== 'F')
  .map((result) => [random(), result])
  .sort(([a], [b]) => a - b);
const originals = new Map();
const planted = [];
try {
  for (const [, result] of draws) {
    const text = readFileSync(result.file, 'utf8');
    const changed = planted.length < Number(count) && withError(text, result.line);
    if (!changed) continue;
    if (!originals.has(result.file)) originals.set(result.file, text);
    writeFileSync(result.file, changed);
    planted.push(result);
  }
  const failing = new Set();
  for (const project of projects)
    for (const { file, line, code } of await resultsOf(project))
      if (code === 'F') failing.add(`${file}:${line}`);
  const missed = planted.filter(({ file, line }) => !failing.has(`${file}:${line}`));
  console.log(`${planted.length - missed.length} of ${planted.length} planted errors are caught`);
  for (const { file, line, code } of missed) console.log(`missed: ${file}:${line} (${code})`);
} finally {
  for (const [file, text] of originals) writeFileSync(file, text);
}
