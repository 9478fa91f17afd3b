// fixtures/released lists what each release offered to programs. Nothing in a list may go.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casDoctest, casTest, project, repo } from './helpers/cli.js';

const readJson = (file) => JSON.parse(readFileSync(path.join(repo, file), 'utf8'));
const gone = (promised, present) => promised.filter((name) => !present.includes(name));

for (const file of readdirSync(path.join(repo, 'fixtures/released'))) {
  const released = readJson(`fixtures/released/${file}`);

  it(`the exports of ${file} are still there`, async () => {
    assert.deepEqual(gone(released.entries, Object.keys(readJson('package.json').exports)), []);
    for (const [entry, names] of Object.entries(released.exports)) {
      assert.deepEqual(gone(names, Object.keys(await import(entry))), [], entry);
    }
  });

  it(`the flags of ${file} are still there`, async () => {
    for (const [command, run] of Object.entries({ 'cas-test': casTest, 'cas-doctest': casDoctest })) {
      const { stdout } = await run(project(), ['--help'], { json: false });
      const listed = stdout.match(/^ {2}(?:-\w, )?--[\w-]+/gm).flatMap((line) => line.trim().split(', '));
      assert.deepEqual(gone(released.flags[command], listed), [], command);
    }
  });

  it(`the config keys of ${file} still take their values`, async () => {
    const { properties } = (await import('cas-test/runner')).configSchema();
    for (const [key, { enum: choices = [], type }] of Object.entries(released.config)) {
      assert.ok(properties[key], key);
      assert.equal(properties[key].type, type, key);
      assert.deepEqual(gone(choices, properties[key].enum), [], key);
    }
  });
}
