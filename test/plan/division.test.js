// What must stay together in a split: groups of files, groups of tests, and rows that only a place names.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { nameTests } from '../../src/model/ids.ts';
import { numberedRows } from '../../src/model/rows.ts';
import { shareOf } from '../../src/plan/part.ts';
import { chooseTests, collectedOf } from '../../src/plan/select.ts';
import { weighRecorded } from '../../src/plan/weights.ts';

const OPTIONS = { kind: 'test', kw: [], keepWhole: [], slow: false, timeBalance: true };
const range = (length) => [...Array(length).keys()];

/** The shares of all parts. `recorded` has the timings of each file's tests, by name. */
function sharesOf(files, recorded, count, more) {
  const timed = Object.entries(recorded).map(([path, tests]) => [path, { loadMs: 1, tests: new Map(tests) }]);
  const weights = weighRecorded(files, { files: new Map(timed) }, OPTIONS);
  return range(count).map((at) => shareOf(files, { ...OPTIONS, ...more }, `${at + 1}/${count}`, weights));
}

test('rows are tied when one declaration makes them and only a place may tell them apart', () => {
  const tied = (names, lineOf = () => 1) =>
    numberedRows(names.map((name, at) => ({ name, line: lineOf(at) }))).map((rows) => rows.length);
  assert.deepEqual(tied(['t[pair0]', 't[pair1]', 't[sin]', 't[cos]']), [2]);
  assert.deepEqual(tied(['row', 'row (2)', 'row (3)']), [3]);
  assert.deepEqual(tied(['row 100', 'row 101']), [2]);
  assert.deepEqual(tied(['1000 digits', '5000 digits']), []);
  assert.deepEqual(
    tied(['test_issue_1', 'test_issue_2'], (at) => at),
    [],
  );
});

test('whatever the order of a table in each part, every row runs once, and a group in one part', () => {
  const plain = fc.array(fc.constantFrom(undefined, undefined, 'db', 'net'), { minLength: 4, maxLength: 9 });
  const orders = fc.array(fc.shuffledSubarray(range(5), { minLength: 5 }), { minLength: 2, maxLength: 4 });
  let shared = 0;
  const holds = (groups, rowOrders, rowGroup, forgotten) => {
    const declared = (order) => [
      ...groups.map((group, at) => ({ titles: [`t${at}`], line: at + 1, group, truth: `t${at}` })),
      ...order.map((row, at) => ({
        titles: [`row ${at}`],
        line: 99,
        group: at === 2 ? rowGroup : undefined,
        truth: row,
      })),
    ];
    const timings = declared(range(5))
      .map(({ titles }) => [titles[0], { wallMs: 100 }])
      .toSpliced(forgotten, 3);
    const pieces = sharesOf([{ path: 'a' }], { a: timings }, rowOrders.length).flatMap(({ files }, at) =>
      files.map((file) => {
        const candidates = declared(rowOrders[at]);
        const named = nameTests('a', candidates);
        const ran = chooseTests(file, named, candidates, OPTIONS, at).map(({ index }) => candidates[index]);
        return { ran, collected: collectedOf(file, named, candidates) };
      }),
    );
    const truths = (tests) => tests.map(({ truth }) => truth).sort();
    assert.deepEqual(truths(pieces.flatMap(({ ran }) => ran)), truths(declared(range(5))));
    for (const name of ['db', 'net'])
      assert.ok(pieces.filter(({ ran }) => ran.some(({ group }) => group === name)).length <= 1);
    assert.equal(new Set(pieces.map(({ collected }) => collected.digest)).size, 1);
    for (const { ran, collected } of pieces) assert.equal(collected.kept, ran.length);
    if (pieces.filter(({ ran }) => ran.length > 0).length > 1) shared++;
  };
  fc.assert(fc.property(plain, orders, fc.constantFrom(undefined, 'db'), fc.nat(14), holds), {
    seed: 1,
    numRuns: 200,
  });
  assert.ok(shared > 100);
});

test('a recorded table is weighed as one, so that the rest goes elsewhere', () => {
  const tests = range(8).map((at) => [`t${at}`, { wallMs: 100, table: at % 2 ? 0 : undefined }]);
  const [first] = sharesOf([{ path: 'a' }], { a: tests }, 2);
  assert.equal(
    Object.keys(first.files[0].division.recorded)
      .filter((name) => first.files[0].division.recorded[name])
      .join(),
    't1,t3,t5,t7',
  );
});

test('the files of a group go whole to one part, by time or by count', () => {
  const files = [...'abcdef'].map((path, at) => ({ path, group: at % 2 ? 'one database' : undefined }));
  const recorded = Object.fromEntries(
    files.map(({ path }) => [path, range(4).map((at) => [`t${at}`, { wallMs: path === 'b' ? 900 : 10 }])]),
  );
  for (const timeBalance of [true, false]) {
    const shares = sharesOf(files, recorded, 3, { timeBalance }).map((share) =>
      share.files.map(({ path }) => path).join(''),
    );
    assert.equal([...shares.join('')].sort().join(''), 'abcdef');
    assert.ok(
      shares.some((paths) => /b.*d.*f/.test(paths)),
      shares.join(),
    );
  }
});
