// What any Node worker tells the parent: long values, seeds of libraries, and work that outlives it.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casTest, isAlive, project, start, until, withPackages } from '../helpers/cli.js';

it('a long value is cut around its difference, and never inside a character', async () => {
  const { byName, stdout } = await casTest(
    project({
      'test_long.js': `const differ = (expected, actual) => { throw Object.assign(new Error('differ'), { expected, actual }); };
        const squares = Array.from({ length: 150 }, (_, n) => n * n);
        const nested = (leaf, depth = 30) => (depth ? { term: nested(leaf, depth - 1) } : leaf);
        export const test_long = () => differ(squares, squares.with(120, 987654321));
        export const test_deep = () => differ(nested('sin'), nested('cosh'));
        export const test_letters = () => { throw new Error('-' + '𝑥'.repeat(30000)); };`,
    }),
  );
  assert.match(stdout, /at \[120\], the first difference:[\s\S]*987654321/);
  assert.match(stdout, /\+ cosh/);
  assert.ok(byName.test_letters.message.isWellFormed());
});

it("the run's seed reaches both copies of fast-check, unless the test sets its own", async () => {
  const tests = `
    const draw = () => { throw new Error(String(fc.sample(fc.integer(), 5))); };
    describe('configured', () => { beforeEach(() => fc.configureGlobal({ numRuns: 5 })); it('draws', draw); });
    describe('fixed', () => { before(() => fc.configureGlobal({ seed: 1 })); after(fc.resetConfigureGlobal); it('draws', draw); });`;
  const files = {
    'a.test.mjs': `import fc from 'fast-check';${tests}`,
    'b.test.cjs': `const fc = require('fast-check');${tests}`,
  };
  const root = withPackages(project(files), 'fast-check');
  const draws = async (seed) =>
    (await casTest(root, ['-j', '1', '--seed', seed])).tests.map(({ message }) => message);
  const [first, again, other] = [await draws('5'), await draws('5'), await draws('6')];
  assert.deepEqual(again, first);
  assert.deepEqual(
    other.map((message, at) => message === first[at]),
    [false, true, false, true],
  );
});

it('what a test leaves for the next turn runs before the next test', async () => {
  const source = `const seen = [];
    for (const later of [setImmediate, process.nextTick, (call) => Promise.resolve().then(() => {}).then(call)]) {
      it('leaves nothing', () => {});
      it('leaves a call', () => { later(() => seen.push(later)); });
      it('sees it', () => { if (seen.pop() !== later) throw new Error(); });
    }`;
  const files = { 'test/a.test.js': source, 'package.json': '{"scripts":{"test":"mocha"}}' };
  for (const root of [project(files), withPackages(project(files), 'mocha')])
    assert.equal((await casTest(root)).codes, '.........');
});

it('a timer that never ends is named with its file, and fails nothing', async () => {
  const { status, stdout, stderr } = await casTest(
    project({
      'a.test.js': "it('leaks', () => { setInterval(() => {}, 1000); });",
      'b.test.js': "it('is tidy', () => {});",
    }),
    ['-j', '1'],
  );
  assert.equal(status, 0);
  assert.match(stdout + stderr, / a\.test\.js: a timer, a request or a process was still running/);
});

it('a grandchild that has lost its parent ends with a killed runner', {
  skip: process.platform !== 'linux',
}, async () => {
  const root = project({
    'daemon.cjs': "require('fs').writeFileSync('pid', String(process.pid)); setTimeout(() => {}, 60000);",
    'launch.cjs':
      "require('child_process').spawn(process.execPath, ['daemon.cjs'], { detached: true, stdio: 'ignore' }).unref();",
    'test_spin.js': `import { execFileSync } from 'node:child_process';
      export function test_spin() { execFileSync(process.execPath, ['launch.cjs']); for (;;); }`,
  });
  const { child, finished } = start('cas-test', root);
  const file = path.join(root, 'pid');
  const pid = await until(() => existsSync(file) && Number(readFileSync(file, 'utf8')));
  child.kill('SIGKILL');
  await finished;
  await until(() => !isAlive(pid));
});
