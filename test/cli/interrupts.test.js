import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { casTest, isAlive, project, start, until } from '../helpers/cli.js';

// `spin(name)` starts a child, writes its own and the child's pid to the file `name`, and never returns.
const PRELUDE = `import { slow } from 'cas-test'; import fs from 'node:fs'; import { spawn } from 'node:child_process';
function announce(name) {
  const child = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 100000)'], { stdio: 'inherit' });
  fs.writeFileSync(name + '.tmp', JSON.stringify([process.pid, child.pid]));
  fs.renameSync(name + '.tmp', name);
}
function spin(name) { announce(name); for (;;); }
`;
const withTests = (tests) => project({ 'test_a.js': PRELUDE + tests });
const pidsIn = (root, name) =>
  until(() => existsSync(path.join(root, name)) && JSON.parse(readFileSync(path.join(root, name))));
const allGone = (pids) => until(() => !pids.some(isAlive), `the end of ${pids}`);

const PLAIN = `export function test_a() {} export function test_b() { spin('b'); } export function test_c() {}`;
const SLOW = `export const test_a = slow(() => spin('a')); export const test_b = slow(() => {});`;

describe('a run', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  it('goes on after Ctrl-C in a slow test', async () => {
    const root = withTests(SLOW);
    const { child, finished } = start('cas-test', root, ['--slow']);
    const pids = await pidsIn(root, 'a');
    await sleep(300);
    for (const pid of [pids[0], child.pid]) process.kill(pid, 'SIGINT');
    const run = await finished;
    assert.deepEqual([run.codes, run.status], ['K.', 0]);
    await allGone(pids);
  });

  it('ends at a second Ctrl-C', async () => {
    const root = withTests(`${SLOW} export const test_c = slow(() => spin('c'));`);
    const { child, finished } = start('cas-test', root, ['--slow']);
    await pidsIn(root, 'a');
    const presses = setInterval(() => child.kill('SIGINT'), 150);
    const run = await finished;
    clearInterval(presses);
    assert.deepEqual([run.codes[0], run.status], ['K', 2]);
  });

  for (const signal of ['SIGINT', 'SIGTERM']) {
    it(`ends at ${signal} with the report so far`, async () => {
      const root = withTests(PLAIN);
      const { child, finished } = start('cas-test', root);
      const pids = await pidsIn(root, 'b');
      await sleep(300);
      child.kill(signal);
      const run = await finished;
      assert.deepEqual([run.codes, run.status, run.report.ok], ['.', 2, false]);
      assert.match(run.stdout, /interrupted while test_a\.js::test_b was running/);
      await allGone(pids);
    });
  }

  it('that is killed leaves no spinning worker behind', async () => {
    const root = withTests(PLAIN);
    const { child, finished } = start('cas-test', root);
    const pids = await pidsIn(root, 'b');
    child.kill('SIGKILL');
    assert.equal((await finished).signal, 'SIGKILL');
    await allGone(pids);
  });

  it('ends the children of a test that hung, crashed or passed', {
    skip: process.platform !== 'linux',
  }, async () => {
    const root = withTests(
      `it('a', () => spin('a'), 500); it('b', () => { announce('b'); process.reallyExit(1); }); it('c', () => announce('c'));`,
    );
    assert.equal((await casTest(root)).codes, 'TE.');
    for (const name of 'abc') await allGone(await pidsIn(root, name));
  });

  it('names a test that runs for long, also when piped', async () => {
    const { child, seen, finished } = start('cas-test', withTests(PLAIN));
    await until(() => seen.stdout.includes('test_a.js::test_b') || seen.stderr.includes('test_a.js::test_b'));
    child.kill('SIGTERM');
    assert.equal((await finished).status, 2);
  });

  it('ends quietly when its reader goes away', async () => {
    const { child, seen, finished } = start(
      'cas-test',
      withTests(`it('talks', () => new Promise(() => setInterval(() => console.log('more'), 10)));`),
      ['-s'],
    );
    await until(() => seen.stdout.includes('more'));
    child.stdout.destroy();
    const run = await finished;
    assert.deepEqual([run.stderr, run.status], ['', 2]);
  });
});
