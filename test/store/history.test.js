import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { readLastRun, saveLastRun } from '../../src/store/last-run.ts';
import { loadTimings, recordTimings } from '../../src/store/timings.ts';
import { project } from '../helpers/cli.js';
import { fileOf, result, runOf } from '../report/made-runs.js';

const TIMINGS = 'timing-data/tests.json';
const optionsOf = (files, more) => ({
  kind: 'test',
  timeBalance: true,
  root: project({ a: '', b: '', ...files }),
  ...more,
});
const textOf = (options, file = TIMINGS) => readFileSync(path.join(options.root, file), 'utf8');

function record(options, ...files) {
  recordTimings(options, runOf(files));
  return JSON.parse(textOf(options)).tests;
}

test('timings are sorted and rounded, one test a line, whatever the names', () => {
  const options = optionsOf();
  const tests = [
    result('b', '__proto__', '.', { durationMs: 12_345.678, cpuMs: 0.004 }),
    result('b', '9', 'w'),
    result('b', '10', '.', { durationMs: 0.126 }),
  ];
  record(options, fileOf('b', tests), fileOf('a', ''));
  assert.equal(
    textOf(options),
    `{
  "version": 1,
  "tests": {
    "a": {
      "loadMs": 5,
      "tests": {}
    },
    "b": {
      "loadMs": 5,
      "tests": {
        "10": { "wallMs": 0.13, "cpuMs": 1 },
        "9": { "slow": true },
        "__proto__": { "wallMs": 12300, "cpuMs": 0 }
      }
    }
  }
}
`,
  );
  assert.equal(loadTimings(options, assert.fail).files.get('b').tests.get('__proto__').wallMs, 12_300);
});

test('a partial run updates only what it ran, and what is gone is dropped', () => {
  const options = optionsOf();
  record(options, fileOf('a', '...'), fileOf('b', '.'));
  const partial = record(
    options,
    fileOf('a', [result('a', 't1', '.', { durationMs: 9 })], { complete: false }),
  );
  assert.deepEqual(
    Object.values(partial.a.tests).map(({ wallMs }) => wallMs),
    [2, 9, 2],
  );
  assert.ok(partial.b);
  rmSync(path.join(options.root, 'b'));
  assert.deepEqual(record(options, fileOf('a', '.')), {
    a: { loadMs: 5, tests: { t0: { wallMs: 2, cpuMs: 1 } } },
  });
});

test('a test that did not run, or a file that did not load, keeps its measurement', () => {
  const options = optionsOf();
  record(options, fileOf('a', '....'));
  const unrun = [...'swKE'].map((code, at) => result('a', `t${at}`, code, { durationMs: 0 }));
  const after = record(options, fileOf('a', unrun));
  assert.deepEqual(
    Object.values(after.a.tests).map(({ wallMs }) => wallMs),
    [2, 2, 2, 2],
  );
  assert.deepEqual(record(options, fileOf('a', [result('a', '', 'E')], { loadMs: 1 })), after);
});

test("the load of a worker's first file can lower its recorded cost, and not raise it", () => {
  const options = optionsOf();
  const loads = [900, 20, 900].map(
    (loadMs) => record(options, fileOf('a', '.', { loadMs, coldLoad: true })).a.loadMs,
  );
  assert.deepEqual(loads, [900, 20, 20]);
  assert.equal(record(options, fileOf('a', '.', { loadMs: 70 })).a.loadMs, 70);
});

test('tests and doctests stay apart, also in one file', () => {
  const options = optionsOf();
  record(options, fileOf('a', '.'));
  recordTimings({ ...options, kind: 'doctest' }, runOf([fileOf('b', '.')]));
  assert.deepEqual(Object.keys(JSON.parse(textOf(options, 'timing-data/doctests.json'))), [
    'version',
    'doctests',
  ]);
  const shared = { ...options, kind: 'doctest', timings: path.join(options.root, TIMINGS) };
  recordTimings(shared, runOf([fileOf('b', '.')]));
  assert.deepEqual([...loadTimings(shared, assert.fail).files.keys()], ['b']);
  assert.deepEqual([...loadTimings(options, assert.fail).files.keys()], ['a']);
});

