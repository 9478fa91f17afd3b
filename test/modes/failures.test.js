// What becomes of a failure: it is tried again, remembered, replayed and diagnosed.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { binOf, casDoctest, casTest, cleanEnv, project, start, until } from '../helpers/cli.js';

const write = (root, file, text) => writeFileSync(path.join(root, file), text);
const read = (root, file) => readFileSync(path.join(root, file), 'utf8');
const posixOnly = { skip: process.platform === 'win32' };

/** Runs a printed command through the shell. */
function paste(command, cwd) {
  const script = command.replace(/(npx )?(cas-(doc)?test) /, (_, __, name) => `"$0" '${binOf(name)}' `);
  return spawnSync('sh', ['-c', script, process.execPath], { cwd, env: cleanEnv(), encoding: 'utf8' });
}

/** `tries(name)` counts its calls across processes. */
const COUNTING = `import fs from 'node:fs';
const tries = (name) => { fs.appendFileSync(name, Math.random() + ' ' + process.pid + '\\n'); return fs.readFileSync(name, 'utf8').split('\\n').length - 1; };`;

const POLLUTED = {
  'a.test.js': `for (const n of [1, 2, 3, 4, 5]) it('a' + n, () => { if (n === 2) globalThis.digits = 50; });`,
  'b.test.js': `it('b', () => {});`,
  'c.test.js': `it('c', () => {});`,
  'd.test.js': `it('d', () => {});`,
  'e.test.js': `it('victim', () => { if (globalThis.digits) throw new Error('too precise'); }); it('later', () => {});`,
};

describe('--retries', { concurrency: 2 }, () => {
  it('forgives only a pass, with the same seeds in a fresh worker', async () => {
    const root = project({
      'a.test.js': `${COUNTING}
        it('third time', () => { if (tries('third') < 3) throw new Error('cold'); });
        it('never', () => { throw new Error('try ' + tries('never')); });
        it('then skips', function () { if (tries('skips') > 1) this.skip(); throw new Error('first'); });
        it('sound', () => { tries('sound'); });`,
    });
    const { codes, byName, status } = await casTest(root, ['--retries', '2']);
    assert.deepEqual([codes, status], ['.FF.', 1]);
    assert.deepEqual([byName['third time'].flaky, byName.sound.flaky], [true, undefined]);
    assert.match(byName.never.message, /try 1/);
    const seen = (name) =>
      read(root, name)
        .trim()
        .split('\n')
        .map((line) => line.split(' '));
    assert.deepEqual(
      [0, 1].map((column) => new Set(seen('never').map((row) => row[column])).size),
      [1, 3],
    );
    assert.equal(seen('sound').length, 1);
  });

  it("does not forgive a hook's failure that another test has caused", async () => {
    const root = project({
      'a.test.js': `let leaks = 0; describe('pool', () => {
        after(() => { if (leaks) throw new Error('a handle is open'); });
        it('leaks', () => { leaks++; }); it('is blamed', () => {}); });`,
    });
    assert.equal((await casTest(root, ['--retries', '1'])).status, 1);
  });

  it('lets -x go past a flaky test, which fails the run only with --fail-on-flaky', async () => {
    const root = project({
      'a.test.js': `${COUNTING} it('once', () => { if (tries('once') % 2) process.reallyExit(1); });`,
      'b.test.js': `it('b', () => {});`,
    });
    const run = await casTest(root, ['--retries', '1', '-x', '-j', '1']);
    assert.deepEqual([run.codes, run.status], ['..', 0]);
    assert.equal((await casTest(root, ['a.test', '--retries', '1', '--fail-on-flaky'])).status, 1);
  });
});

