import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { configSchema, listOptions } from 'cas-test/runner';
import { casTest, project, repo, start } from '../helpers/cli.js';

const read = (file) => readFileSync(path.join(repo, file), 'utf8');

for (const kind of ['test', 'doctest']) {
  it(`every option of cas-${kind} is in --help and --list-options`, async () => {
    const [help, list] = await Promise.all(
      ['--help', '--list-options'].map((flag) => start(`cas-${kind}`, project(), [flag]).finished),
    );
    assert.deepEqual([help.status, list.status], [0, 0]);
    assert(listOptions(kind).length > 40);
    for (const { name, flags, meaning } of listOptions(kind)) {
      assert(help.stdout.includes(`  ${flags} `), `${flags} is missing from --help`);
      assert(
        list.stdout.includes(`${name}  (${flags})`) && list.stdout.includes(meaning),
        `${name} is not listed`,
      );
    }
  });
}

it('every option is in the reference page and the schema: npm run docs writes them', () => {
  const page = read('docs/options.md').replaceAll('\\', '');
  const schema = JSON.parse(read('config.schema.json'));
  for (const { name, flags, meaning, inConfig } of listOptions()) {
    assert(
      page.includes(`| \`${flags}\` | \`${name}\` |`) && page.includes(meaning),
      `${name} is not in the page`,
    );
    assert.equal(name in schema.properties, inConfig, name);
  }
  assert.deepEqual(schema, JSON.parse(JSON.stringify(configSchema())));
});

it('each flag sets the option that it is listed under', () => {
  for (const { name, flags } of listOptions()) {
    const long = /--(?:no-)?([\w-]+)/.exec(flags)[1];
    assert.equal(
      long.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
      name,
    );
  }
});

const TEST = {
  'sub/test_a.js': 'export function test_a() { if (!globalThis.ready) throw new Error("no set-up"); }',
  'setup.js': 'globalThis.ready = true;',
};

for (const [file, content] of [
  [
    'cas-test.config.json',
    Buffer.from(
      '\ufeff{ "$schema": "x", "seed": 5, "hashSeed": 6, "setup": "setup.js", "floats": "exact" }\r\n',
      'utf16le',
    ),
  ],
  ['cas-test.config.mjs', 'export default { seed: 5, hashSeed: 6, setup: ["setup.js"] };'],
  [
    'cas-test.config.ts',
    `import { defineConfig } from 'cas-test'; const seed: number = 5; export default defineConfig({ seed, hashSeed: 6, setup: 'setup.js' });`,
  ],
  ['package.json', '{ "type": "module", "casTest": { "seed": 5, "hashSeed": 6, "setup": "setup.js" } }'],
]) {
  it(`${file} is found from a subfolder, and a flag beats it`, async () => {
    const run = await casTest(path.join(project({ ...TEST, [file]: content }), 'sub'), ['--hash-seed', '9']);
    assert.deepEqual([run.codes, run.report?.seed, run.report?.hashSeed], ['.', 5, 9], run.stderr);
  });
}
