import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { formatJson } from '../../src/report/json.ts';
import { mergeReports } from '../../src/report/merge.ts';
import { project } from '../helpers/cli.js';
import { failed, fileOf, printed, result, runOf } from './made-runs.js';

function partText(split, files, { inputs = 'same', narrowed = false, commit, ...info } = {}) {
  return formatJson(runOf(files, { part: { split, inputs }, ...info }), narrowed, commit);
}

function merge(...texts) {
  const names = texts.map((_, at) => `r${at}.json`);
  const root = project(Object.fromEntries(names.map((name, at) => [name, texts[at]])));
  return mergeReports({
    kind: 'test',
    root,
    failOnTimeout: true,
    merge: names.map((name) => path.join(root, name)),
  });
}

const [one, two] = [partText('1/2', [fileOf('b', '.FXfswTKE')]), partText('2/2', [fileOf('a', '.')])];

test('every outcome survives a merge, in file order whatever the order of the reports', () => {
  const merged = merge(two, one);
  const whole = runOf([fileOf('a', '.'), fileOf('b', '.FXfswTKE')]);
  assert.deepEqual(merged.fileResults, whole.fileResults);
  assert.equal(merged.exitCode, 1);
  assert.equal(merged.part, undefined);
});

test("frames move from the part's root to the merge's", () => {
  const frames = ['/nowhere/a', '/usr/lib/x.py'].map((file) => ({ file: path.resolve(file), line: 1 }));
  const outcome = failed('no', { frames, cause: { name: '', message: '', frames } });
  const merged = merge(partText('1/1', [fileOf('a', [result('a', 't', outcome)])]));
  const { error } = merged.tests[0].outcome;
  for (const each of [error, error.cause]) {
    assert.deepEqual(
      each.frames.map(({ file }) => file),
      [path.join(merged.root, 'a'), frames[1].file],
    );
  }
});

test('a divided file becomes one, and is complete unless tests were picked', () => {
  const piece = (split, lines, narrowed) => {
    const tests = lines.map((line) => result('a', `t${line}`, '.', { line }));
    return partText(split, [fileOf('a', tests, { complete: false })], { narrowed });
  };
  for (const narrowed of [false, true]) {
    const { fileResults, tests } = merge(piece('1/2', [2, 3], narrowed), piece('2/2', [1, 4], narrowed));
    assert.equal(tests.map(({ name }) => name).join(), 't1,t2,t3,t4');
    assert.deepEqual(
      fileResults.map(({ complete }) => complete),
      [!narrowed],
    );
  }
});

test('a file that fails to load in any part is one E', () => {
  const piece = (split, code) => partText(split, [fileOf('a', [result('a', '', code)])]);
  const { tests } = merge(piece('1/3', 's'), piece('2/3', 'E'), piece('3/3', 's'));
  assert.equal(tests.map(({ code }) => code).join(), 'E');
});

test('a late error that two parts of a divided file both see is one E', () => {
  const piece = (split) => partText(split, [fileOf('a', [result('a', '(late error)', 'E')])]);
  assert.equal(merge(piece('1/2'), piece('2/2')).counts.errors, 1);
});

test('parts that are all empty selected nothing', () => {
  assert.equal(merge(partText('1/2', []), partText('2/2', [])).exitCode, 5);
  assert.equal(merge(partText('1/2', []), two).exitCode, 0);
});

test('the header does not claim one seed for parts that had several', () => {
  assert.match(printed(merge(one, two)), /random seed: +7\n/);
  const text = printed(merge(one, partText('2/2', [], { seed: 8 })));
  assert.match(
    text,
    /random seed: +differs by part\n.*part 2\/2: +0 tests in 0\.14 s, seed 8, hash seed 42/s,
  );
});