describe('--last-failed', { concurrency: 2 }, () => {
  it('gives each failure the seeds that it failed with, unless others are given', async () => {
    const draws = `it('draws', () => { throw new Error(String(Math.random())); });`;
    const root = project({ 'a.test.js': draws, 'b.test.js': draws });
    const messages = ({ tests }) => tests.map(({ message }) => message);
    const first = [await casTest(root, ['a.test']), await casTest(root, ['b.test'])].flatMap(messages);
    assert.deepEqual(messages(await casTest(root, ['--last-failed'])), first);
    assert.notDeepEqual(messages(await casTest(root, ['--last-failed', '--seed', '1'])), first);
  });

  it('takes nothing for mended that is renamed, skipped or gone', async () => {
    const root = project({
      'a.test.js': `for (const name of ['mended', 'renamed', 'skipped']) it(name, () => { throw 1; });`,
      'b.test.js': `it('deleted', () => { throw 1; });`,
    });
    await casTest(root, ['-j', '1']);
    write(
      root,
      'a.test.js',
      `it('mended', () => {}); it('new name', () => {}); it.skip('skipped', () => {});`,
    );
    rmSync(path.join(root, 'b.test.js'));
    const { byName, status } = await casTest(root, ['--last-failed']);
    const codes = ['mended', 'renamed', 'skipped', 'deleted'].map((name) => byName[name].code);
    assert.deepEqual([codes.join(''), status], ['.EEE', 1]);
    assert.equal((await casTest(root)).status, 0);
    assert.match((await casTest(root, ['--last-failed'])).stdout, /nothing failed last time/);
  });

  it('takes a pass for a mend only after what ran before the failure', async () => {
    const root = project(POLLUTED);
    await casTest(root, ['-j', '1']);
    assert.equal((await casTest(root, ['--last-failed'])).codes, 'F');
    write(root, 'a.test.js', `it('a1', () => {});`);
    assert.equal((await casTest(root, ['--last-failed'])).codes, '.');
  });
});

describe('a replay', { concurrency: 2, ...posixOnly }, () => {
  it('of many files is one short command, and of a file from its start names that file', async () => {
    const root = project({
      ...POLLUTED,
      'f.test.js': `let n = 0; for (const name of 'uvwxyz') it(name, () => { if (++n === 6) throw 1; });`,
    });
    const { ranAfter } = (await casTest(root, ['-j', '1'])).byName.victim;
    assert.match(ranAfter.replay, /^(npx )?cas-test --replay \S+ \.\/e\.test\.js::victim$/);
    assert.match(paste(ranAfter.replay, root).stdout, /too precise[\s\S]*8 passed, 1 failed/);
    const { stdout } = await casTest(root, ['-j', '1'], { json: false });
    assert.match(paste(/cas-test --replay .*victim/.exec(stdout)[0], root).stdout, /too precise/);
    const own = (await casTest(root, ['f.test'])).byName.z;
    assert.match(own.ranAfter.replay, / \.\/f\.test\.js --seed/);
    assert.equal(paste(own.ranAfter.replay, root).status, 1);
  });

  it('of a merged report has its seeds, order and settings in another checkout', async () => {
    const draws = `for (const name of 'abcdef') it(name, () => { globalThis.log += name; if (name > 'd') throw new Error(globalThis.log + Math.random()); });`;
    const root = project({
      'a.test.js': draws,
      'b.test.js': draws,
      'setup.js': `globalThis.log = 'set up';`,
    });
    for (const part of [1, 2])
      await casTest(root, [
        '--split',
        `${part}/2`,
        '--random',
        '--setup',
        'setup.js',
        '--json',
        `${part}.json`,
      ]);
    await casTest(root, ['--merge', '1.json', '2.json', '--json', 'all.json']);
    const other = project();
    cpSync(root, other, { recursive: true });
    rmSync(path.join(root, 'setup.js'));
    const failures = ({ tests }) =>
      tests
        .filter(({ code }) => code === 'F')
        .map(({ id, message }) => id + message)
        .sort();
    const again = await casTest(other, ['--replay', 'all.json']);
    assert.deepEqual(failures(again), failures(JSON.parse(read(root, 'all.json'))));
    assert.equal(failures(again).length, 4);

    const wrongKind = await casDoctest(other, ['--replay', 'all.json']);
    assert.deepEqual([wrongKind.status, /report of cas-test/.test(wrongKind.stderr)], [4, true]);
    assert.equal((await casTest(other, ['--replay', 'all.json', 'a.test.js::x'])).status, 5);
  });

  it('starts as the package manager needs, from the folder that the user is in', async () => {
    const root = project({ 'a.test.js': `it('a', () => { throw 1; });`, 'sub/x': '' });
    const [INIT_CWD, npm_package_json] = [path.join(root, 'sub'), path.join(root, 'package.json')];
    const env = { npm_config_user_agent: 'pnpm/10.0.0', INIT_CWD, npm_package_json };
    const [{ replay }] = (await casTest(root, ['--share-modules', '--js-mode', 'builtin'], { env })).tests;
    assert.match(
      replay,
      /^\(cd \.\. && pnpm exec cas-test \.\/a\.test\.js::a .* --js-mode builtin --share-modules\)$/,
    );
  });
});

