// What pytest decides before any test runs: the root, the files, the items and the order of imports.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casTest } from '../helpers/cli.js';
import { codesById, NO_PLUGINS, py, pytestWithPlugins, pythonProject } from './helpers.js';

const { python, major, needed } = pytestWithPlugins();
const run = (root, args = [], options = NO_PLUGINS) => casTest(root, ['--python', python, ...args], options);

describe("pytest's collection", needed, () => {
  const root = pythonProject({
    'pyproject.toml': undefined,
    'setup.cfg': py`
      [tool:pytest]
      python_files = check_*.py *_test.py
      testpaths = tests build alg
      norecursedirs = attic
      addopts = --doctest-modules
      filterwarnings = error
    `,
    '.gitignore': 'build/\n',
    'alg/__init__.py': py`
      """
      >>> 2 + 2
      5
      """
      import os
      checked = os.environ.get("ALG_CHECKED")
    `,
    'build/check_table.py': 'def test_made(): assert False\n',
    'conftest.py': py`
      import pytest
      collect_ignore = ["tests/check_script.py"]
      def pytest_addoption(parser): parser.addoption("--base", type=int, default=10)
      def pytest_collect_file(parent, file_path):
          if file_path.suffix == ".sums": return Table.from_parent(parent, path=file_path)
          if file_path.suffix == ".fact": return Row.from_parent(parent, name=file_path.stem, path=file_path)
      class Table(pytest.File):
          def collect(self): return [Row.from_parent(self, name=row) for row in self.path.read_text().split()]
      class Row(pytest.Item):
          def runtest(self): assert eval(self.name)
    `,
    'tests/attic/check_old.py': 'def test_old(): assert False\n',
    'tests/check_script.py': 'open("imported", "w").close()\n',
    'tests/1==2.fact': '',
    'tests/small.sums': '1+2==3\n2+2==5\n',
    'tests/test_data.py': 'def test_unlisted(): assert False\n',
    'tests/unit/conftest.py': py`
      import os, pytest
      os.environ["ALG_CHECKED"] = "yes"
      @pytest.fixture
      def base(request): return request.config.getoption("--base")
      def pytest_collection_modifyitems(items):
          for item in items:
              if item.name == "test_marked": item.add_marker(pytest.mark.skip)
    `,
    'tests/unit/test_named.py': 'def test_base(base): assert base == 2\n',
    'tests/unit/ring_test.py': py`
      import pytest
      class TestFast:
          def pytest_generate_tests(self, metafunc): pytest.importorskip("missing_module")
          def test_it(self): pass
      def test_base(base): assert base == 2
      def test_marked(): assert False
    `,
    'tests/unit/warned_test.py': 'import warnings\nwarnings.warn("old", DeprecationWarning)\n',
  });
  let result;
  before(async () => {
    result = await run(path.join(root, 'tests', 'unit'), ['--verify', '--', '--base=2']);
  });

  it('gives the files and the items, from a folder below the root', () => {
    assert.deepEqual(codesById(result), {
      'alg/__init__.py::alg': 'F',
      'build/check_table.py::test_made': 'F',
      'tests/1==2.fact::1==2': 'F',
      'tests/small.sums::1+2==3': '.',
      'tests/small.sums::2+2==5': 'F',
      'tests/unit/ring_test.py::test_base': '.',
      'tests/unit/ring_test.py::test_marked': 's',
      'tests/unit/ring_test.py::TestFast': 's',
      'tests/unit/warned_test.py': 'E',
    });
    assert.ok(!existsSync(path.join(root, 'imported')));
  });

  it('agrees with pytest under --verify', () => {
    assert.match(result.stdout + result.stderr, /all verdicts agree on 9 tests/);
    assert.equal(result.status, 0);
  });

  it("shows a doctest item's example", () => assert.match(result.stdout, /Expected:\n +5\nGot:\n +4/));

  it('runs a file that it lacks when a filter names it, with its fixtures', async () => {
    assert.equal((await run(root, ['tests/unit/test_named.py', '--', '--base=2'])).codes, '.');
  });
});

