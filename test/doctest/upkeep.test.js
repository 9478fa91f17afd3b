import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { casDoctest, project } from '../helpers/cli.js';

/** `«old|new»` marks what --fix is to change. */
const side = (text, index) => text.replace(/«([^|»]*)\|([^»]*)»/g, (_, ...sides) => sides[index]);

const SCRIPT = String.raw`class A {
	/**
	 * >>> 1 + 1
	 * «3|2»
	 * >>> 0.1 + 0.2
	 * 0.3
	 * >>> console.log('a\n\n b')«|
	 * a
	 * <BLANKLINE>
	 *  b»
	 * >>> void 0«
	 * stale|»
	 * >>> throw new TypeError('new')
	 * Uncaught TypeError: «old|new»
	 * >>> '*' + '/'
	 * 'would close the comment'
	 * >>> console.log('... would be source')
	 * 1
	 * @example
	 * [1, 2]   // returns Array «[2, 1]|[ 1, 2 ]» (in any order)
	 * 'é' //=> «'e'|'é'» // doctest: -ELLIPSIS
	 * 1 / 3 // => «~0.25|~0.33»
	 * 2 // «throws TypeError|=> 2»
	 * [3]
	 * // => «[1,
	 * //     2]|[ 3 ]»
	 * Math.random() // returns a random number
	 * @example
	 * >>> null.x
	 * 1
	 * >>> throw new TypeError('x')
	 * Uncaught RangeError: x
	 * >>> 'below'
	 * 'an example that threw'
	 */
	m() {}
	/** >>> 7«|
	 * 7» */
	n() {}
}
`;

const MARKDOWN =
  '> ```js\n> >>> 2 * 3\n> «5|6»\n> ```\n\n- ```js\n  4 /* => «5|4» */\n  ```\n\n>>> "é"«|\n\'é\'»';

const PYTHON = String.raw`def escapes():
    """
    >>> chr(92)
    «'/'|'\\\\'»
    >>> int('x')
    Traceback (most recent call last):
    ...
    ValueError: «old|invalid literal for int() with base 10: 'x'»
    >>> 2 + 2«|
    4»"""

def raw():
    r'''
    >>> chr(92)
    «1|'\\'
    »'''
`;

describe('upkeep', { concurrency: 2 }, () => {
  test('--fix rewrites wrong results and nothing else, once', async () => {
    const files = (index) => ({
      'a.js': Buffer.from(side(SCRIPT, index)),
      'crlf.js': Buffer.from(`\ufeff${side(SCRIPT, index).replaceAll('\n', '\r\n')}`),
      'wide.md': Buffer.from(`\ufeff${side(MARKDOWN, index)}`, 'utf16le'),
      'legacy.rst': Buffer.from(side('Café\n\n  >>> 1\n  «2|1»\n', index), 'latin1'),
      'module.py': Buffer.from(side(PYTHON, index)),
    });
    const root = project(files(0));
    for (const pass of ['first', 'second']) {
      const run = await casDoctest(root, ['--fix']);
      for (const [name, bytes] of Object.entries(files(1))) {
        assert.equal(
          readFileSync(path.join(root, name), 'latin1'),
          bytes.toString('latin1'),
          `${name}, ${pass} pass`,
        );
      }
      assert.equal(run.codes, 'F.F.....', run.stdout);
      assert.equal(run.tests[0].outcome.mismatches.length, 5);
      assert.equal(/Fixed 10 results in a\.js/.test(run.stdout), pass === 'first');
    }
  });

  test('known failures survive line shifts and partial runs, and excuse nothing new', async () => {
    const doc = (name, ...lines) => `/**\n${lines.join('\n')}\n*/\nfunction ${name}() {}\n`;
    const root = project({
      'a.js':
        doc('same', '>>> 1', '2') +
        doc('mended', '>>> 1', '2') +
        doc('worse', '>>> 1', '2') +
        doc('bad', '>>>1'),
      'b.md': '>>> 1\n2\n',
      'gone.md': '>>> 1\n2\n',
    });
    const known = ['--known-failures', 'known.json'];
    const recorded = () => JSON.parse(readFileSync(path.join(root, 'known.json'), 'utf8'));
    const first = await casDoctest(root, [...known, '--update-known-failures']);
    assert.deepEqual([first.codes, first.status], ['ffffff', 0]);

    const changed =
      doc('same', 'More prose.', '>>> 1', '2') +
      doc('mended', '>>> 1', '1') +
      doc('worse', '>>> 1', '2', '>>> 1', '3');
    writeFileSync(path.join(root, 'a.js'), `\n\n${changed}`);
    rmSync(path.join(root, 'gone.md'));
    const second = await casDoctest(root, known);
    assert.deepEqual([second.codes, second.status], ['fXFf', 1]);
    assert.deepEqual(
      second.byName.worse.outcome.mismatches.map(({ expected }) => expected),
      ['3\n'],
    );

    await casDoctest(root, ['a.js', ...known, '--update-known-failures']);
    assert.deepEqual(recorded(), {
      version: 1,
      failures: { 'a.js::same': ['1'], 'a.js::worse': ['1', '1 (2)'], 'b.md::b.md': ['1'] },
    });
  });

  test('a damaged or newer file of known failures is refused and kept', async () => {
    for (const [content, message] of [
      ['{"version":1,"failures":[]}', /is not a file of known failures/],
      ['{"version":2}', /has version 2/],
    ]) {
      const root = project({ 'a.md': '>>> 1\n2\n', 'known.json': content });
      const run = await casDoctest(root, ['--known-failures', 'known.json', '--update-known-failures']);
      assert.equal(run.status, 4);
      assert.match(run.stderr, message);
      assert.equal(readFileSync(path.join(root, 'known.json'), 'utf8'), content);
    }
  });
});

test('--fix leaves alone an example that a code page has garbled, and finds an upper-case extension', async () => {
  const latin1 = (text) => Buffer.from(text, 'latin1');
  const garbled = latin1('```js\n"é".charCodeAt(0) // => 233\n```\n');
  const root = project({ 'a.md': garbled, 'b.MD': latin1('Thé\n\n```js\n1 + 1 // => 3\n```\n') });
  const run = await casDoctest(root, ['--fix']);
  assert.equal(run.codes, 'E.');
  assert.match(run.tests[0].message, /save the file as UTF-8/);
  assert.deepEqual(readFileSync(path.join(root, 'a.md')), garbled);
  assert.deepEqual(readFileSync(path.join(root, 'b.MD')), latin1('Thé\n\n```js\n1 + 1 // => 2\n```\n'));
});
