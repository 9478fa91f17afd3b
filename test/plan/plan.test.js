import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { orderFiles } from '../../src/plan/order.ts';
import { keeperOf, matchesKeywords } from '../../src/plan/select.ts';

const DEFAULTS = { kind: 'test', kw: [], keepWhole: [], slow: false, timeBalance: true, workers: 2 };
const range = (length) => [...Array(length).keys()];
const found = (...paths) => paths.map((path) => ({ path, language: 'js' }));
const pathsOf = (files) => files.map(({ path }) => path).join(' ');

/** From `{ path: [loadMs, ...tests] }`, where a test is its milliseconds or its whole entry. */
function timingsOf(table) {
  const entry = (each, at) => [`t${at}`, typeof each === 'number' ? { wallMs: each } : each];
  const files = Object.entries(table).map(([path, [loadMs, ...tests]]) => [
    path,
    { loadMs, tests: new Map(tests.map(entry)) },
  ]);
  return { files: new Map(files) };
}

function plan(files, table, options, known) {
  const timings = table && timingsOf(table);
  return orderFiles(
    files,
    { ...DEFAULTS, ...options },
    { seed: 1, timings, lastDurations: new Map(), ...known },
  );
}

function split(table, parts, options, files = found(...Object.keys(table))) {
  return range(parts).map((at) => plan(files, table, { ...options, split: `${at + 1}/${parts}` }));
}

const predicted = (plans) => plans.map(({ part }) => Math.round(part.predictedMs));

test('parts are disjoint and complete for any files, timings, selection, seeds and caches', () => {
  const path = fc.constantFrom(...range(12).map((at) => `dir${at % 3}/f${at}.js`));
  const ms = fc.oneof(
    fc.constant(0),
    fc.nat(30),
    fc.nat(30).map((power) => 1.7 ** power),
  );
  const entry = fc.oneof(ms, fc.record({ wallMs: ms, slow: fc.boolean() }), fc.constant({ slow: true }));
  const timing = fc
    .tuple(ms, fc.array(entry, { maxLength: 12, size: 'max' }))
    .map(([load, tests]) => [load, ...tests]);
  const file = fc.record({ path, names: fc.option(fc.constant(['t1']), { freq: 2, nil: undefined }) });
  const selection = fc.record({
    kw: fc.subarray(['t1', 'T2']),
    keepWhole: fc.subarray(['dir1/']),
    slow: fc.boolean(),
    timeBalance: fc.constantFrom(true, true, true, false),
  });
  let divisions = 0;
  fc.assert(
    fc.property(
      fc.uniqueArray(file, { selector: (each) => each.path }),
      fc.option(fc.dictionary(path, timing, { minKeys: 6 }), { nil: undefined }),
      selection,
      fc.integer({ min: 1, max: 9 }),
      fc.nat(),
      (files, table, options, parts, seed) => {
        // Each part has a seed, a cache and a worker count of its own, as on different machines.
        const plans = range(parts).map((at) => {
          const local = { split: `${at + 1}/${parts}`, workers: at + 1, random: (seed + at) % 2 === 0 };
          const lastDurations = new Map(files.map((each, index) => [each.path, (seed * index + at) % 97]));
          return plan(files, table, { ...options, ...local }, { seed: seed + at, lastDurations });
        });
        assert.equal(new Set(plans.map(({ part }) => part.inputs)).size, 1);
        for (const each of plans) assert.deepEqual(new Set(each.startOrder), new Set(each.files));
        const planned = plans.flatMap((each) => each.files);
        if (planned.some(({ division }) => division)) divisions++;
        for (const { path } of files) {
          const holders = planned.filter((each) => each.path === path);
          // The file's own id, its recorded tests, and tests that are newer than the timings.
          for (const id of [path, ...range(16).map((at) => `${path}::t${at}`)]) {
            assert.equal(holders.filter((holder) => keeperOf(holder)(id)).length, 1, id);
          }
        }
      },
    ),
    { seed: 1, numRuns: 600 },
  );
  assert.ok(divisions > 50, `only ${divisions} cases divided a file`);
});

test('a skewed suite is packed to within 2% of an even share', () => {
  const table = Object.fromEntries(
    range(200).map((at) => [`f${at}`, [2, ...Array(30).fill(300 / (at + 1))]]),
  );
  const totalMs = Object.values(table)
    .flat()
    .reduce((sum, ms) => sum + ms);
  for (const parts of [2, 3, 4, 8, 16, 32]) {
    assert.ok(Math.max(...predicted(split(table, parts))) <= (1.02 * totalMs) / parts, `${parts} parts`);
  }
});

test('files are exchanged where taking the longest first is not enough', () => {
  assert.deepEqual(predicted(split({ a: [30], b: [30], c: [20], d: [20], e: [20] }, 2)), [60, 60]);
});

