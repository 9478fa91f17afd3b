// fixtures/stored has a folder for each version of the formats, as that version wrote them. They never change.
import assert from 'node:assert/strict';
import { cpSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casDoctest, casTest, project, repo } from '../helpers/cli.js';

const root = project();
cpSync(path.join(repo, 'fixtures/stored'), root, { recursive: true });

for (const version of readdirSync(root).filter((name) => /^v\d+$/.test(name))) {
  it(`timings of ${version} still plan a split`, async () => {
    const run = await casTest(root, ['--split', '1/2', '--timings', `${version}/timings.json`]);
    assert.match(run.stdout, /1\/2 \(predicted /);
  });

  it(`reports of ${version} still merge whole`, async () => {
    const run = await casTest(root, ['--merge', `${version}/part1.json`, `${version}/part2.json`]);
    assert.deepEqual([run.codes, run.status], ['.sF', 1]);
    assert.match(run.stdout, /RangeError: no inverse[\s\S]*b\.test\.js:2[\s\S]*--seed 7 --hash-seed 42/);
  });

  it(`known failures of ${version} are still known`, async () => {
    const run = await casDoctest(root, ['--known-failures', `${version}/known-failures.json`]);
    assert.deepEqual([run.codes, run.status], ['f', 0]);
  });
}
