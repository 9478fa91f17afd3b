// node bench/parts.js ROOT FILTER COUNT...
// Records a project's timings, splits it, runs every part on one worker, and compares the longest with an
// even share. Then it records from the merge of those parts, as the pipelines in the docs do, and splits again.
// Beside them stands a split by file count, in the order of the paths' hashes, as Vitest's.
import { createHash } from 'node:crypto';
import { copyFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { splitList } from '../dist/runner.js';
import { casTest, project } from '../test/helpers/cli.js';
import { median } from './measure.js';

const REPEATS = 3;
const [root, filter, ...counts] = process.argv.slice(2);
const folder = project();
const [fromWhole, fromMerge] = ['whole.json', 'merged.json'].map((name) => path.join(folder, name));
const hashOf = (file) => createHash('sha1').update(file).digest('hex');

async function run(args) {
  const { report, stderr } = await casTest(root, [...args, '-j', '1']);
  if (!report) throw new Error(stderr);
  return report;
}

/** For each part, the report of its median run. The parts take turns, so that drift hits them alike. */
async function runParts(count, argsOf) {
  const runs = Array.from({ length: count }, () => []);
  for (let round = 0; round < REPEATS; round++)
    for (const [at, reports] of runs.entries()) reports.push(await run(argsOf(`${at + 1}/${count}`)));
  return runs.map((reports) =>
    reports.find((each) => each.durationMs === median(reports.map(({ durationMs }) => durationMs))),
  );
}

async function recordFromMerge(reports) {
  const files = reports.map((_, at) => path.join(folder, `part${at}.json`));
  for (const [at, file] of files.entries()) writeFileSync(file, JSON.stringify(reports[at]));
  copyFileSync(fromWhole, fromMerge);
  await run(['--record-timings', '--timings', fromMerge, '--merge', ...files]);
}

function spread(times) {
  const even = times.reduce((sum, ms) => sum + ms) / times.length;
  return `${(Math.max(...times) / 1000).toFixed(2)} s, ${(Math.max(...times) / even).toFixed(3)}`;
}

const failures = (reports) => reports.reduce((sum, { counts }) => sum + counts.failed + counts.errors, 0);

const whole = await run([filter, '--record-timings', '--timings', fromWhole]);
const files = whole.files.map(({ file }) => `./${file}`).sort((a, b) => hashOf(a).localeCompare(hashOf(b)));
console.log(
  `Each cell is the longest part, as the median of ${REPEATS} runs, and its ratio to an even share.\n`,
);
console.log(
  '| Parts | Predicted | Timings of a whole run | Timings of a merge | Equal counts | Failures |\n|---|---|---|---|---|---|',
);
for (const count of counts.map(Number)) {
  const balancedBy = (timings) =>
    runParts(count, (split) => [filter, '--timings', timings, '--split', split]);
  const first = await balancedBy(fromWhole);
  await recordFromMerge(first);
  const splits = [
    first,
    await balancedBy(fromMerge),
    await runParts(count, (split) => splitList(files, split)),
  ];
  const cells = [
    count,
    spread(first.map(({ plan }) => plan.predictedMs)),
    ...splits.map((reports) => spread(reports.map(({ durationMs }) => durationMs))),
    splits.map(failures).join(' / '),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}
