import assert from 'node:assert/strict';
import { copyFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { project, repo } from '../helpers/cli.js';

/** The stages are no exports of the package, so they are bundled beside a copy of its workers. */
async function stages() {
  const folder = project();
  symlinkSync(path.join(repo, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  for (const name of ['worker.cjs', 'worker-bundle.js', 'watchdog.cjs'])
    copyFileSync(path.join(repo, 'dist', name), path.join(folder, name));
  const outfile = path.join(folder, 'stages.js');
  const contents = ['options/resolve', 'modes/run', 'execute/execute']
    .map((name) => `export * from './src/${name}.ts';`)
    .join('');
  const settings = { bundle: true, packages: 'external', platform: 'node', format: 'esm' };
  buildSync({ stdin: { contents, resolveDir: repo }, outfile, ...settings });
  return import(pathToFileURL(outfile));
}

it('a plan that was stored as JSON runs its own share of a divided file', async () => {
  const { resolveOptions, prepareRun, execute } = await stages();
  const tests = Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [name, { wallMs: 100 }]));
  const root = project({
    'x.test.js': "for (const name of 'abcde') it(name, () => { if (name === 'c') throw new Error(); });",
    'timing-data/tests.json': JSON.stringify({ version: 1, tests: { 'x.test.js': { loadMs: 1, tests } } }),
  });
  const parts = [];
  for (const split of ['1/2', '2/2']) {
    const options = await resolveOptions('test', [], { root, split }, {});
    const { plan, engines } = await prepareRun(options, {});
    await engines.close();
    const result = await execute(JSON.parse(JSON.stringify(plan)));
    parts.push(result.tests.map(({ name, code }) => name + code));
  }
  assert.ok(parts.every((part) => part.length >= 2));
  assert.deepEqual(parts.flat().sort(), ['a.', 'b.', 'cF', 'd.', 'e.']);
});
