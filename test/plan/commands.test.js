// Splitting, merging and recording through the real command.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

const TIMINGS = 'timing-data/tests.json';
const names = Array.from({ length: 9 }, (_, at) => `test_${at}`);
const timings = JSON.stringify({
  version: 1,
  tests: {
    'test_big.js': {
      loadMs: 1,
      tests: Object.fromEntries([...names, 'test_gone'].map((name) => [name, { wallMs: 100 }])),
    },
    'test_small.js': { loadMs: 1, tests: { test_sum: { wallMs: 100 } } },
    'test_deleted.js': { loadMs: 5000, tests: {} },
  },
});
const FILES = {
  [TIMINGS]: timings,
  'test_big.js': [...names, 'test_new'].map((name) => `export function ${name}() {}`).join('\n'),
  'test_small.js': 'export function test_sum() {\n  throw new Error("wrong sum");\n}',
  'test_unrecorded.js': 'export function test_a() {}',
};

/** Runs each part in a checkout of its own, and returns the reports' paths. */
async function runParts(checkouts) {
  const parts = checkouts.map(async (files, at) => {
    const root = project(files);
    const env = { CIRCLE_NODE_INDEX: `${at}`, CIRCLE_NODE_TOTAL: `${checkouts.length}` };
    const { stdout } = await casTest(root, ['--split', 'auto', '--json', 'part.json', '-j', '1'], { env });
    assert.match(stdout, new RegExp(`split: +${at + 1}/${checkouts.length} \\(predicted \\d`));
    return path.join(root, 'part.json');
  });
  return Promise.all(parts);
}

test('parts from different roots merge into the whole run, and refresh its timings', async () => {
  const reports = await runParts([FILES, FILES, FILES]);
  const holders = reports.filter((report) => readFileSync(report, 'utf8').includes('test_big.js::'));
  assert.ok(holders.length > 1, 'the big file is divided');

  const root = project(FILES);
  const whole = await casTest(root, []);
  const merged = await casTest(root, ['--record-timings', '--merge', ...reports]);
  const verdicts = ({ tests }) => tests.map(({ id, code }) => `${id} ${code}`);
  assert.deepEqual(verdicts(merged), verdicts(whole));
  assert.equal(merged.status, 1);
  assert.match(merged.stdout, /^test_big\.js\[10\] \.{10} +\[OK\]$/m);
  assert.match(merged.stdout, /^> 2 \| {3}throw new Error\("wrong sum"\)/m);

  const recorded = JSON.parse(readFileSync(path.join(root, TIMINGS), 'utf8')).tests;
  assert.deepEqual(Object.keys(recorded), ['test_big.js', 'test_small.js', 'test_unrecorded.js']);
  assert.deepEqual(Object.keys(recorded['test_big.js'].tests), [...names, 'test_new']);

  const short = await casTest(root, ['--merge', reports[0], reports[2]]);
  assert.equal(short.status, 4);
  assert.match(short.stderr, /part 2\/3 is missing/);
  assert.equal(short.report, undefined);
});

test('a divided file that fails to load in just one part fails the merge, whichever part that is', async () => {
  const only = { [TIMINGS]: timings, 'test_big.js': FILES['test_big.js'] };
  const broken = { ...only, 'test_big.js': 'throw new Error("no licence on this machine")' };
  const [good, bad] = await Promise.all([runParts([only, only]), runParts([broken, broken])]);
  for (const reports of [
    [good[0], bad[1]],
    [bad[0], good[1]],
  ]) {
    const { status } = await casTest(project(only), ['--merge', ...reports]);
    assert.equal(status, 1);
  }
});

test('damaged timings stop a split run, and only warn a whole one', async () => {
  const root = project({ ...FILES, [TIMINGS]: timings.slice(0, 50) });
  const [part, whole] = await Promise.all([casTest(root, ['--split', '1/2']), casTest(root, ['unrecorded'])]);
  assert.equal(part.status, 4);
  assert.match(part.stderr, /tests\.json cannot be read.*--record-timings/s);
  assert.equal(whole.status, 0);
  assert.match(whole.stdout, /warning: the timings in .*tests\.json cannot be read/);
});
