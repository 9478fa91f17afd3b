import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { DocTestFinder, DocTestParser, DocTestRunner, OutputChecker, testFile } from '../../dist/runner.js';
import { project } from '../helpers/cli.js';

const root = project({
  'a.js':
    '/**\n * >>> 0.1 + 0.2\n * 0.3\n * >>> 2\n * 3\n * >>> 4 // doctest: +SKIP\n */\nfunction f() {}\n/** >>>1 */\nfunction g() {}',
  'b.py': 'def f():\n    """\n    >>> 1 + 1\n    2\n    """\n',
  'names.txt': '>>> twice(n)\n4\n>>> n\n2\n',
  'data.md': '```python\n>>> n + 1\n3\n```\n',
  'legacy.txt': Buffer.from(">>> 'é'.codePointAt(0)\n233\n", 'latin1'),
  'empty.md': 'No examples.\n',
});
const at = (name) => path.join(root, name);
const quiet = { moduleRelative: false, out: () => {} };

describe('the doctest classes', { concurrency: 2 }, () => {
  test('the finder lists docstrings, and the runner counts their examples', async () => {
    const [f, g] = await new DocTestFinder().find(at('a.js'));
    assert.deepEqual([f.name, f.examples.map(({ line }) => line), g.malformed.line], ['f', [2, 4, 6], 9]);
    let printed = '';
    const out = (text) => {
      printed += text;
    };
    assert.deepEqual(await new DocTestRunner({ out }).run(f), { failed: 1, attempted: 2 });
    assert.match(printed, /Expected:\n +3\nGot:\n +2/);
    const checker = new OutputChecker({ floats: 'exact' });
    assert.deepEqual(await new DocTestRunner({ checker, out }).run(f), { failed: 2, attempted: 2 });
    await assert.rejects(new DocTestRunner().run(g), /a\.js:9: the prompt/);
  });

  test('they work for Python too', async () => {
    const [found] = await new DocTestFinder().find(at('b.py'));
    assert.deepEqual(await new DocTestRunner().run(found), { failed: 0, attempted: 1 });
    assert.deepEqual(await testFile(at('data.md'), { ...quiet, globs: { n: 2 } }), {
      failed: 0,
      attempted: 1,
    });
  });

  test('testFile takes names, an encoding, flags and a parser', async () => {
    const names = { globs: { n: 1, twice: (n) => 2 * n }, extraglobs: { n: 2 } };
    assert.deepEqual(await testFile(at('names.txt'), { ...quiet, ...names }), { failed: 0, attempted: 2 });
    assert.deepEqual(await testFile(at('legacy.txt'), { ...quiet, encoding: 'latin1' }), {
      failed: 0,
      attempted: 1,
    });
    assert.deepEqual(await testFile(at('names.txt'), { ...quiet, optionflags: 1024 }), {
      failed: 1,
      attempted: 1,
    });
    const parser = { parse: (text) => new DocTestParser().parse(text).slice(1) };
    const relative = path.relative(import.meta.dirname, at('names.txt'));
    assert.deepEqual(await testFile(relative, { out: quiet.out, parser, globs: { n: 2 } }), {
      failed: 0,
      attempted: 1,
    });
    assert.deepEqual(await testFile(at('empty.md'), quiet), { failed: 0, attempted: 0 });
    await assert.rejects(testFile(at('names.txt'), { ...quiet, raiseOnError: true }), /twice is not defined/);
  });

  test('testFile refuses what it does not know', async () => {
    await assert.rejects(testFile('a.md', { raise_on_error: true }), {
      hint: 'did you mean "raiseOnError"?',
    });
    await assert.rejects(testFile(at('names.txt')), /may not be absolute/);
    await assert.rejects(testFile('a.md', { ...quiet, package: 'x' }), /only for a module-relative name/);
    await assert.rejects(testFile(at('name.txt'), quiet), /does not exist/);
  });
});
