import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casTest, project, repo, withPackages } from '../helpers/cli.js';
import { assertCodesAsTitled, fixtureWith } from '../helpers/titled.js';

const MANIFEST = '{ "type": "module", "scripts": { "test": "vitest run" } }';
const modesOf = ({ tests }) =>
  Object.fromEntries(tests.filter(({ mode }) => mode).map(({ file, mode }) => [file, mode]));

it("runs plain files on Vitest's runner in our worker, each as if alone, and hands over the others", async () => {
  const run = await casTest(fixtureWith('vitest-plain', 'vitest'), ['-j', '1']);
  assertCodesAsTitled(run, ['test/late.test.js::(late error)', 'test/unloadable.test.js']);
  assert.deepEqual(modesOf(run), {
    'test/alone-1.test.js': 'builtin',
    'test/alone-2.test.js': 'builtin',
    'test/features.test.js': 'builtin',
    'test/helper-mocks.test.js': 'hosted',
    'test/late.test.js': 'hosted',
    'test/unloadable.test.js': 'hosted',
  });
  assert.equal(run.report.files[0].worker, run.report.files[1].worker, 'the first two files shared a worker');
  assert.match(run.stdout, /Vitest 3\.\d+\.\d+ \(the test script of package.json and vitest.config.js\)/);
  assert.match(run.stdout, /-\s+"n": 2,\n\+\s+"n": 1,/);
});

it('hosts a project with plug-ins, and runs a file once for each project that has it', async () => {
  const root = fixtureWith('vitest-vite', 'vitest');
  const run = await casTest(root);
  assert.deepEqual(Object.fromEntries(run.tests.map(({ name, code }) => [name, code])), {
    '[complex]::in each project': 'F',
    '[real]::in each project': '.',
    'passes: plug-in, define, global set-up': '.',
    'passes: mock': '.',
    'fails: inline snapshot': 'F',
  });
  assert.throws(() => readFileSync(path.join(root, 'in-use')), /ENOENT/, 'the global set-up is torn down');
});

it('stops a hosted spin with its stack, and seeds, selects and updates snapshots as in our worker', async () => {
  const root = project({
    'package.json': MANIFEST,
    'vitest.config.js': "export default { test: { include: ['laws/*.ts'], testTimeout: 1000 } };",
    'gcd.ts': readFileSync(path.join(repo, 'fixtures/frameworks/vitest-plain/src/gcd.ts')),
    'left-out.test.js': "throw new Error('the config leaves it out');",
    'laws/gcd.ts': `import { expect, test } from 'vitest';
      import { gcd } from '../gcd';
      test('spins', () => void gcd(0, 1));
      test('draws', () => expect(Math.random()).toMatchSnapshot());
      test('is not chosen', () => expect(1).toMatchSnapshot());`,
    'laws/__snapshots__/gcd.ts.snap':
      '// Vitest Snapshot v1\n\nexports[`draws 1`] = `0`;\n\nexports[`is not chosen 1`] = `2`;\n',
  });
  withPackages(root, 'vitest');
  const chosen = ['laws/gcd.ts::spins', 'laws/gcd.ts::draws'];
  const hosted = await casTest(root, [...chosen, '--js-mode', 'hosted', '--seed', '5', '-u']);
  assert.equal(hosted.codes, 'T.');
  assert.match(hosted.stdout, /after 1 s, stuck here:\s+at gcd \(gcd\.ts:6:/);

  const builtin = await casTest(root, ['--seed', '5']);
  assert.equal(builtin.codes, 'T.F', 'the same number is drawn, and the other snapshot was left alone');
  assert.deepEqual(modesOf(builtin), { 'laws/gcd.ts': 'builtin' });
});

it('refuses a config that Vitest cannot read', async () => {
  const files = { 'package.json': MANIFEST, 'vitest.config.js': "throw new Error('no such ring');" };
  const { status, stderr } = await casTest(withPackages(project(files), 'vitest'));
  assert.equal(status, 4);
  assert.match(stderr, /vitest could not read its config.*no such ring/s);
});
