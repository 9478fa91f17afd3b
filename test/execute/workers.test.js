import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { it } from 'node:test';
import { casTest, project, start, suite } from '../helpers/cli.js';

const printsPid = `it('pid', () => { throw new Error('pid ' + process.pid); });`;
const THREE = { 'a.test.js': printsPid, 'b.test.js': printsPid, 'c.test.js': printsPid };
const pidsOf = (run) => new Set(run.tests.map(({ message }) => Number(/pid (\d+)/.exec(message)[1])));

it('a worker is reused, unless --isolate', async () => {
  assert.equal(pidsOf(await casTest(project(THREE), ['-j', '1'])).size, 1);
  assert.equal(pidsOf(await casTest(project(THREE), ['-j', '1', '--isolate'])).size, 3);
});

it('--no-subprocess runs in the runner, and still captures output', async () => {
  const { child, finished } = start(
    'cas-test',
    project({ ...THREE, 'a.test.js': `console.log('loading'); ${printsPid}` }),
    ['--no-subprocess'],
  );
  const run = await finished;
  assert.deepEqual([...pidsOf(run)], [child.pid]);
  assert.equal(run.tests[0].output, 'loading\n');
});

for (const [name, codes] of [
  ['hang-loop', '.T.'],
  ['exit', '.E.'],
  ['never-settles', '.E.'],
]) {
  it(`--no-subprocess survives ${name}`, async () => {
    const run = await casTest(suite(name), ['--no-subprocess', '--timeout', '0.5']);
    assert.deepEqual([run.codes, run.status], [codes, 1], run.stdout + run.stderr);
  });
}

it('--no-subprocess ends with the cause when it cannot stop a test', async () => {
  const run = await casTest(suite('hang-after-await'), ['--no-subprocess', '--timeout', '0.2']);
  assert.equal(run.status, 1);
  assert.match(run.stderr, /faulty timed out[\s\S]*at spin/);
});

const WAITS_FOR_ANOTHER = {
  'a.test.js': `import fs from 'node:fs'; it('waits', async () => { while (!fs.existsSync('done')) await new Promise((r) => setTimeout(r, 20)); });`,
  'b.test.js': `import fs from 'node:fs'; it('signals', () => fs.writeFileSync('done', ''));`,
};

it('two workers run two files at once, and the report stays in file order', async () => {
  const root = project(WAITS_FOR_ANOTHER);
  assert.match(
    (await casTest(root, ['-j', '2'])).stdout,
    /^a\.test\.js\[1\] \. +\[OK\]\nb\.test\.js\[1\] \. +\[OK\]$/m,
  );
});

it('output is shown with the failure that printed it, and only then', async () => {
  const run = await casTest(
    project({
      'a.test.js': `
    import { execFileSync } from 'node:child_process'; import fs from 'node:fs';
    it('quiet', () => console.log('passing noise'));
    it('loud', () => {
      console.log('één'); console.error('two');
      execFileSync(process.execPath, ['-p', '"three"'], { stdio: 'inherit' });
      throw new Error('stdin holds ' + fs.readFileSync(0).length);
    });`,
    }),
  );
  assert.equal(run.byName.loud.output, 'één\ntwo\nthree\n');
  assert.match(run.stdout, /stdin holds 0/);
  assert.doesNotMatch(run.stdout, /^passing noise/m);
});

it('-x and --maxfail stop early, after the hooks have cleaned up', async () => {
  const failing = `import fs from 'node:fs'; after(() => fs.writeFileSync('clean', '')); it('a', () => {}); for (const n of 'bcd') it(n, () => { throw 1; });`;
  const root = project({ 'a.test.js': failing, 'b.test.js': failing });
  const first = await casTest(root, ['-x', '-j', '1']);
  assert.deepEqual([first.codes, first.status, existsSync(path.join(root, 'clean'))], ['.F', 1, true]);
  assert.equal((await casTest(root, ['--maxfail', '4', '-j', '1'])).codes, '.FFF.F');
});

it('--no-fail-on-timeout keeps the T and passes, also under -x', async () => {
  const run = await casTest(suite('overrun'), ['-k', 'faulty', 'catches', '--no-fail-on-timeout', '-x']);
  assert.deepEqual([run.codes, run.status], ['TT', 0]);
});