test('a file that outweighs a fair part is divided among as few parts as will do, unless kept whole', () => {
  const table = { big: [10, ...Array(18).fill(10)], b: [100], c: [100] };
  const plans = split(table, 4);
  assert.deepEqual(
    plans.map(({ files }) => pathsOf(files)),
    ['big', 'big', 'b', 'c'],
  );
  assert.deepEqual(predicted(plans), [100, 100, 100, 100]);
  assert.deepEqual(predicted(split(table, 4, { keepWhole: ['big'] })), [190, 100, 100, 0]);
});

test('one huge test gets a part to itself, and the others share the rest', () => {
  assert.deepEqual(predicted(split({ a: [1, 999, ...Array(20).fill(10)] }, 3)), [1000, 101, 101]);
});

test('only what the selection runs is weighed', () => {
  const table = { a: [1, 10, 20, { wallMs: 500, slow: true }], b: [1, { slow: true }] };
  const total = (options, files) => predicted(split(table, 1, options, files))[0];
  assert.equal(total({}), 32);
  assert.equal(total({ kw: ['T1'] }), 22);
  assert.equal(total({}, [{ path: 'a', names: ['t0'] }]), 11);
  // The slow test that never ran is taken to be like the one that did.
  assert.equal(total({ slow: true }), 1002);
});

test('a new file weighs as a typical one, and a deleted one nothing', () => {
  const table = { a: [1], b: [20], c: [300], gone: [4000] };
  assert.deepEqual(predicted(split(table, 1, {}, found('a', 'b', 'c', 'new'))), [341]);
});

test('without timings for these files, or without time balance, files are counted', () => {
  const files = found('a', 'b', 'c', 'd');
  for (const [table, options] of [[undefined], [{ other: [5] }], [{ a: [900] }, { timeBalance: false }]]) {
    const { files: mine, part } = plan(files, table, { ...options, split: '2/2' });
    assert.equal(pathsOf(mine), 'c d');
    assert.equal(part.predictedMs, undefined);
  }
});

test('far more parts than tests cost nothing', () => {
  assert.deepEqual(plan(found('a'), { a: [1, 2, 3] }, { split: '999999999/999999999' }).files, []);
});

test('the digest changes with anything that a split is planned from', () => {
  const table = { a: [1, 5, 5], b: [1, 2] };
  const digests = [
    split(table, 2),
    split(table, 3),
    split({ ...table, b: [1, 3] }, 2),
    split(table, 2, {}, found('a', 'b', 'c')),
    split(table, 2, { kw: ['t'] }),
    split(table, 2, { slow: true }),
    split(table, 2, { keepWhole: ['a'] }),
    split(table, 2, { timeBalance: false }),
  ].map(([first]) => first.part.inputs);
  assert.equal(new Set(digests).size, digests.length);
});

test('the longest files start first, by the timings or else the last run', () => {
  const files = found('a', 'b', 'c');
  const lastDurations = new Map([['c', 50]]);
  const order = (options) => plan(files, { a: [1], b: [1, 99] }, options, { lastDurations });
  assert.equal(pathsOf(order({}).startOrder), 'b c a');
  assert.equal(pathsOf(order({}).files), 'a b c');
  assert.equal(pathsOf(order({ workers: 1 }).startOrder), 'a b c');
  assert.equal(pathsOf(order({ sequence: true }).startOrder), 'a b c');
});

test('--random orders files by the seed alone', () => {
  const files = found(...'abcdefghij');
  const order = (seed) => pathsOf(plan(files, undefined, { random: true }, { seed }).startOrder);
  assert.equal(order(1), order(1));
  assert.notEqual(order(1), order(2));
  assert.equal(order(1).split(' ').sort().join(' '), pathsOf(files));
});

test('a suite with an order of its own keeps it, but for a file that would end long after the rest', () => {
  const started = (table, workers = 2) =>
    plan(
      found('a', 'b', 'c', 'd'),
      table,
      { workers },
      { suites: [{ id: undefined, ordered: true, files: [...'bacd'] }] },
    )
      .startOrder.map(({ path, alone }) => (alone ? `(${path})` : path))
      .join(' ');
  assert.equal(started(undefined), 'b a c d');
  assert.equal(started({ a: [10], b: [20], c: [30], d: [1500] }), 'b a c d');
  assert.equal(started({ a: [9000], b: [9000], c: [9000], d: [9500] }), 'b a c d');
  assert.equal(started({ a: [3000], b: [3000], c: [3000], d: [9000] }), '(d) b a c');
  assert.equal(started({ a: [3000], b: [3000], c: [3000], d: [9000] }, 1), 'b a c d');
});

test('a keyword matches an accent whether it is one character or two', () => {
  const [one, two] = ['B\u00e9zout', 'Be\u0301zout'];
  assert.deepEqual(
    [matchesKeywords(one, [two]), matchesKeywords(two, [one]), matchesKeywords(one, ['Bezout'])],
    [true, true, false],
  );
});