describe('--diagnose', { concurrency: 2, ...posixOnly }, () => {
  it('names the earlier test from a report alone, with a command that fails', async () => {
    const root = project(POLLUTED);
    await casTest(root, ['-j', '1', '--json', 'ci.json']);
    const { byName, status } = await casTest(root, ['--replay', 'ci.json', '--diagnose']);
    const { kind, after, command } = byName.victim.diagnosis;
    assert.deepEqual([kind, after, status], ['order', ['a.test.js::a2'], 1]);
    assert.match(paste(command, root).stdout, /1 passed, 1 failed/);
  });

  it('finds the seed behind an example', async () => {
    const root = project({ 'draw.md': '```js\nMath.random() // => 2\n```\n' });
    const drawn = (await casDoctest(root, ['--seed', '5'])).tests[0].outcome.mismatches[0].actual.trim();
    write(root, 'draw.md', `\`\`\`js\nMath.random() === ${drawn} // => false\n\`\`\`\n`);
    assert.equal((await casDoctest(root, ['--seed', '5', '--diagnose'])).tests[0].diagnosis.kind, 'seed');
  });

  it('says so when its time runs out, and keeps the exit code', async () => {
    const root = project({
      'a.test.js': `${COUNTING} it('a', () => { if (tries('a') === 1) throw 1; return new Promise((end) => setTimeout(end, 1e5)); });
        it('b', () => { throw 1; });`,
    });
    const { tests, status } = await casTest(root, ['--diagnose', '--diagnose-time', '0.2']);
    assert.deepEqual([tests.map(({ diagnosis }) => diagnosis.kind), status], [['unknown', 'unknown'], 1]);
    assert.match(tests[0].diagnosis.summary, /--diagnose-time ran out/);
  });
});

it('a failing row that has another number in a fresh worker is neither flaky nor mended', async () => {
  const root = project({
    'a.test.js': `${COUNTING} const bad = tries('loads') === 1 ? 0 : 2;
      for (const row of [0, 1, 2]) it('row ' + row, () => { if (row === bad) throw 1; });`,
  });
  assert.equal((await casTest(root, ['--retries', '1'])).codes, 'F..');
  assert.equal((await casTest(root, ['--last-failed'])).status, 1);
});

const WAITS = `${COUNTING} it('waits', () => new Promise((end) => setTimeout(end, tries('started') > 1 ? 0 : 1e5)));`;

it('--max-time ends the run, and says what was going on', async () => {
  const { status, report } = await casTest(project({ 'a.test.js': WAITS }), ['--max-time', '0.5']);
  assert.deepEqual([status, report.stopped, report.unfinished.length], [2, 'max-time', 1]);
});

it('the report of a run that was ended names what was running, and replays it', posixOnly, async () => {
  const root = project({ 'a.test.js': WAITS });
  const { child, finished } = start('cas-test', root, ['--json', 'ci.json']);
  await until(() => existsSync(path.join(root, 'started')));
  child.kill('SIGTERM');
  await finished;
  assert.deepEqual(
    JSON.parse(read(root, 'ci.json')).unfinished.map(({ id }) => id),
    ['a.test.js::waits'],
  );
  assert.equal((await casTest(root, ['--replay', 'ci.json'])).codes, '.');
});
