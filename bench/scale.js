// At ten times the size, time may grow twelve-fold and the parent may hold 250 MB. Exits 1 otherwise.
import { binOf } from '../test/helpers/cli.js';
import { countIn, measure, median, OUR_PASSES } from './measure.js';
import { longDocument, tinyTests } from './synthetic.js';

const CASES = [
  ['200 to 2,000 JS files', 'cas-test', (scale) => [tinyTests(200 * scale, 'js'), 5000 * scale]],
  ['200 to 2,000 TS files', 'cas-test', (scale) => [tinyTests(200 * scale, 'ts'), 5000 * scale]],
  ['a document of 1 to 10 MB', 'cas-doctest', (scale) => [longDocument(1e6 * scale), 1]],
];

console.log('| Work | Small | Large | Growth | Parent at the large size |\n|---|---|---|---|---|');
for (const [name, command, make] of CASES) {
  const sizes = [];
  for (const [root, passes] of [make(1), make(10)]) {
    const runs = [];
    while (runs.length < 3)
      runs.push(await measure([process.execPath, binOf(command), '--json', 'report.json'], root));
    if (runs.some(({ output }) => countIn(output, OUR_PASSES) !== passes))
      throw new Error(`${name}: not all passed`);
    sizes.push({
      ms: median(runs.map(({ ms }) => ms)),
      mb: Math.max(...runs.map(({ parentMb }) => parentMb)),
    });
  }
  const [small, large] = sizes;
  const growth = large.ms / small.ms;
  console.log(
    `| ${name} | ${(small.ms / 1000).toFixed(2)} s | ${(large.ms / 1000).toFixed(2)} s | ${growth.toFixed(1)} | ${Math.round(large.mb)} MB |`,
  );
  if (growth > 12 || large.mb > 250) process.exitCode = 1;
}
