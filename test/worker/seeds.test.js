import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { it } from 'node:test';
import { binOf, casTest, cleanEnv, project, suite } from '../helpers/cli.js';

const posixOnly = { skip: process.platform === 'win32' };

/** Runs a printed command as a user would: through the shell. */
function replay(command, cwd) {
  const script = command.replace(/^(npx )?cas-test/, () => '"$0" "$1"');
  return spawnSync('sh', ['-c', script, process.execPath, binOf('cas-test')], {
    cwd,
    env: cleanEnv(),
    encoding: 'utf8',
  });
}

const draws = `const atLoad = Math.random();
for (const name of 'abcdef') it(name, () => { throw new Error([atLoad, Math.random(), globalThis.ownSeed].join()); });`;
const drawn = (run) => Object.fromEntries(run.tests.map(({ id, message }) => [id, message]));

it('a test draws the same numbers alone, shuffled, split or in parallel', async () => {
  const root = project({
    'a.test.js': draws,
    'b.test.js': draws,
    'setup.js': 'export function reseed(seed) { globalThis.ownSeed = seed; }',
  });
  const run = (...args) => casTest(root, [...args, '--setup', 'setup.js']);
  const plain = await run('--seed', '7', '-j', '1');
  const whole = drawn(plain);
  for (const column of [1, 2])
    assert.equal(new Set(Object.values(whole).map((text) => text.split(',')[column])).size, 12);

  const shuffled = await run('--seed', '7', '--random', '-j', '2');
  assert.deepEqual(drawn(shuffled), whole);
  assert.notDeepEqual(Object.keys(drawn(shuffled)), Object.keys(whole));
  assert.deepEqual(
    Object.keys(drawn(await run('--seed', '7', '--random', '-j', '1'))),
    Object.keys(drawn(shuffled)),
  );
  assert.deepEqual(drawn(await run('b.test.js::e', '--seed', '7')), {
    'b.test.js::e': whole['b.test.js::e'],
  });
  assert.equal(drawn(await run('--split', '2/2', '--seed', '7'))['b.test.js::a'], whole['b.test.js::a']);
  assert.notEqual(drawn(await run('--seed', '8'))['a.test.js::a'], whole['a.test.js::a']);
});

it('the hash seed comes from PYTHONHASHSEED, and is set before any module loads', async () => {
  const root = project({
    'test_a.js': `import { hashSeed } from 'cas-test'; const seed = hashSeed(); export function test_a() { throw new Error('seed ' + seed); }`,
  });
  const run = await casTest(root, [], { env: { PYTHONHASHSEED: '42' } });
  assert.equal(run.report.hashSeed, 42);
  assert.match(run.tests[0].message, /seed 42$/);
});

it(
  'a dependence on set order passes, is caught by --shuffle-sets --rerun, and replays',
  posixOnly,
  async () => {
    const root = suite('set-order');
    const calm = await casTest(root, ['--rerun', '2']);
    assert.equal(calm.status, 0);
    assert.equal(new Set(calm.stdout.match(/PYTHONHASHSEED=\d+/g)).size, 3);
    const caught = await casTest(root, ['--shuffle-sets', '--rerun', '20']);
    assert.deepEqual([caught.codes, caught.status], ['F', 1]);
    assert.equal(caught.stdout.match(/\[FAIL\]/g).length, 1);
    assert(caught.stdout.includes(caught.tests[0].replay));
    assert.equal(replay(caught.tests[0].replay, root).status, 1);
  },
);

it('a shuffled Set keeps every other promise of a Set', async () => {
  const run = await casTest(
    project({
      'a.test.js': `import assert from 'node:assert/strict';
    const numbers = [...Array(50).keys()];
    it('is shuffled, and stable', () => {
      for (const items of [numbers, numbers.map((n) => ({ n }))]) {
        const set = new Set(items); const visited = [];
        set.forEach((item) => visited.push(item));
        assert.notDeepEqual([...set], items);
        assert.equal(new Set(visited).size, 50);
        for (const order of [[...set], [...set.keys()], [...set.entries()].map(([item]) => item)]) assert.deepEqual(order, visited);
      }
    });
    it('visits what is added, and not what is deleted', () => {
      const work = new Set([1, 2]); let visits = 0;
      for (const n of work) { visits++; work.clear(); if (visits < 10) work.add(visits % 2 ? n : 7); }
      assert.equal(visits, 10);
    });
    it('can be resumed after a break', () => {
      const iterator = new Set(numbers).values();
      for (const _ of iterator) break;
      assert.equal([...iterator].length, 49);
    });`,
    }),
    ['--shuffle-sets', '--hash-seed', '3'],
  );
  assert.equal(run.codes, '...', run.stdout);
});

it('the printed command is quoted for any title and path, from any folder', posixOnly, async () => {
  const root = project({
    "dé ja's/a.test.js": `it('it\\'s $(exit 3) "\`x\`" \\\\ \\u001b[2J::*', () => { throw 1; }); it('other', () => {});`,
    'sub/x': '',
  });
  const cwd = path.join(root, 'sub');
  const again = replay((await casTest(cwd)).tests[0].replay, cwd);
  assert.match(again.stdout, /0 passed, 1 failed/, again.stderr);
});

it('state that one file leaks into the next is replayed as a sequence', posixOnly, async () => {
  const root = project({
    'a.test.js': `it('sets', () => { globalThis.precision = 3; });`,
    'b.test.js': `it('reads', () => { if (globalThis.precision) throw 1; });`,
  });
  const { replay: alone, ranAfter } = (await casTest(root, ['-j', '1'])).byName.reads;
  assert.deepEqual(ranAfter.files, ['a.test.js']);
  assert.deepEqual([replay(alone, root).status, replay(ranAfter.replay, root).status], [0, 1]);
  assert.equal((await casTest(root, ['b.test', 'a.test', '--sequence'])).status, 0);
});
