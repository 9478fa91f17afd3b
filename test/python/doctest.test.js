import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casDoctest } from '../helpers/cli.js';
import { codesIn, py, python, pythonProject } from './helpers.js';

const run = (root, ...args) => casDoctest(root, ['--python', python, ...args]);
const TRUE = String.raw`""">>> 1 + 1\n2\n"""`;

/** Enough of mpmath to have a precision. */
const MPMATH = 'class Context:\n  prec = 53\nmp, iv, fp = Context(), Context(), Context()\n';

const LINES = py`
  def plain():
      """Text.

      >>> 'wrong'
      1
      """
  def continued():
      """\
      One line \
      of text, then\nanother.

      >>> 'wrong'
      1
      """
  def raw():
      r"""A \n and a \
      backslash.

      >>> 'wrong'
      1
      """
  def joined():
      ("é\n"  # A comment.
       ">>> 'wrong'\n"
       "1\n")
  def same_as_plain():
      """Text.

      >>> 'wrong'
      1
      """
`;

describe('Python docstrings', () => {
  const root = pythonProject({
    'mpmath.py': MPMATH,
    'alg/__init__.py': TRUE,
    'alg/lent.py': `def lender():\n  ${TRUE}\n`,
    'alg/lines.py': LINES,
    'alg/windows.py': `\ufeff${LINES.replaceAll('\n', '\r\n')}`,
    'alg/wide.py': Buffer.from(`\ufeff${TRUE}`, 'utf16le'),
    'alg/shapes.py': py`
      import functools
      from .lent import lender
      def hide(function): return lambda: function()
      @functools.lru_cache
      def cached(): ${TRUE}
      alias = cached
      @hide
      def hidden(): ${TRUE}
      def borrower(): pass
      borrower.__doc__ = lender.__doc__
      if False:
          def absent(): ${TRUE}
      class Ring:
          ${TRUE}
          def _method(self): ${TRUE}
          @staticmethod
          def static(): ${TRUE}
          @classmethod
          def of_class(cls): ${TRUE}
          @property
          def zero(self): ${TRUE}
          @functools.cached_property
          def one(self): ${TRUE}
          class Element: ${TRUE}
      class Field(Ring): pass
      __test__ = {"extra": ${TRUE}}
    `,
    'alg/needs.py': py`
      __doctest_skip__ = ["Old.*"]
      __doctest_requires__ = {("plot", "draw"): ["missing_module"], "dump": "json"}
      class Old:
          def method(self): ${TRUE}
      def plot(): ${TRUE}
      def dump(): ${TRUE}
    `,
    'alg/state.py': py`
      def remembers():
          """
          >>> 6 * 7
          42
          >>> _
          42
          """
      def hangs():
          """
          >>> while True: pass
          """
      def exits():
          """
          >>> raise SystemExit(0)
          """
      def raises():
          """
          >>> import json
          >>> json.loads("")
          Traceback (most recent call last):
          json.decoder.JSONDecodeError: Expecting value: line 1 column 1 (char 0)
          >>> 1 +
          Traceback (most recent call last):
          SyntaxError: invalid syntax
          """
      def needs_globals():
          """
          >>> needs_globals.__name__
          'needs_globals'
          """
    `,
    'alg/reset.py': ['first', 'second']
      .map(
        (name) => py`
          def ${name}():
              """
              >>> import builtins, mpmath, sys
              >>> hasattr(builtins, "_"), mpmath.mp.prec
              (False, 53)
              >>> mpmath.mp.prec = 200
              >>> sys.displayhook = lambda value: None
              """
        `,
      )
      .join(''),
    'alg/__main__.py': `${TRUE}\nopen("ran", "w")\n`,
    'setup.py': `${TRUE}\nran = open("ran", "w")\n`,
    'script.py': `${TRUE}\nopen("ran", "w")\n`,
    'single-module.py': `${TRUE}\nif __name__ == "__main__": open("ran", "w")\n`,
    'guide.rst': 'Import it:\n\n>>> import alg\n>>> print(alg.__name__)\nalg\n',
  });
  let result;
  before(async () => {
    result = await run(root, '-j', '1', '--timeout', '1');
  });
  const codes = (module) =>
    Object.fromEntries(
      Object.entries(codesIn(result, `alg/${module}.py`)).map(([name, code]) => [
        name.replace(`alg.${module}.`, ''),
        code,
      ]),
    );

  it('are found once each, also behind decorators and caches', () => {
    const methods = ['_method', 'static', 'of_class', 'zero', 'one', 'Element'].map((name) => `Ring.${name}`);
    const names = ['cached', 'hidden', 'borrower', 'Ring', ...methods, '__test__.extra'];
    assert.deepEqual(codes('shapes'), Object.fromEntries(names.map((name) => [name, '.'])));
    assert.equal(result.byName.alg.code, '.');
  });

  it('have true line numbers, whatever their escapes', () => {
    const prompts = LINES.split('\n').flatMap((line, index) => (line.includes('>>>') ? [index + 1] : []));
    const found = result.tests
      .filter((test) => test.file === 'alg/lines.py')
      .map((test) => test.examples[0].line);
    assert.deepEqual(found, prompts);
  });

  it('read the same with a byte order mark and CRLF, and say what to do about UTF-16', () => {
    const linesIn = (file) =>
      result.tests.filter((test) => test.file === file).map((test) => test.examples[0].line);
    assert.deepEqual(linesIn('alg/windows.py'), linesIn('alg/lines.py'));
    assert.match(result.tests.find((test) => test.file === 'alg/wide.py').message, /save it as UTF-8/);
  });

  it("follow a module's lists of skips and requirements", () => {
    assert.deepEqual(codes('needs'), { 'Old.method': 's', plot: 's', dump: '.' });
  });

  it('start with printing, _ and the precision reset', () => {
    assert.deepEqual(codes('reset'), { first: '.', second: '.' });
  });

  it('go on after a hang or an exit', () => {
    assert.deepEqual(codes('state'), {
      remembers: '.',
      hangs: 'T',
      exits: 'E',
      raises: '.',
      needs_globals: 'F',
    });
    assert.match(result.byName['alg.state.hangs'].stack, /state\.py\D+10/);
  });

  it('never run a script', () => {
    const found = ['setup.py', 'script.py', 'single-module.py', 'guide.rst'].map((file) =>
      Object.values(codesIn(result, file)).join(''),
    );
    assert.deepEqual(found, ['', 's', '.', '.']);
    assert.ok(!existsSync(path.join(root, 'ran')));
  });

  it("see their module's globals under -n", async () => {
    assert.equal((await run(root, '-n', 'state', '-k', 'needs_globals')).codes, '.');
  });
});