it('the package is imported as pytest would: late, and from the installed build', needed, async () => {
  const root = pythonProject({
    'src/alg/__init__.py': 'from ._built import mode\n',
    'installed/alg/__init__.py': 'import os\nmode = os.environ.get("A"), os.environ.get("B")\n',
    'tests/deep/conftest.py': 'import os\nos.environ["A"] = "conftest"\n',
    'tests/deep/test_a.py': py`
      import os
      os.environ["B"] = "test"
      import alg
      def test_mode(): assert alg.mode == ("conftest", "test")
    `,
  });
  assert.equal((await run(root, [], { env: { ...NO_PLUGINS.env, PYTHONPATH: 'installed' } })).codes, '.');
});

describe('as under pytest, every selected file is imported before any test runs', needed, () => {
  const files = {
    'alg/__init__.py': 'digits = 15\n',
    'alg/extra.py': '',
    'test_a.py': 'import alg\ndef test_relies(): alg.extra\ndef test_suffers(): assert alg.digits == 15\n',
    'test_b.py':
      'import alg.extra, random\nalg.digits = 5\nrandom.seed(1)\ndef test_b(): assert random.random() == random.Random(1).random()\n',
  };
  it('for better and for worse, also on a second attempt', async () =>
    assert.equal((await run(pythonProject(files), ['--retries', '1'])).codes, '.F.'));

  it('unless one of them ends the process', async () => {
    const { codes, stdout } = await run(pythonProject({ ...files, 'test_c.py': 'import os\nos._exit(0)\n' }));
    assert.equal(codes, 'F..E');
    assert.match(stdout, /importing test_c\.py ended the process/);
  });
});

it('a config beside the tests is read from a root that has none', needed, async () => {
  const root = pythonProject({
    'python/pytest.ini': '[pytest]\nfilterwarnings = error\n',
    'python/test_a.py': 'import warnings\ndef test_a(): warnings.warn("lossy")\n',
  });
  assert.equal((await run(root)).codes, 'F');
});

it('a worker has the threads that native code started on import', needed, async () => {
  const root = pythonProject({
    'pool/__init__.py': py`
      import _thread, queue
      jobs, results = queue.SimpleQueue(), queue.SimpleQueue()
      _thread.start_new_thread(lambda: results.put(jobs.get() ** 2), ())
    `,
    'test_pool.py':
      'import pool\ndef test_it():\n  pool.jobs.put(3)\n  assert pool.results.get(timeout=20) == 9\n',
  });
  assert.equal((await run(root)).codes, '.');
});

it('a misspelt key stops a strict project', needed, async () => {
  const config = major < 9 ? 'addopts = "--strict-config"' : 'strict = true';
  const root = pythonProject({
    'pyproject.toml': `[tool.pytest.ini_options]\n${config}\nfilterwarning = ["error"]\n`,
    'test_a.py': 'def test_a(): pass\n',
  });
  const { status, stderr } = await run(root);
  assert.equal(status, 4);
  assert.match(stderr, /Unknown config option: filterwarning/);
});

describe('pytest 9', { skip: !(major >= 9) && 'needs pytest 9' }, () => {
  let result;
  before(async () => {
    const root = pythonProject({
      'pyproject.toml': undefined,
      '.pytest.toml': '[pytest]\nfilterwarnings = ["error"]\n',
      'tests/broken/conftest.py': 'import missing_module\n',
      'tests/test_a.py': py`
        import unittest, warnings
        def test_warns(): warnings.warn("lossy", RuntimeWarning)
        def test_rows(subtests):
            for n in range(4):
                with subtests.test(n=n): assert n % 2 == 0
        class Rows(unittest.TestCase):
            def test_one_skipped(self):
                with self.subTest(): self.skipTest("later")
      `,
      'tests/test_b.py': py`
        class Cycle:
            def __del__(self): 1 / 0
        def test_leaves_garbage():
            cycle = Cycle()
            cycle.self = cycle
      `,
    });
    result = await run(path.join(root, 'tests'));
  });

  it('reads .pytest.toml as the only config', () => assert.equal(result.byName.test_warns.code, 'F'));

  it('names every subtest that failed, and lets none that skipped hide a pass', () => {
    assert.match(result.byName.test_rows.message, /SUBFAILED\(n=1\)[\s\S]*SUBFAILED\(n=3\)/);
    assert.equal(result.byName['Rows::test_one_skipped'].code, '.');
  });

  it("fails a file for a finalizer's exception, and a folder for its conftest file", () => {
    const failing = (file) => result.tests.filter((test) => test.file === file && test.code === 'E');
    assert.deepEqual([failing('tests/test_b.py').length, failing('tests/broken/conftest.py').length], [1, 1]);
  });
});
