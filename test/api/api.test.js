import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import * as runner from 'cas-test/runner';
import { project } from '../helpers/cli.js';

const { test, doctest, runAllTests, runInSubprocessWithHashRandomization, Reporter } = runner;
delete process.env.PYTHONHASHSEED;

const FILES = {
  'core/test_a.js': 'export function test_a() {}',
  'core/test_b.js': 'export function test_b() { throw new Error(String(Math.random())); }',
  'README.md': '```js\n1 + 1 // => 2\n```\n',
};

it('has every name of the contract', () => {
  const names =
    'test doctest runAllTests testFile splitList convertToNativePaths getRootDir runInSubprocessWithHashRandomization listOptions Reporter PyTestReporter DocTestFinder DocTestParser DocTestRunner OutputChecker';
  for (const name of names.split(' ')) assert.equal(typeof Reflect.get(runner, name), 'function', name);
});

it('two calls at once do not affect each other, or the process', async () => {
  const root = project(FILES);
  const listeners = () =>
    ['SIGINT', 'exit', 'uncaughtException'].map((event) => process.listenerCount(event));
  const before = listeners();
  const [first, second, docs] = await Promise.all([
    test('core', { root, split: '1/2', reporters: [] }),
    test(['core'], { root, split: '2/2', reporters: [] }),
    doctest({ root, reporters: [] }),
  ]);
  assert.deepEqual([first.ok, first.counts.passed, first.tests[0].id], [true, 1, 'core/test_a.js::test_a']);
  assert.deepEqual([second.ok, second.counts.failed, second.exitCode], [false, 1, 1]);
  assert.deepEqual([docs.ok, docs.counts.passed], [true, 1]);
  assert.deepEqual([listeners(), process.exitCode], [before, undefined]);
});

it("a reporter of the user's hears the run, and one that throws ends it", async () => {
  const root = project(FILES);
  const heard = [];
  class Listener extends Reporter {
    onEvent({ type }) {
      if (type !== 'progress') heard.push(type);
    }
  }
  await test('test_a', { root, reporters: [new Listener()] });
  assert.deepEqual(heard, ['run-started', 'test-finished', 'file-finished', 'run-finished']);
  await assert.rejects(
    test({ root, reporters: [{ onEvent: () => assert.fail('broken reporter') }] }),
    /broken reporter/,
  );
});

it('a signal ends a run that spins', async () => {
  const root = project({ 'test_a.js': 'export function test_a() { for (;;); }' });
  const result = await test({ root, reporters: [], signal: AbortSignal.timeout(500) });
  assert.deepEqual([result.ok, result.stopped], [false, 'interrupted']);
});

it('an unknown keyword is refused with the nearest', async () => {
  await assert.rejects(test({ time_balance: false }), {
    name: 'UsageError',
    hint: 'did you mean "timeBalance"?',
  });
  await assert.rejects(test({ floats: 'exact' }), /cas-doctest only/);
  await assert.rejects(doctest({ seed: '7' }), /"seed" takes a whole number/);
  await assert.rejects(test(7), /takes filters as strings/);
  await assert.rejects(runAllTests({ test_args: [] }), { hint: 'did you mean "testArgs"?' });
  await assert.rejects(runAllTests({ doctestKwargs: { nromal: true } }), { hint: 'did you mean "normal"?' });
  await assert.rejects(runInSubprocessWithHashRandomization('test', { forse: true }), {
    hint: 'did you mean "force"?',
  });
});

it('runAllTests goes on after a failing stage, and bounds each script', async () => {
  const root = project({
    ...FILES,
    'examples/a.ts': 'const status: number = 0; process.exit(status);',
    'examples/b.js': 'console.log("so far"); throw new Error("broken");',
    'examples/c.js': 'for (;;);',
  });
  const all = await runAllTests({ root, reporters: [], examplesKwargs: { timeout: 3 } });
  assert.deepEqual([all.ok, all.tests.ok, all.doctests.ok], [false, false, true]);
  assert.equal(all.examples.tests.map(({ code }) => code).join(''), '.FT');
  assert.match(all.examples.tests[1].output, /so far/);

  const testsOnly = await runAllTests({
    root: project({ 'test_a.js': FILES['core/test_a.js'] }),
    reporters: [],
  });
  assert.deepEqual([testsOnly.ok, testsOnly.doctests, testsOnly.examples], [true, undefined, undefined]);
  assert.equal((await runAllTests({ root: project(), reporters: [] })).ok, false);
});

it('runInSubprocessWithHashRandomization calls an export under a hash seed', async () => {
  const root = project({
    'job.ts': `import { hashSeed } from 'cas-test'; import { writeFileSync } from 'node:fs';
    export function job(big: bigint, { to }: { to: string }) { writeFileSync(to, hashSeed() + ' ' + process.env.PYTHONHASHSEED); return Number(big); }`,
  });
  const to = path.join(root, 'seed');
  const options = { module: path.join(root, 'job.ts'), functionArgs: [7n], functionKwargs: { to } };
  assert.equal(await runInSubprocessWithHashRandomization('job', options), 7);
  assert.match(readFileSync(to, 'utf8'), /^([1-9]\d*) \1$/);
  assert.equal(process.env.PYTHONHASHSEED, undefined);
  assert.equal(
    await runInSubprocessWithHashRandomization('test', {
      functionKwargs: { root: project(FILES), reporters: [] },
    }),
    1,
  );

  process.env.PYTHONHASHSEED = '5';
  assert.equal(await runInSubprocessWithHashRandomization('job', options), false);
  assert.equal(await runInSubprocessWithHashRandomization('job', { ...options, force: true }), 7);
  assert.equal(readFileSync(to, 'utf8'), '5 5');
  delete process.env.PYTHONHASHSEED;
});

it('paths', () => {
  const root = project(FILES);
  assert.equal(runner.getRootDir(path.join(root, 'core')), root);
  assert.deepEqual(runner.convertToNativePaths(['/core', 'polys/tests/']), [
    `${path.sep}core`,
    path.join('polys', 'tests', path.sep),
  ]);
});
