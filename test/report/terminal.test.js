import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { eventsOf, failed, fileOf, printed, recorder, result, runOf } from './made-runs.js';

const ESC = '\x1b';
const fileLines = (text) => text.split('\n').filter((line) => /\[(OK|FAIL)\]$/.test(line));

test("a run is laid out as SymPy's", () => {
  const run = runOf(
    [fileOf('demo/test_ring.js', '.FfXws'), fileOf('empty.js', ''), fileOf('demo/test_unit.js', '.')],
    {
      header: [['ground types', 'python']],
      part: { split: '1/2', inputs: '', predictedMs: 12_340 },
    },
  );
  assert.equal(
    printed(run),
    `============================= test process starts ==============================
ground types:       python
random seed:        7
hash randomization: on (PYTHONHASHSEED=42)
split:              1/2 (predicted 12.3 s on one worker)

demo/test_ring.js[6] .FfXws                                               [FAIL]
demo/test_unit.js[1] .                                                      [OK]

________________________________ xpassed tests _________________________________
demo/test_ring.js: t3

________________________________________________________________________________
____________________________ demo/test_ring.js::t1 _____________________________
Error: wrong

at demo/test_ring.js:1

 tests finished: 2 passed, 1 failed, 2 skipped, 1 expected to fail,
1 expected to fail but passed, in 0.14 seconds
DO *NOT* COMMIT!
`,
  );
});

test('codes wrap at the margin and the verdict ends there, at any width and with wide characters', () => {
  for (const [file, extraColumns] of [
    ['a.js', 0],
    ['行列.js', 2],
  ]) {
    for (let count = 1; count < 70; count++) {
      const text = printed(runOf([fileOf(file, '.'.repeat(count))]), { columns: 30, colors: false });
      const lines = text.split('\n\n')[1].split('\n');
      const widths = lines.map((line, at) => line.length + (at === 0 ? extraColumns : 0));
      assert.ok(Math.max(...widths) <= 30, text);
      assert.equal(widths.at(-1), 30, text);
      assert.equal(lines.join('').replaceAll(' ', ''), `${file}[${count}]${'.'.repeat(count)}[OK]`);
    }
  }
});

test('verbose gives each test a line, with the reason of a skip', () => {
  const text = printed(runOf([fileOf('a.js', '.wsf')]), { verbose: true });
  assert.match(text, /\na\.js\[4\]\nt0 ok\nt1 Slow w\nt2 needs gmpy s\nt3 f {72}\[OK\]\n\n=/);
});

test('a pipe gets files in their order, and a terminal as they end', () => {
  const run = runOf(['a', 'b', 'c'].map((name) => fileOf(name, '.')));
  const events = eventsOf(run, run.fileResults.toReversed());
  const order = (options) => fileLines(printed(events, options)).map((line) => line[0]);
  assert.deepEqual(order({}), ['a', 'b', 'c']);
  assert.deepEqual(order({ columns: 80, colors: false }), ['c', 'b', 'a']);
});

test('a stopped run prints the files behind a gap, and says that it stopped', () => {
  const text = printed(runOf([fileOf('c', '.')], { files: ['a', 'b', 'c'], stopped: 'interrupted' }));
  assert.match(
    text,
    /c\[1\] \. +\[OK\]\n\ninterrupted by user; 2 files not run\n.*1 passed.*\nDO \*NOT\* COMMIT!\n$/,
  );
});

test('an error that comes after its file ended gets a line too', () => {
  const [a, b, late] = [fileOf('a', '.'), fileOf('b', '.'), fileOf('b', [result('b', '', 'E')])];
  for (const order of [
    [a, b, late],
    [b, late, a],
  ]) {
    const lines = fileLines(printed(eventsOf(runOf([a, b]), order)));
    assert.deepEqual(
      lines.map((line) => line.slice(0, 6)),
      ['a[1] .', 'b[1] .', 'b[1] E'],
    );
  }
});

test('an empty run and an empty part say so', () => {
  assert.match(printed(runOf([])), /no tests were selected\n.*0 passed.*=\n$/);
  assert.match(printed(runOf([], { part: { split: '3/9', inputs: '' } })), /part 3\/9 has no tests/);
});

test('a timeout that does not fail the run leaves its file [OK], and is still shown', () => {
  const text = printed(runOf([fileOf('a', 'T')], { failOnTimeout: false }));
  assert.match(text, /T +\[OK\].*Timed out after 1\.5 s.*0 passed, 1 timed out, in/s);
  assert.doesNotMatch(text, /COMMIT/);
});

