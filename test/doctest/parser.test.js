import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { DocTestParser } from '../../src/doctest/parser.ts';

const parse = (text, language) => new DocTestParser({ language }).parse(text);

test('reads sources, outputs, places and directives', () => {
  const text =
    'Intro.\n\n\t>>> gcd(4, # doctest: +SKIP\n\t...     6)\n\t...\n\t2\n\t  3\n\n>>> # aside\n>>> n = 1';
  assert.deepEqual(
    parse(text).map(({ source, want, lineno, indent, options }) => [source, want, lineno, indent, options]),
    [
      ['gcd(4, # doctest: +SKIP\n    6)\n', '2\n  3\n', 2, 8, { SKIP: true }],
      ['n = 1\n', '', 9, 0, {}],
    ],
  );
});

test('reads expected exceptions', () => {
  const exception = (want, language) => parse(`>>> f()\n${want}`, language)[0].excMsg;
  assert.equal(exception('Traceback (most recent call last):\n  ...\nE: a\n b\n'), 'E: a\n b\n');
  assert.equal(exception('Traceback (most recent call last):\n  ...\n'), null);
  assert.equal(exception('Uncaught TypeError: a\n', 'js'), 'TypeError: a\n');
  assert.equal(exception('Uncaught TypeError: a\n'), null);
});

test('each dialect has its own comments', () => {
  const text = '>>> f() // doctest: +SKIP\n>>> // aside\n>>> g("// doctest: +SKIP")\n';
  assert.deepEqual(
    parse(text, 'js').map(({ options }) => options),
    [{ SKIP: true }, {}],
  );
  assert.deepEqual(
    parse(text).map(({ options }) => options),
    [{}, {}, {}],
  );
});

test('a tolerance stands alone or among flags, and not in a string', () => {
  for (const comment of [
    '# abs tol 0.5',
    '# doctest: +ELLIPSIS, abs tol 0.5',
    '# abs tol 0.5 # doctest: -SKIP',
  ]) {
    assert.deepEqual(parse(`>>> f() ${comment}`)[0].tolerance, { abs: { digits: 5n, exponent: -1 } });
  }
  assert.equal(parse('>>> f("# abs tol 0.5")')[0].tolerance, undefined);
});

test('a malformed example names its kind and line', () => {
  for (const [text, kind, line] of [
    ['\n>>>f()', 'prompt-without-space', 2],
    ['  >>> f(\n... 1)', 'prompt-without-space', 2],
    ['  >>> f()\n  1\nprose', 'bad-indent', 3],
    ['>>> f() # doctest: +SKIPP', 'bad-directive', 1],
    ['>>> f() # doctest: SKIP', 'bad-directive', 1],
    ['>>> # doctest: +SKIP', 'directive-without-code', 1],
    ['>>> f() # abs tol small', 'bad-tolerance', 1],
  ]) {
    assert.throws(() => parse(text), { kind, line }, text);
  }
});

test('what is written as examples reads back', () => {
  const line = fc.stringMatching(/^[a-z(][a-z (),.>]{0,8}$/);
  const example = fc.record({
    source: fc.array(line, { minLength: 1, maxLength: 3 }),
    want: fc.array(line, { maxLength: 3 }),
    indent: fc.nat(6),
  });
  const joined = (lines) => lines.map((text) => `${text}\n`).join('');
  fc.assert(
    fc.property(fc.array(example, { maxLength: 4 }), (examples) => {
      const lines = examples.flatMap(({ source, want, indent }) =>
        [...source.map((text, index) => `${index ? '...' : '>>>'} ${text}`), ...want, ''].map(
          (text) => ' '.repeat(indent) + text,
        ),
      );
      assert.deepEqual(
        parse(lines.join('\n')).map(({ source, want, indent }) => ({ source, want, indent })),
        examples.map(({ source, want, indent }) => ({ source: joined(source), want: joined(want), indent })),
      );
    }),
    { seed: 4, numRuns: 200 },
  );
});

test('any text gives examples or a syntax error', () => {
  const unit = fc.constantFrom(
    '>>>',
    '...',
    ' ',
    '\t',
    '\n',
    '\r',
    'x',
    '#',
    '//',
    'doctest:',
    '+SKIP',
    'abs tol',
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 20 }), fc.constantFrom('js', 'python'), (text, language) => {
      try {
        assert.ok(parse(text, language).every(({ source }) => source.endsWith('\n')));
      } catch (error) {
        assert.equal(error.name, 'DocTestSyntaxError');
      }
    }),
    { seed: 4, numRuns: 500 },
  );
});
