// node bench/scale.js [WORD...]
// At ten times the size, time may grow twelve-fold and the parent may hold 250 MB. Exits 1 otherwise.
import { binOf, project, withPackages } from '../test/helpers/cli.js';
import { countIn, measure, median, OUR_PASSES } from './measure.js';
import { longDocument, tinyTests } from './synthetic.js';

const repeated = (count, textOf) => Array.from({ length: count }, (_, n) => textOf(n)).join('');

function snapshots(count, matcher) {
  const tests = repeated(
    count,
    (n) => `it('row ${n}', () => {\n  expect([${n}, ${n * n}]).${matcher}();\n});\n`,
  );
  const manifest = { scripts: { test: 'jest' }, devDependencies: { jest: '*' } };
  return withPackages(project({ 'package.json': JSON.stringify(manifest), 'table.test.js': tests }), 'jest');
}

function example(source, expected) {
  return project({ 'vector.md': `\`\`\`js\n>>> console.log(${source})\n${expected}\n\`\`\`\n` });
}

/** What follows the wildcard nearly matches at every place before the right one. */
const sparseVector = (length) =>
  example(
    `'[' + '0.0, '.repeat(${length}) + '1.0, 2.0]'`,
    `[0.0, ... ${'0.0, '.repeat(length / 2)}1.0, ...]`,
  );
const manyWildcards = (count) =>
  example(`'1.5 x + '.repeat(${count}) + 'y'`, `${'1.5 ... + '.repeat(count)}y`);

/** A name, the command, and for a scale the project and how many of its tests pass. */
const CASES = [
  ['200 to 2,000 JS files', ['cas-test'], (scale) => [tinyTests(200 * scale, 'js'), 5000 * scale]],
  ['200 to 2,000 TS files', ['cas-test'], (scale) => [tinyTests(200 * scale, 'ts'), 5000 * scale]],
  ['a document of 1 to 10 MB', ['cas-doctest'], (scale) => [longDocument(1e6 * scale), 1]],
  [
    'writing 600 to 6,000 snapshots',
    ['cas-test', '-u'],
    (scale) => [snapshots(600 * scale, 'toMatchSnapshot'), 600 * scale],
  ],
  [
    'writing 300 to 3,000 inline snapshots',
    ['cas-test', '-u'],
    (scale) => [snapshots(300 * scale, 'toMatchInlineSnapshot'), 300 * scale],
  ],
  [
    'a wildcard among 10,000 to 100,000 decimals',
    ['cas-doctest'],
    (scale) => [sparseVector(10_000 * scale), 1],
  ],
  ['5,000 to 50,000 wildcards', ['cas-doctest'], (scale) => [manyWildcards(5000 * scale), 1]],
];

/** Each run has a project of its own, since the first writes its snapshots and fills the caches. */
async function costOf(name, [command, ...args], make) {
  const runs = [];
  while (runs.length < 3) {
    const [root, passes] = make();
    const run = await measure([process.execPath, binOf(command), ...args, '--json', 'report.json'], root);
    if (countIn(run.output, OUR_PASSES) !== passes)
      throw new Error(`${name}: not all passed\n${run.output.slice(-2000)}`);
    runs.push(run);
  }
  return { ms: median(runs.map(({ ms }) => ms)), mb: Math.max(...runs.map(({ parentMb }) => parentMb)) };
}

const words = process.argv.slice(2);
console.log('| Work | Small | Large | Growth | Parent at the large size |\n|---|---|---|---|---|');
for (const [name, command, make] of CASES) {
  if (words.length > 0 && !words.some((word) => name.includes(word))) continue;
  const small = await costOf(name, command, () => make(1));
  const large = await costOf(name, command, () => make(10));
  const growth = large.ms / small.ms;
  console.log(
    `| ${name} | ${(small.ms / 1000).toFixed(2)} s | ${(large.ms / 1000).toFixed(2)} s | ${growth.toFixed(1)} | ${Math.round(large.mb)} MB |`,
  );
  if (growth > 12 || large.mb > 250) process.exitCode = 1;
}
