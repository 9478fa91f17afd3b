import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { project } from '../helpers/cli.js';
import { failed, fileOf, printed, result, runOf } from './made-runs.js';

const SOURCE = 'function test_sum() {\n\tcheck(1 + 1, 3);\n}\n';
const root = project({
  'a.js': SOURCE,
  'crlf.js': `\ufeff${SOURCE.replaceAll('\n', '\r\n')}`,
  'utf16.js': Buffer.from(`\ufeff${SOURCE}`, 'utf16le'),
  'minified.js': `${'a();'.repeat(50_000)}boom();${'b();'.repeat(50_000)}`,
});
const frame = (file, name, line = 2, column = 2) => ({ name, file: path.join(root, file), line, column });

/** The entry of one test, without its banners. */
function entryOf(outcome, more, options) {
  const text = printed(runOf([fileOf('a.js', [result('a.js', 't', outcome, more)])], { root }), options);
  return text.match(/ a\.js::t _+\n(.*)\n\n.*tests finished/s)[1];
}

const diffOf = (expected, actual) =>
  entryOf(failed('no', { expected, actual }), { line: 0 }).split('\n').slice(3);

test('a failure shows its diff, source, output and replay commands', () => {
  const message = 'not equal:\n+ actual - expected\n\n+ 2\n- 3\n';
  const outcome = failed(message, { expected: '3', actual: '2', frames: [frame('a.js', 'test_sum')] });
  const more = { output: 'one\ntwo\n', replay: 'again', ranAfter: { files: ['b.js'], replay: 'all again' } };
  assert.equal(
    entryOf(outcome, more),
    `Error: not equal:

- expected  + actual
- 3
+ 2

at test_sum (a.js:2:2)
  1 | function test_sum() {
> 2 |     check(1 + 1, 3);
    |     ^
  3 | }

Captured output:
    one
    two

Replay: again
If it passes alone, replay the 1 file before it too: all again`,
  );
});

test('the longer replay is offered also when only tests of the same file ran before', () => {
  const ranAfter = { files: [], replay: 'all again' };
  assert.match(entryOf('F', { ranAfter }), /replay what ran before it too: all again$/);
});

test('the excerpt is the same whatever the encoding and line ends', () => {
  const excerpt = (file) => entryOf(failed('no', { frames: [frame(file, 'f')] })).replace(file, 'a.js');
  assert.match(excerpt('a.js'), /> 2 \| {5}check/);
  for (const file of ['crlf.js', 'utf16.js']) assert.equal(excerpt(file), excerpt('a.js'));
});

test('of a minified line, only the place that threw is shown', () => {
  const text = entryOf(failed('no', { frames: [frame('minified.js', 'f', 1, 200_001)] }));
  const [source, caret] = text.split('\n').slice(-2);
  assert.ok(source.length <= 80);
  assert.equal(caret.indexOf('^'), source.indexOf('boom'));
});

test('long expressions are cut around their first difference', () => {
  const side = (term) => `${'x + '.repeat(5000)}${term}${' + y'.repeat(5000)}`;
  const [expected, actual, caret] = diffOf(side('A'), side('B'));
  assert.ok(actual.length <= 80);
  assert.deepEqual([expected[caret.indexOf('^')], actual[caret.indexOf('^')]], ['A', 'B']);
});

test('a diff keeps the context of a change and counts the rest', () => {
  const lines = Array.from({ length: 100 }, (_, at) => `${at}`);
  assert.deepEqual(diffOf(lines.join('\n'), lines.with(50, 'x').join('\n')), [
    ...['  ... 47 equal lines', '  47', '  48', '  49', '- 50', '+ x'],
    ...['  51', '  52', '  53', '  ... 46 equal lines'],
  ]);
});

test('sides with nothing in common still give a short diff that shows both', () => {
  const side = (letter) => Array.from({ length: 50_000 }, (_, at) => letter + at).join('\n');
  const rows = diffOf(side('a'), side('b'));
  assert.ok(rows.length < 65);
  assert.ok(rows.includes('- a0') && rows.includes('+ b0'));
});