it('--fix rewrites a docstring where it is written, and not where it is borrowed', async () => {
  const wrong = 'def lender():\n    """\n    >>> 2 + 2\n    5\n    """\n';
  const borrower = '# >>>\nfrom .lent import lender\ndef f(): pass\nf.__doc__ = lender.__doc__\n\n\n\n';
  const root = pythonProject({ 'alg/__init__.py': '', 'alg/lent.py': wrong, 'alg/borrower.py': borrower });
  await run(root, '--fix');
  assert.equal(readFileSync(path.join(root, 'alg/lent.py'), 'utf8'), wrong.replace('5', '4'));
  assert.equal(readFileSync(path.join(root, 'alg/borrower.py'), 'utf8'), borrower);
});

it("counts the results behind IPython's and Sage's prompts, once each", async () => {
  const root = pythonProject({
    'alg.py': py`
      def mixed():
          '''
          >>> print("Out[1]: 2")
          Out[1]: 2

          Out[2]: 3
          '''
      def alone():
          '''
          sage: 1 + 1
          3
          '''
    `,
    'sage_only.py': "'''\nsage: 2 + 2\n4\n'''\n",
  });
  const { status, stdout } = await casDoctest(root, ['--python', python, '--strict']);
  assert.equal(status, 1);
  assert.match(stdout, /4 results stated: 1 checked, 3 unchecked/);
});