test('the live line fits the terminal and is erased before anything else is printed', () => {
  const [started, file, finished] = eventsOf(runOf([fileOf('a', '.')]));
  const running = [{ id: `${'deep/'.repeat(30)}a::test_spin`, elapsedMs: 4200 }];
  const progress = { type: 'progress', filesDone: 0, testsDone: 3, failures: 1, running };
  for (const columns of [30, 80, 200]) {
    const text = printed([started, progress, file, finished], { columns, colors: false });
    const [before, ...rest] = text.split(`\r${ESC}[K`);
    const live = before.split('\n').at(-1);
    assert.match(live, /^\[0\/1.*test_spin \(4 s\)$/);
    assert.ok(live.length < columns);
    assert.doesNotMatch(rest.at(-1), /test_spin/);
  }
  assert.doesNotMatch(printed([started, progress, file, finished]), /test_spin/);
});

test('a pipe is told at once of a test that is still running', () => {
  const [started] = eventsOf(runOf([fileOf('a', '.')]));
  const text = printed([started, { type: 'still-running', test: { id: 'a::spin', elapsedMs: 30_200 } }]);
  assert.match(text, /still running after 30 s: a::spin\n$/);
});

test('slow tests are listed shortest first, and slow-marked ones that were fast', () => {
  const tests = [
    result('a', 'long', '.', { durationMs: 20_000 }),
    result('a', 'less', '.', { durationMs: 11_000, slow: true }),
    result('a', 'quick', '.', { durationMs: 1234, slow: true }),
    result('a', 'left', 'w', { slow: true }),
  ];
  const listed = (options) =>
    printed(runOf([fileOf('a', tests)]), options).match(/(?<=_ )[a-z ]+(?= _)|a::.*/g);
  const [long, less, quick] = ['long - Took 20.000', 'less - Took 11.000', 'quick - Took 1.234'].map(
    (text) => `a::${text} seconds`,
  );
  assert.deepEqual(listed({}), ['slowest tests', less, long, 'unexpectedly fast tests', quick]);
  assert.deepEqual(listed({ durations: 1, fastThreshold: 1 }), ['slowest tests', long]);
  assert.deepEqual(listed({ durations: 0, fastThreshold: 1 }), ['slowest tests', quick, less, long]);
});

test('colour follows the options first, then the environment, then the stream', () => {
  for (const [options, env, expected] of [
    [{}, {}, false],
    [{ columns: 80 }, {}, true],
    [{ columns: 80 }, { NO_COLOR: '1' }, false],
    [{ columns: 80 }, { NO_COLOR: '' }, true],
    [{ columns: 80 }, { TERM: 'dumb' }, false],
    [{ columns: 80 }, { FORCE_COLOR: '0' }, false],
    [{}, { FORCE_COLOR: '1' }, true],
    [{ forceColors: true }, { NO_COLOR: '1' }, true],
    [{ forceColors: true, colors: false }, { FORCE_COLOR: '1' }, false],
  ]) {
    Object.assign(process.env, env);
    const text = printed(runOf([fileOf('a', '.')]), options);
    for (const name of Object.keys(env)) delete process.env[name];
    assert.equal(text.includes(`${ESC}[32m[OK]`), expected, JSON.stringify([options, env]));
  }
});

test('write tracks the column', () => {
  const { writes, reporter } = recorder({ forceColors: true });
  reporter.write('abc', 'Red');
  reporter.write('[OK]', '', 'right', 10);
  reporter.write('next', '', 'right', 10);
  assert.equal(writes.join(''), `${ESC}[31mabc${ESC}[39m   [OK]\n      next`);
});

test("users' text can neither act on the terminal nor be a workflow command", () => {
  const pieces = [
    `${ESC}[2J`,
    `${ESC}[31m`,
    '\x9b',
    '\r',
    '\n',
    '\b',
    ' ',
    ':',
    '::error::x',
    '#',
    '##[a]',
    '[',
    'vso',
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(text, text, fc.boolean(), (a, b, verbose) => {
      const error = failed(a, { name: b, expected: a, actual: b, frames: [{ name: a, file: b, line: 1 }] });
      const tests = [
        result(a, b, error, { output: b, replay: a }),
        result(a, b, { kind: 'skipped', reason: a }),
      ];
      const [started, ...rest] = eventsOf(runOf([fileOf(a, tests)], { header: [[a, b]] }));
      const chunks = [...a, b].map((chunk) => ({ type: 'output', text: chunk }));
      const events = [started, ...chunks, { type: 'notice', level: 'info', message: a }, ...rest];
      const plain = printed(events, { verbose });
      assert.doesNotMatch(plain, /[^\n -~]|^\s*::|##(vso)?\[/m);
      assert.equal(stripVTControlCharacters(printed(events, { verbose, forceColors: true })), plain);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a huge line of wide characters passes through when output is not captured', () => {
  const text = '行'.repeat(1e6);
  assert.ok(printed([{ type: 'output', text }]) === text);
});

test('thousands of files go out in few writes', () => {
  const { writes, reporter } = recorder();
  const files = Array.from({ length: 2000 }, (_, at) => fileOf(`f${at}`, '.'.repeat(25)));
  for (const event of eventsOf(runOf(files))) reporter.onEvent(event);
  assert.equal(fileLines(writes.join('')).length, 2000);
  assert.ok(writes.length < 200, `${writes.length} writes`);
});
