import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casTest, project } from '../../helpers/cli.js';
import { editing } from './editing.js';

const FILES = {
  'cas.js': 'export const one = () => 1; export const two = () => 2;',
  'test_one.js':
    "import { one } from './cas.js'; export function test_first() { one(); } export function test_second() {}",
  'test_two.js': "import { two } from './cas.js'; export function test_first() { two(); }",
};
const recordIn = (root) => path.join(root, '.cas-test-cache', 'changed-tests.json.gz');

it('runs everything when it cannot tell what a change affects, and says why', async () => {
  const root = project(FILES);
  await casTest(root);
  assert(!existsSync(recordIn(root)));
  const run = editing(root);
  assert.equal((await run({}, ['-k', 'first'])).codes, '..');
  assert.equal((await run()).codes, '...');
  for (const [changes, why] of [
    [{ 'package-lock.json': '{}' }, /everything runs: package-lock\.json is new/],
    [{ 'cas.ts': '' }, /everything runs: cas\.ts is new/],
  ]) {
    const { ran, said } = await run(changes);
    assert.equal(ran, 'one two');
    assert.match(said, why);
  }
  const bytes = readFileSync(recordIn(root));
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(recordIn(root), bytes);
  assert.match((await run()).said, /everything runs: the record of earlier runs is damaged/);

  // A filter leaves an affected file for later.
  assert.equal((await run({ 'cas.js': FILES['cas.js'].replace(/\d/g, '3') }, ['one'])).ran, 'one');
  assert.equal((await run()).ran, 'two');
});

it('gives the parts of a split one selection, in any folder, or refuses their merge', async () => {
  const recorded = project(FILES);
  await editing(recorded)();
  const root = project({ ...FILES, 'cas.js': FILES['cas.js'].replace('2', '3') });
  cpSync(recordIn(recorded), recordIn(root));
  const part = (split) =>
    casTest(root, ['--changed', '--split', `${split}/2`, '--json', `part-${split}.json`]);
  const merge = () => casTest(root, ['--merge', 'part-1.json', 'part-2.json']);
  await part(1);
  await part(2);
  const merged = await merge();
  assert.deepEqual(
    [merged.status, merged.tests.map(({ file }) => file), merged.report.unaffected],
    [0, ['test_two.js'], 1],
  );
  assert.equal((await editing(root)()).ran, '');
  await part(2);
  assert.equal((await merge()).status, 4);
});
