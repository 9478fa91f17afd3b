import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casTest, project, withPackages } from '../helpers/cli.js';
import { assertCodesAsTitled, fixtureWith } from '../helpers/titled.js';

const manifest = (test, more) => JSON.stringify({ scripts: { test }, ...more });

it("gives each of AVA's tests its verdict", async () => {
  const run = await casTest(fixtureWith('ava'), ['-j', '1']);
  assertCodesAsTitled(run, ['test/late.js::(late error)', 'test/unloadable.js']);
  assert.equal(run.tests.length, 15);
  assert.equal(run.byName['fails: comparison'].line, 8);
});

it("blames the one of AVA's overlapping tests that spins, under the project's limit", async () => {
  const root = project({
    'package.json': manifest('ava', { ava: { timeout: '1s' } }),
    'test.js': `const test = require('ava');
      const spin = () => { for (;;); };
      test('spins', async () => { await new Promise(setImmediate); spin(); });
      test('waits', async (t) => { await new Promise((resolve) => setTimeout(resolve, 100)); t.pass(); });`,
  });
  const { codes, stdout } = await casTest(withPackages(root, 'ava'));
  assert.equal(codes, 'T.');
  assert.match(stdout, /stuck here:\s+at spin \(test\.js:2:/);
});

it("gives each of tape's and uvu's tests its verdict", async () => {
  const tape = await casTest(fixtureWith('tape'));
  assertCodesAsTitled(tape);
  assert.deepEqual(
    tape.tests.map(({ file }) => file),
    [...Array(6).fill('test/features.js'), 'test/imported.js'],
  );
  assert.match(tape.stdout, /inner: should be strictly equal/);
  const uvu = await casTest(fixtureWith('uvu'));
  assertCodesAsTitled(uvu);
  assert.equal(uvu.tests.length, 6);
});

it("finds a runner's command behind a compiler's", async () => {
  const root = project({
    'package.json': manifest('tsx node_modules/uvu/bin.js laws'),
    'laws/sum.ts':
      "import { test } from 'uvu'; test('adds', (): void => { throw new Error('no'); }); test.run();",
  });
  const { tests } = await casTest(withPackages(root, 'uvu', 'tsx'));
  assert.deepEqual(
    tests.map(({ id, code }) => code + id),
    ['Flaws/sum.ts::adds'],
  );
});

it('misses no failure of tape that comes late', async () => {
  const root = project({
    'package.json': manifest('node test/after.js && node test/declared.js && node test/open.js', {
      devDependencies: { tape: '5' },
    }),
    'test/after.js': "require('tape')('a', (t) => { t.end(); setTimeout(() => t.fail('late'), 5); });",
    'test/declared.js': `const test = require('tape');
      test('b', (t) => { test('inner', (inner) => { inner.fail(); inner.end(); }); t.end(); });`,
    'test/open.js': "require('tape')('c', (t) => t.plan(1));",
  });
  const { tests } = await casTest(withPackages(root, 'tape'));
  assert.deepEqual(tests.map(({ code, name }) => code + name).sort(), ['.b', 'E(late error)', 'Ea', 'Ec']);
});

it('judges a plain script by how it ends, and by a failure that it admits', async () => {
  const scripts = {
    'passes.js':
      "if (require.main !== module) throw 1; console.log('0 failed, 12 of 12 tests passed'); process.exit(0);",
    'status.js': 'process.exitCode = 3;',
    'late.js': "setTimeout(() => require('node:assert').equal(1, 2), 20);",
    'tally.js': "console.log(' In total, 11 of 12 tests passed in 1 secs.');",
    'count.js': "console.log('11 passed, 1 failed');",
    'tap.js': "console.log('not ok 1 - sum');",
    'prose.js': "console.log('not ok 2 # TODO\\nrecovers after 3 failed attempts');",
  };
  const calls = Object.keys(scripts).map((name) => `node test/${name}`);
  const { tests, stdout } = await casTest(
    project({
      'package.json': manifest(['node build.js', ...calls].join(' && ')),
      'build.js': 'process.exitCode = 1;',
      ...Object.fromEntries(Object.entries(scripts).map(([name, text]) => [`test/${name}`, text])),
    }),
  );
  assert.deepEqual(
    tests.filter(({ code }) => code === '.').map(({ id }) => id),
    ['test/passes.js', 'test/prose.js'],
  );
  assert.equal(tests.filter(({ code }) => code === 'F').length, 5);
  assert.match(stdout, /not run by us: +node build\.js/);
  assert.match(stdout, /exited with status 0, but printed: In total, 11 of 12/);
  assert.match(stdout, /AssertionError.*1 == 2/);
});

it('stops a script that spins, with its stack', async () => {
  const files = { 'package.json': manifest('node test.js'), 'test.js': '(function spin() { for (;;); })();' };
  const { codes, stdout } = await casTest(project(files), ['--timeout', '0.3']);
  assert.equal(codes, 'T');
  assert.match(stdout, /at spin \(test\.js:1:/);
});

it('runs the test script as one test where there is nothing else, unless it calls us or judges nothing', async () => {
  const check = { 'check.js': 'process.exitCode = 2;' };
  const run = await casTest(project({ 'package.json': manifest('node check.js'), ...check }));
  assert.deepEqual([run.status, run.codes, run.tests[0].id], [1, 'F', 'package.json']);
  for (const script of ['node check.js && cas-test', 'echo "no test" && exit 1'])
    assert.equal((await casTest(project({ 'package.json': manifest(script), ...check }))).status, 5);
});

it('gives a verdict to each node:test test of a file that the script hands to Node', async () => {
  const root = project({
    'package.json': manifest('node test/sums && node test/plain.js'),
    'test/sums.js': `const test = require('node:test');
      test('adds', () => {});
      test('carries', () => require('node:assert').equal(9 + 1, 0));`,
    'test/plain.js': '',
  });
  const run = await casTest(root);
  assert.equal(run.byName.adds.code, '.');
  assert.equal(run.byName.carries.code, 'F');
  assert.equal(run.tests.length, 3);
  assert.doesNotMatch(run.stdout + run.stderr, /not run/);
});

it('calls nothing of a test script left out when it runs that script whole', async () => {
  const root = project({
    'package.json': manifest('node start.js'),
    'start.js': `require('./test/sums.js');`,
    'test/sums.js': `const test = (name, body) => body();\ntest('adds', () => {});`,
  });
  const run = await casTest(root);
  assert.equal(run.codes, '.');
  assert.doesNotMatch(run.stdout + run.stderr, /not run/);
});

it('warns of what the script checks and we do not: a second run of a file, and coverage', async () => {
  const warningsOf = async (script, more) => {
    const { stdout } = await casTest(project({ 'package.json': manifest(script, more), 'test.js': '' }));
    return stdout.match(/^warning.*/gm)?.join() ?? '';
  };
  assert.match(await warningsOf('node test.js 1 && node test.js 2'), /runs test\.js more than once/);
  assert.match(await warningsOf('c8 --100 node test.js'), /thresholds of c8/);
  assert.match(
    await warningsOf('nyc node test.js', { nyc: { 'check-coverage': true } }),
    /thresholds of nyc/,
  );
  assert.equal(await warningsOf('c8 node test.js'), '');
});
