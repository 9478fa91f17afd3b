// Suites that pass under Mocha only because of the order of their files.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

const MOCHA = { 'package.json': '{"type":"module","devDependencies":{"mocha":"*"}}' };
const VICTIM = `it('needs a clean state', () => { if (globalThis.spoilt) throw new Error('spoilt'); });`;

const timings = (table) =>
  JSON.stringify({
    version: 1,
    tests: Object.fromEntries(Object.entries(table).map(([file, loadMs]) => [file, { loadMs, tests: {} }])),
  });

for (const [lastMs, what] of [
  [500, 'waits for its turn'],
  [60_000, 'starts early in a worker of its own'],
]) {
  it(`a last file of ${lastMs} ms ${what}`, async () => {
    const victims = Array.from({ length: 30 }, (_, at) => `f${at}.test.js`);
    const root = project({
      ...MOCHA,
      ...Object.fromEntries(victims.map((file) => [file, VICTIM])),
      'z.test.js': `it('spoils', () => { globalThis.spoilt = true; });`,
      'timing-data/tests.json': timings({
        ...Object.fromEntries(victims.map((file) => [file, 400])),
        'z.test.js': lastMs,
      }),
    });
    assert.equal((await casTest(root, ['-j', '2'])).codes, '.'.repeat(31));
  });
}

it('a test file runs before one that imports it, and a folder before a longer name', async () => {
  const inTurn = (turn) =>
    `it('is number ${turn}', () => { if ((globalThis.turn = (globalThis.turn ?? 0) + 1) !== ${turn}) throw new Error(); });`;
  const root = project({
    ...MOCHA,
    'a/x.test.js': `import '../c.test.js';\n${inTurn(2)}`,
    'a.test.js': inTurn(3),
    'c.test.js': inTurn(1),
  });
  assert.equal((await casTest(root, ['-j', '1'])).codes, '...');
});