test('a diff spells out what cannot be seen', () => {
  assert.deepEqual(diffOf('a\r\nb', 'a\nb'), ['- a\\r', '+ a', '  b']);
  assert.deepEqual(diffOf('\x1b[31ma', 'a'), ['- \\x1b[31ma', '+ a']);
  assert.match(entryOf(failed('no', { expected: '{}', actual: '{}' })), /print alike/);
});

test("when a helper throws, the test's own line is shown too", () => {
  const text = entryOf(failed('no', { frames: [frame('a.js', 'helper', 1), frame('a.js', 'test_sum', 2)] }));
  assert.deepEqual(text.match(/^> \d/gm), ['> 1', '> 2']);
});

test('recursion is shown once', () => {
  const cycle = [frame('gone.js', 'even', 1), frame('gone.js', 'odd', 2)];
  const frames = [...Array(40).fill(cycle).flat(), frame('gone.js', 'main', 3)];
  assert.deepEqual(entryOf(failed('deep', { frames })).split('\n').slice(2), [
    'at even (gone.js:1:2)',
    'at odd (gone.js:2:2)',
    '... the 2 frames above, 39 more times',
    'at main (gone.js:3:2)',
  ]);
});

test("--tb short keeps a stack's ends and the test's own frame, long keeps all, and no keeps nothing", () => {
  const frames = Array.from({ length: 40 }, (_, at) => frame('node_modules/lib.js', `f${at}`));
  const outcome = failed('no', { frames: frames.with(20, frame('a.js', 'mine')) });
  const names = (tb) => entryOf(outcome, {}, { tb }).match(/(?<=^at )\w+/gm);
  assert.equal(names('short').join(), 'f0,f1,f2,f3,f4,f5,f6,f7,mine,f37,f38,f39');
  assert.equal(names('long').length, 40);
  assert.doesNotMatch(printed(runOf([fileOf('a', 'FET')]), { tb: 'no' }), /___/);
});

test('a timeout shows where it was stuck, and an error its causes', () => {
  const stuck = { kind: 'timed-out', limitMs: 500, frames: [frame('a.js', 'spin')] };
  assert.match(entryOf(stuck), /^Timed out after 0\.5 s, stuck here:\n\nat spin \(a\.js:2:2\)\n.*> 2 /s);
  const cause = { name: 'RangeError', message: 'inner', frames: [] };
  assert.match(entryOf(failed('outer', { cause })), /Error: outer.*Caused by RangeError: inner/s);
});

test('a huge message or output keeps its head and tail', () => {
  for (const middle of ['行'.repeat(1e6), '\n'.repeat(1e6)]) {
    const huge = `head${middle}tail`;
    const text = entryOf(failed(huge, { expected: '1', actual: '2' }), { output: huge });
    assert.match(text, /head.*left out.*tail.*Captured output.*head.*left out.*tail/s);
    assert.ok(text.length < 24_000);
  }
});

test('a doctest shows each mismatch, and the summary what was compared', () => {
  const error = { name: 'TypeError', message: 'no', frames: [] };
  const mismatches = [
    { line: 4, source: '1 + 1\n', expected: '3\n', actual: '2\n' },
    { line: 6, source: 'f()\n', expected: '1\n', actual: '' },
    { line: 8, source: 'g()\n', expected: '', actual: '', error },
    { line: 9, source: 'h()', expected: 'a', actual: 'b', diff: { style: 'ndiff', text: '- a\n+ b\n' } },
  ];
  const examples = [true, true, false].map((checked) => ({ line: 1, code: '.', checked }));
  const tests = [result('a.md', 'a', { kind: 'mismatched', mismatches }, { examples })];
  const text = printed(runOf([fileOf('a.md', tests, { blocksLeftAlone: 3 })], { kind: 'doctest' }));
  for (const passage of [
    'File "a.md", line 4, in a\nFailed example:\n    1 + 1\nExpected:\n    3\nGot:\n    2\n\n',
    'Expected:\n    1\nGot nothing\n',
    '    g()\nException raised:\n    TypeError: no\n',
    'Differences (ndiff with -expected +actual):\n    - a\n    + b\n',
    '2 results compared, 1 statement only ran, 3 blocks left alone\n',
  ]) {
    assert.ok(text.includes(passage), `${passage} in ${text}`);
  }
});
