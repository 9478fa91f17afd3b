import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { casTest, repo, suite } from '../helpers/cli.js';
import { FAULTS } from './faults.table.js';

// It runs after the faulty file, in the same worker if there is only one.
const NEIGHBOUR = `
import assert from 'node:assert';
import { existsSync } from 'node:fs';
it('finds a sound worker', async () => {
  await new Promise((resolve) => setTimeout(resolve, 1));
  assert(Date.now() > 0 && JSON.parse('true') && existsSync('zz.test.js'));
});`;

it('the table has every project of fixtures/suites', () => {
  const folder = path.join(repo, 'fixtures/suites');
  // Those with a manifest belong to another runner, and to its tests.
  const ours = readdirSync(folder).filter(
    (name) => !readdirSync(path.join(folder, name)).includes('package.json'),
  );
  assert.deepEqual(Object.keys(FAULTS).sort(), ours.sort());
});

describe('a faulty project', { concurrency: 2 }, () => {
  for (const [name, { codes, says, args = ['--timeout', '1'] }] of Object.entries(FAULTS)) {
    for (const workers of ['1', '2']) {
      it(`${name} gives ${codes} with ${workers} worker(s)`, async () => {
        const root = suite(name);
        writeFileSync(path.join(root, 'zz.test.js'), NEIGHBOUR);
        const run = await casTest(root, ['-j', workers, ...args]);
        assert.equal(run.codes, `${codes}.`, run.stdout + run.stderr);
        assert.equal(run.status, says ? 1 : 0);
        assert.equal(run.stderr, '');
        assert(run.stdout.length < 200_000);
        assert(!run.stdout.includes(path.join(repo, 'dist')), 'no frame of ours is shown');
        const first = run.tests.find((test) => test.code !== '.');
        if (says) assert.match([first.message, first.stack, first.output].join('\n'), says);
      });
    }
  }
});
