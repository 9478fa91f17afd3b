// Stored timings under stress: damaged, written by two runs at once, or measured on a busy machine.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { markSlower } from '../../src/store/slower.ts';
import { loadTimings, recordTimings } from '../../src/store/timings.ts';
import { project } from '../helpers/cli.js';
import { fileOf, printed, result, runOf } from '../report/made-runs.js';

const entry = (name, wallMs) => `"${name}": { "wallMs": ${wallMs} }`;
const timingsWith = (tests) => `{ "version": 1, "tests": { "a": { "loadMs": 1, "tests": {\n${tests}\n} } } }`;

function recordedOver(text, ...files) {
  const root = project({ a: '', b: '', 'times/t.json': text });
  const options = { kind: 'test', root, timings: path.join(root, 'times/t.json'), recordTimings: true };
  const warnings = [];
  loadTimings(options, (warning) => warnings.push(warning));
  recordTimings(options, runOf(files));
  const folder = path.dirname(options.timings);
  const copies = readdirSync(folder)
    .filter((name) => name !== 't.json')
    .map((name) => readFileSync(path.join(folder, name), 'utf8'));
  return { files: loadTimings(options, assert.fail).files, copies, warning: warnings[0] };
}

test('recording keeps both sides of a conflict, and a copy of timings that it cannot mend', () => {
  const conflict = `<<<<<<< HEAD\n${entry('x', 1)}\n||||||| base\n${entry('old', 1)}\n=======\n${entry('y', 2)}\n>>>>>>> other`;
  for (const lineEnd of ['\n', '\r\n']) {
    const { files, copies, warning } = recordedOver(
      timingsWith(conflict).replaceAll('\n', lineEnd),
      fileOf('b', '.'),
    );
    assert.deepEqual([[...files.get('a').tests.keys()], copies], [['x', 'y'], []]);
    assert.match(warning, /conflict markers; recording keeps the entries of both sides/);
  }
  const cut = timingsWith(entry('x', 1)).slice(0, -9);
  const { copies, warning } = recordedOver(cut, fileOf('b', '.'));
  assert.deepEqual(copies, [cut]);
  assert.match(warning, /keeping it as .*t\.json\.damaged$/);
  assert.throws(() => recordedOver('{ // The editor checks types.\n}'), { name: 'UsageError' });
});

test('recorded times leave out the wait for a core, keep sleep, and mark tables', () => {
  const tests = [
    result('a', 'row 0', '.', { durationMs: 400, cpuMs: 100 }),
    result('a', 'row 1', '.', { durationMs: 400, cpuMs: 0 }),
    result('a', 'alone', '.', { line: 2 }),
  ];
  const { loadMs, tests: recorded } = recordedOver(
    '',
    fileOf('a', tests, { crowding: 4, loadMs: 80 }),
  ).files.get('a');
  assert.deepEqual([loadMs, recorded.get('row 0').wallMs, recorded.get('row 1').wallMs], [20, 100, 400]);
  assert.deepEqual(
    [...recorded.values()].map(({ table }) => table),
    [undefined, 0, 0],
  );
});

test("a file's cost beside its tests is recorded, but not the start of a worker", () => {
  const loadOf = (codes, more) =>
    recordedOver('', fileOf('a', codes, { startMs: 100, endMs: 200, ...more })).files.get('a').loadMs;
  assert.deepEqual([loadOf('..'), loadOf('.T'), loadOf('..', { coldLoad: true })], [96, 5, 5]);
});

test('processes that update one file under its lock all keep their updates', async () => {
  const file = path.join(project({ count: '0' }), 'count');
  const script = `import { readFileSync, writeFileSync } from 'node:fs';
import { withLock } from '${new URL('../../src/store/lock.ts', import.meta.url)}';
const [, file] = process.argv;
for (let round = 0; round < 20; round++) withLock(file, () => {
  const count = Number(readFileSync(file, 'utf8'));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  writeFileSync(file, String(count + 1));
});`;
  const update = () =>
    promisify(execFile)(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script, file]);
  await Promise.all([update(), update()]);
  assert.equal(readFileSync(file, 'utf8'), '40');
});

test("a test got slower when it grew several times more than the machine's other tests", () => {
  const slowerAmong = (...pairs) => {
    const run = runOf([
      fileOf(
        'a',
        pairs.map(([, cpuMs], at) => result('a', `t${at}`, '.', { cpuMs })),
      ),
    ]);
    const tests = new Map(pairs.map(([cpuMs], at) => [`t${at}`, { cpuMs }]));
    markSlower(run, { files: new Map([['a', { tests }]]) });
    assert.equal(run.exitCode, 0);
    return printed(run).match(/^a::.*/gm) ?? [];
  };
  assert.deepEqual(slowerAmong([100, 500], [200, 1000], [300, 1600]), []);
  assert.deepEqual(slowerAmong([100, 200], [200, 400], [300, 3000]), [
    'a::t2 - 3.00 s of CPU, recorded as 300 ms: 5 times, allowing for this machine',
  ]);
  assert.equal(slowerAmong([50, 900]).length, 1);
  assert.deepEqual(slowerAmong([1, 40], [100, 100], [100, 100]), []);
});