test('unreadable timings stop a split, warn any other run, and can be recorded again', () => {
  const entry = (text) => `{"version": 1, "tests": {"a": {"loadMs": 1, "tests": {"t": ${text}}}}}`;
  for (const text of [
    '',
    '<<<<<<< HEAD',
    '[]',
    entry('{"wallMs": -1}'),
    entry('{"wallMs": 1e999}'),
    entry('3'),
  ]) {
    const options = optionsOf({ [TIMINGS]: text });
    const message = /tests\.json cannot be read/;
    assert.throws(() => loadTimings({ ...options, split: '1/2' }, assert.fail), {
      name: 'UsageError',
      message,
    });
    const warnings = [];
    for (const more of [{}, { split: '1/2', timeBalance: false }]) {
      assert.equal(
        loadTimings({ ...options, ...more }, (warning) => warnings.push(warning)),
        undefined,
      );
    }
    assert.equal(warnings.filter((warning) => message.test(warning)).length, 2);
    assert.deepEqual(Object.keys(record(options, fileOf('b', '.'))), ['b']);
  }
});

test('missing timings are an error only when they were named', () => {
  const options = optionsOf({}, { split: '1/2' });
  assert.equal(loadTimings(options, assert.fail), undefined);
  const named = { ...options, timings: path.join(options.root, 'typo.json') };
  assert.throws(() => loadTimings(named, assert.fail), /typo\.json.*no such file/);
});

test('recording never writes over a file of another kind or a later version', () => {
  const files = { 'package.json': '{"name": "x"}', 'notes.md': 'notes', [TIMINGS]: '{"version": 2}' };
  for (const [name, text] of Object.entries(files)) {
    const options = optionsOf(files, { recordTimings: true });
    options.timings = path.join(options.root, name);
    assert.throws(() => loadTimings(options, assert.fail), { name: 'UsageError' });
    assert.throws(() => recordTimings(options, runOf([])), { name: 'UsageError' });
    assert.equal(textOf(options, name), text);
  }
});

test('a failure is remembered until its test runs without failing, or is gone', () => {
  const options = optionsOf();
  const after = (...files) => {
    saveLastRun(options, runOf(files));
    return [...readLastRun(options).failed.values()].flatMap((ids) => [...ids].sort()).join(' ');
  };
  assert.equal(after(fileOf('a', 'FTEF'), fileOf('b', [result('b', '', 'E')])), 'a::t0 a::t1 a::t2 a::t3 b');
  assert.equal(after(fileOf('a', '.', { complete: false })), 'a::t1 a::t2 a::t3 b');
  assert.equal(after(fileOf('a', '.wK')), 'a::t1 a::t2 b');
  assert.equal(after(fileOf('a', [result('a', '', 'E')]), fileOf('b', '.')), 'a a::t1 a::t2');
  assert.equal(readLastRun({ ...options, kind: 'doctest' }).failed.size, 0);
  rmSync(path.join(options.root, 'a'));
  assert.equal(after(), '');
});

test("the cache keeps a whole file's time, and is empty when damaged", () => {
  const options = optionsOf();
  saveLastRun(options, runOf([fileOf('a', '...')]));
  saveLastRun(options, runOf([fileOf('a', '.', { complete: false })]));
  assert.deepEqual([...readLastRun(options).durations], [['a', 11]]);
  for (const text of ['', 'null', '{"version":1,"files":[["a",1,[2]]]}']) {
    writeFileSync(path.join(options.root, '.cas-test-cache', 'last-test-run.json'), text);
    assert.deepEqual(readLastRun(options), { durations: new Map(), failed: new Map() });
  }
});
