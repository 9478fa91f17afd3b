// cas-doctest in a project that runs its doctests through pytest.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casDoctest } from '../helpers/cli.js';
import { NO_PLUGINS, py, pytestWithPlugins, pythonProject } from './helpers.js';

const { python, needed } = pytestWithPlugins();
const run = (root, ...args) => casDoctest(root, ['--python', python, ...args], NO_PLUGINS);
const codesByName = ({ tests }) => Object.fromEntries(tests.map(({ name, code }) => [name, code]));
const documented = (docstrings) =>
  Object.entries(docstrings)
    .map(([name, text]) => `def ${name}():\n    """\n${text.replace(/^/gm, '    ')}\n    """\n`)
    .join('');

describe("doctests follow the project's pytest", needed, () => {
  const root = pythonProject({
    'pyproject.toml': py`
      [tool.pytest.ini_options]
      addopts = "--doctest-modules --doctest-glob=*.doctest"
      doctest_optionflags = ["IGNORE_EXCEPTION_DETAIL"]
      filterwarnings = ["error"]
    `,
    'README.md': '```\n>>> 1\n2\n```\n',
    'guide.doctest': '>>> Q(1, 2)\nFraction(1, 2)\n>>> 1j\ni\n',
    'conftest.py': py`
      import decimal, fractions, pytest, sys
      sys.displayhook = lambda value: value is None or print("i" if value == 1j else repr(value))
      @pytest.fixture(autouse=True, scope="session")
      def printing(): sys.__displayhook__ = sys.displayhook
      @pytest.fixture(autouse=True)
      def five_digits(doctest_namespace):
          doctest_namespace["Q"] = fractions.Fraction
          with decimal.localcontext() as context:
              context.prec = 5
              yield
      @pytest.fixture
      def bad_end(): yield; 1 / 0
      def pytest_collection_modifyitems(items):
          for item in items:
              if item.name.endswith("known"): item.add_marker(pytest.mark.xfail)
    `,
    'alg/made.py': 'class Vector: y = property(len, doc=">" * 3 + " 1\\n2")\n',
    'alg/__init__.py': `import pytest, sys, warnings\nfrom decimal import Decimal\n${documented({
      supplied: ">>> str(Decimal(1) / 3), Q(2, 4)\n('0.33333', Fraction(1, 2))",
      hooked: '>>> sys.displayhook = lambda value: print("<", value)\n>>> 1\n< 1',
      number: '>>> 22 / 7  # doctest: +NUMBER\n3.14',
      detail: '>>> 1 / 0\nTraceback (most recent call last):\nZeroDivisionError: no inverse',
      rounded: '>>> 22 / 7\n3.14',
      dots: '>>> 1 / 3\n0.33...',
      warns: '>>> warnings.warn("old")',
      skips: '>>> pytest.importorskip("missing_module")\n>>> 1\n2',
      off: '>>> 1  # doctest: +SKIP\n2',
      known: '>>> 1\n2',
      torn: '>>> getfixture("bad_end")',
    })}`,
  });
  let result;
  before(async () => {
    result = await run(root, '--verify');
  });

  it('with its files, globals, fixtures, flags, filters and marks', () => {
    assert.deepEqual(codesByName(result), {
      'alg.supplied': '.',
      'alg.hooked': '.',
      'alg.number': '.',
      'alg.detail': '.',
      'alg.rounded': 'F',
      'alg.dots': 'F',
      'alg.warns': 'F',
      'alg.skips': 's',
      'alg.off': 's',
      'alg.known': 'f',
      'alg.torn': 'E',
      'alg.made.Vector.y': 'F',
      'guide.doctest': '.',
    });
    assert.match(result.stdout + result.stderr, /all verdicts agree on 13 tests/);
  });

  it('and the examples that pytest does not collect are named', () =>
    assert.match(result.stdout + result.stderr, /does not collect the examples in README\.md/));
});

it("a script's --doctest-modules counts too, and --fix and limits work on its doctests", needed, async () => {
  const root = pythonProject({
    Makefile: 'test:\n\tpytest --doctest-modules alg \\\n\t\tREADME.rst\n',
    'README.rst': '>>> 6 * 7\n41\n',
    'alg/__init__.py': `seven = 7\n${documented({ a: '>>> while True: pass', b: '>>> seven\n8' })}`,
  });
  assert.equal((await run(root, '-k', 'alg.a', '--timeout', '0.3')).codes, 'T');
  const fixed = await run(root, '--fix', '-k', 'alg.b', 'README');
  assert.deepEqual(codesByName(fixed), { 'README.rst': '.', 'alg.b': '.' });
  assert.equal(readFileSync(path.join(root, 'README.rst'), 'utf8'), '>>> 6 * 7\n42\n');
  assert.match(readFileSync(path.join(root, 'alg', '__init__.py'), 'utf8'), /seven\n {4}7\n/);
});

it('counts the results of a docstring that a decorator hides from pytest', needed, async () => {
  const root = pythonProject({
    'pytest.ini': '[pytest]\naddopts = --doctest-modules\n',
    'alg.py': `${documented({ shown: '>>> 1\n1\n\nsage: 2\n2' })}@(lambda f: lambda: f())\n${documented({ hidden: '>>> 1\n2' })}`,
  });
  const { status, stdout } = await run(root, '--strict');
  assert.equal(status, 1);
  assert.match(stdout, /3 results stated: 1 checked, 2 unchecked/);
});
