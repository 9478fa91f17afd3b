import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { casTest } from '../helpers/cli.js';
import { codesIn, findPytest, py, pythonProject } from './helpers.js';

const python = findPytest();
const run = (root, ...args) => casTest(root, ['--python', python, ...args]);

describe('pytest mode', { skip: !python && 'no interpreter here has pytest 7' }, () => {
  const root = pythonProject({
    'pyproject.toml': py`
      [tool.pytest.ini_options]
      addopts = "-x -v -m 'not slow and not network'"
      markers = ["slow", "network", "timeout"]
      testpaths = ["tests"]
    `,
    'alg/__init__.py': 'import os\nbackend = os.environ.get("ALG_BACKEND")\n',
    'bin/test_release.py': 'def test_release(): assert False\n',
    'conftest.py': py`
      import os, pytest
      os.environ["ALG_BACKEND"] = "exact"
      collect_ignore = ["tests/test_ignored.py"]
      @pytest.fixture
      def two(): return 2
    `,
    'tests/test_ignored.py': 'import missing_module\n',
    'tests/test_broken.py': 'import missing_module\n',
    'tests/test_optional.py': 'import pytest\npytest.importorskip("missing_module")\n',
    'tests/test_no_import.py': 'def test_fixture(two): assert two == 2\n',
    'tests/test_features.py': py`
      import alg, pytest, sys
      def test_conftest_ran_first(): assert alg.backend == "exact"
      @pytest.mark.parametrize("n", [2, 3])
      def test_even(n, two):
          print("n is", n)
          assert n % two == 0
      class TestRing:
          @classmethod
          def setup_class(cls): cls.zero = 0
          def test_zero(self, capsys, tmp_path):
              print(self.zero)
              assert capsys.readouterr().out == "0\n"
      @pytest.mark.xfail
      def test_xfail(): assert False
      @pytest.mark.xfail
      def test_xpass(): pass
      @pytest.mark.xfail(strict=True)
      def test_strict(): pass
      @pytest.mark.skipif(True, reason="no gmpy")
      def test_skipped(): pass
      @pytest.mark.slow
      def test_slow(): pass
      @pytest.mark.network
      def test_deselected(): assert False
      @pytest.fixture
      def bad_start(): 1 / 0
      @pytest.fixture
      def bad_end(): yield; 1 / 0
      def test_set_up(bad_start): pass
      def test_teardown(bad_end): pass
      def test_unknown(three): pass
      @pytest.mark.xfail
      def test_exit(): sys.exit(0)
      def test_ends_pytest(): pytest.exit("enough", returncode=0)
      @pytest.mark.timeout(0.3)
      def test_hangs():
          while True: pass
      def test_last(two): pass
    `,
  });
  let result;
  before(async () => {
    result = await run(root);
  });

  it("gives pytest's verdicts, and ours to what would end or hang it", () => {
    assert.deepEqual(codesIn(result, 'tests/test_features.py'), {
      test_conftest_ran_first: '.',
      'test_even[2]': '.',
      'test_even[3]': 'F',
      'TestRing::test_zero': '.',
      test_xfail: 'f',
      test_xpass: 'X',
      test_strict: 'F',
      test_skipped: 's',
      test_slow: 'w',
      test_set_up: 'E',
      test_teardown: 'E',
      test_unknown: 'E',
      test_exit: 'E',
      test_ends_pytest: 'E',
      test_hangs: 'T',
      test_last: '.',
    });
  });

  it("explains failures, with none of pytest's frames or progress", () => {
    const { message, output, stack, line } = result.byName['test_even[3]'];
    assert.match(message, /assert \(3 % 2\) == 0/);
    assert.deepEqual([output, line], ['n is 3\n', 3]);
    assert.doesNotMatch(stack + result.byName.test_hangs.stack, /_pytest|pluggy/);
    assert.match(result.byName.test_unknown.message, /fixture 'three' not found/);
    assert.match(result.byName.test_skipped.message, /^no gmpy/);
  });

  it('follows testpaths and collect_ignore, and books a load to its file', () => {
    const files = ['bin/test_release', 'tests/test_ignored', 'tests/test_broken', 'tests/test_optional'];
    assert.deepEqual(
      files.map((file) => Object.values(codesIn(result, `${file}.py`)).join('')),
      ['', '', 'E', 's'],
    );
  });

  it('runs under --slow what the configuration deselects as slow', async () => {
    assert.deepEqual(codesIn(await run(root, '--slow', 'features'), 'tests/test_features.py'), {
      test_slow: '.',
    });
  });

  it('chooses the mode by project, unless a setting does', async () => {
    const runs = await Promise.all([
      run(root, 'no_import'),
      run(root, 'no_import', '--python-mode', 'plain'),
    ]);
    assert.deepEqual(
      runs.map(({ codes }) => codes),
      ['.', 'E'],
    );
  });

  it("--pdb opens before a test's fixtures are torn down", async () => {
    const source = py`
      import pytest
      @pytest.fixture
      def held():
          items = [42]
          yield items
          items.clear()
      def test_it(held): assert False
    `;
    const args = ['--python', python, '--pdb'];
    const { stdout } = await casTest(pythonProject({ 'test_d.py': source }), args, {
      input: 'p held\nw\nc\n',
    });
    assert.match(stdout, /\(Pdb\) \[42\]/);
    assert.doesNotMatch(stdout, /pluggy/);
  });

  it('gives one error for a conftest file that does not load', async () => {
    const { status, stderr } = await run(pythonProject({ 'conftest.py': 'import gmpy9', 'test_a.py': '' }));
    assert.equal(status, 4);
    assert.match(stderr, /pytest does not start[\s\S]*conftest\.py[\s\S]*gmpy9/);
  });
});