it('a test that its file declares only once is not lost when the file resumes', async () => {
  const root = project({
    'a.test.js': `import fs from 'node:fs';
    const first = !fs.existsSync('loaded'); fs.writeFileSync('loaded', '');
    it('dies', () => process.reallyExit(0));
    if (first) it('vanishes', () => {});
    it('stays', () => {});`,
  });
  assert.equal((await casTest(root)).codes, 'EE.');
});

it("an error that comes after its file has ended is that file's", async () => {
  const run = await casTest(
    project({
      'a.test.js': `it('leaks', () => { setInterval(() => { if (globalThis.next) throw new Error('leaked'); }, 5); });`,
      'b.test.js': `it('innocent', () => new Promise((resolve) => { globalThis.next = true; setTimeout(resolve, 50); }));`,
    }),
    ['-j', '1'],
  );
  assert.deepEqual(
    run.tests.map(({ id, code }) => code + id),
    ['.a.test.js::leaks', 'Ea.test.js::(late error)', '.b.test.js::innocent'],
  );
  assert.equal(run.status, 1);
});

it('--last-failed runs what failed, until it passes', async () => {
  const root = project({
    'a.test.js': `it('good', () => {}); it('bad', () => { throw 1; });`,
    'b.test.js': `it('other', () => {});`,
  });
  assert.equal((await casTest(root)).codes, '.F.');
  assert.equal((await casTest(root, ['--last-failed'])).codes, 'F');
  const file = path.join(root, 'a.test.js');
  writeFileSync(file, readFileSync(file, 'utf8').replace('throw 1', ''));
  assert.equal((await casTest(root, ['--last-failed'])).codes, '.');
  assert.equal((await casTest(root, ['--last-failed'])).codes, '...');
});

it('a fault among many small files, which workers take in batches, costs only its own test', async () => {
  const middles = [
    ['process.reallyExit(0)', '.E.'],
    ['for (;;);', '.T.'],
    ['console.log("mine"); throw 1;', '.F.'],
    ['globalThis.Date = null;', '...'],
    ['setTimeout(() => { throw 1; }, 5);', '.E.'],
  ].map(([body, codes]) => [`it('a', () => {}); it('b', () => { ${body} }, 200); it('c', () => {});`, codes]);
  const odd = [
    ...middles,
    ['throw new Error();', 'E'],
    ['process.reallyExit(0);', 'E'],
    [`import { skip } from 'cas-test'; skip();`, 's'],
    [
      `import { slow } from 'cas-test'; it.skip('a', () => {}); it('b', slow(() => {})); it('c', () => {});`,
      'sw.',
    ],
    ['', ''],
  ];
  const calm = Array(12).fill([`it('a', () => { console.log('noise'); Date.now(); });`, '.']);
  const files = [...odd.flatMap((file) => [...calm, file]), ...calm];
  const root = project(Object.fromEntries(files.map(([source], n) => [`f${1000 + n}.test.js`, source])));
  for (const args of [['-j', '1'], []]) {
    const run = await casTest(root, args);
    assert.equal(run.codes, files.map(([, codes]) => codes).join(''));
    assert.equal(run.tests.find(({ code }) => code === 'F').output, 'mine\n');
  }
});

it('by default a file that holds the run up gets a second worker beside it', {
  skip: availableParallelism() < 2,
}, async () => {
  assert.equal((await casTest(project(WAITS_FOR_ANOTHER))).codes, '..');
});

it('an ES module loads while an import() of what it needs is under way, or awaits at its top', async () => {
  const run = await casTest(
    project({
      'lib.js': `import './deep.js'; export const one = 1;`,
      'deep.js': '',
      'waits.js': 'await new Promise((resolve) => setTimeout(resolve, 1));',
      'broken.cjs': 'let let;',
      'a.test.js': `it('starts an import', () => { import('./lib.js'); });`,
      'b.test.js': `import { one } from './lib.js'; it('needs it', () => {});`,
      'c.test.js': `import './waits.js'; import './lib.js'; it('waited', () => {});`,
      'd.test.js': `import './waits.js'; it('waited before', () => {});`,
      'e.test.js': `import './broken.cjs'; it('never', () => {});`,
    }),
    ['-j', '1'],
  );
  assert.equal(run.codes, '....E', run.stdout);
});
