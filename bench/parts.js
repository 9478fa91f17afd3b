// node bench/parts.js ROOT FILTER COUNT...
// Splits a project whose timings are recorded, runs every part on one worker, and compares the longest
// with an even share. Beside it stands a split by file count, in the order of the paths' hashes, as Vitest's.
import { createHash } from 'node:crypto';
import { splitList } from '../dist/runner.js';
import { casTest } from '../test/helpers/cli.js';

const [root, filter, ...counts] = process.argv.slice(2);
const hashOf = (file) => createHash('sha1').update(file).digest('hex');

async function runParts(count, argsOf) {
  const reports = [];
  for (let part = 1; part <= count; part++) {
    const { report, stderr } = await casTest(root, [...argsOf(`${part}/${count}`), '-j', '1']);
    if (!report) throw new Error(stderr);
    reports.push(report);
  }
  return reports;
}

function spread(times) {
  const even = times.reduce((sum, ms) => sum + ms) / times.length;
  return `${(Math.max(...times) / 1000).toFixed(2)} s, ${(Math.max(...times) / even).toFixed(3)}`;
}

const failures = (reports) => reports.reduce((sum, { counts }) => sum + counts.failed + counts.errors, 0);

console.log('Each cell is the longest part, and its ratio to an even share.\n');
console.log('| Parts | Predicted | Measured | Equal counts, measured | Failures |\n|---|---|---|---|---|');
for (const count of counts.map(Number)) {
  const balanced = await runParts(count, (split) => [filter, '--split', split]);
  const files = [...new Set(balanced.flatMap((report) => report.files.map(({ file }) => `./${file}`)))];
  files.sort((a, b) => hashOf(a).localeCompare(hashOf(b)));
  const counted = await runParts(count, (split) => splitList(files, split));
  const cells = [
    count,
    spread(balanced.map(({ plan }) => plan.predictedMs)),
    ...[balanced, counted].map((reports) => spread(reports.map(({ durationMs }) => durationMs))),
    `${failures(balanced)} / ${failures(counted)}`,
  ];
  console.log(`| ${cells.join(' | ')} |`);
}