test('what is not exactly one whole is refused with its cause', () => {
  const second = (info) => partText('2/2', [], info);
  for (const [texts, message] of [
    [[one], /^part 2\/2 is missing/],
    [[partText('2/999999999', [])], /^parts 1\/999999999, 3\/.* and 999999988 more are missing/],
    [[one, two, one], /part 1\/2 is given twice: .*r0\.json and .*r2\.json/],
    [[one, partText('2/3', [])], /different splits/],
    [[one, second({ inputs: 'other' })], /planned from different inputs/],
    [[one, second({ stopped: 'interrupted' })], /part 2\/2 in .*r1\.json was interrupted/],
    [[one, second({ stopped: 'maxfail' })], /limit of failures/],
    [[partText('1/2', [], { commit: 'a' }), second({ commit: 'b' })], /ran on different commits/],
    [[one, second({ kind: 'doctest' })], /is a report of cas-doctest/],
    [[one, second({ failOnTimeout: false })], /whether a timeout fails/],
    [[one, partText('2/2', [fileOf('b', '.')])], /b::t0 has two results/],
    [[one, two, formatJson(runOf([]), false)], /r2\.json is not the report of a part/],
    [[one, two.slice(0, 200)], /r1\.json is not valid JSON/],
    [['null'], /is not a report of cas-test/],
    [['{"version": 2}'], /version 2/],
    [[one.replace('"frames":[]', '"frames":[3]'), two], /tests\[1\]\.outcome\.error\.frames\[0\] is missing/],
    [[one.replace('"code":"F"', '"code":"."'), two], /tests\[1\]\.code/],
    [[one.replace(/.*"code":"F".*\n/, ''), two], /damaged/],
  ]) {
    assert.throws(() => merge(...texts), { name: 'UsageError', message });
  }
});

test('a pattern that the shell left alone is expanded', () => {
  const root = project({ 'part1.json': one, 'part2.json': two });
  const mergeOf = (pattern) => mergeReports({ kind: 'test', root, merge: [path.join(root, pattern)] });
  assert.equal(mergeOf('part*.json').tests.length, 10);
  assert.throws(() => mergeOf('none*.json'), /none\*\.json cannot be read/);
});

test('a report that an editor or a shell saved again is read alike', () => {
  const saved = Buffer.from(`\ufeff${one.replaceAll('\n', '\r\n')}`, 'utf16le');
  assert.deepEqual(merge(saved, two).tests, merge(one, two).tests);
});

test("a part's failing exit counts, although none of its tests failed", () => {
  const failing = (exitCode) => two.replace('"exitCode": 0', `"exitCode": ${exitCode}`);
  const passing = partText('1/2', [fileOf('b', '.')]);
  assert.deepEqual(
    [0, 1, 5].map((code) => merge(passing, failing(code)).exitCode),
    [0, 1, 5],
  );
  assert.match(printed(merge(passing, failing(1))), /part 2\/2 exited with code 1/);
  assert.equal(merge(one, failing(5)).exitCode, 1);
});

test('a filter has to match in some part', () => {
  const piece = (at, unmatched) =>
    partText('', [fileOf(`f${at}`, '.')], { part: { split: `${at}/2`, inputs: '', unmatched } });
  assert.equal(merge(piece(1, ['x::a']), piece(2, ['x::b'])).exitCode, 0);
  const merged = merge(piece(1, ['x::a']), piece(2, ['x::b', 'x::a']));
  assert.equal(merged.exitCode, 5);
  assert.match(printed(merged), /"x::a" matches nothing in any part/);
});

test('the parts of a divided file must have shared out one and the same list', () => {
  const piece = (at, names, collected) => {
    const tests = names.map((name) => result('a', name, name ? '.' : 's'));
    return partText(`${at}/2`, [
      fileOf('a', tests, { collected: collected && { digest: 'd', total: 3, kept: 2, ...collected } }),
    ]);
  };
  const first = piece(1, ['x', 'y'], {});
  assert.equal(merge(first, piece(2, ['z'], { kept: 1 })).exitCode, 0);
  for (const [second, message] of [
    [piece(2, ['w'], { kept: 1, digest: 'other' }), /share a but found different tests/],
    [piece(2, [], { kept: 1 }), /a has 3 tests, and the parts account for 2/],
    [piece(2, ['']), /part 2\/2 found no test in it/],
  ]) {
    assert.throws(() => merge(first, second), { name: 'UsageError', message });
  }
});
