// What pytest and its plugins do around the tests: limits, seeds, folders, groups, and the session's end.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casTest } from '../helpers/cli.js';
import { AFRESH, codesById, NO_PLUGINS, py, pytestWithPlugins, pythonProject } from './helpers.js';

const { python, needed } = pytestWithPlugins();
const run = (root, args, options) => casTest(root, ['--python', python, '-j', '2', ...args], options);
const only = (...plugins) => ({ env: { ...NO_PLUGINS.env, PYTEST_PLUGINS: plugins.join(',') } });

describe('coverage is judged once, over all workers', needed, () => {
  const root = pythonProject({
    'pyproject.toml': py`
      [tool.pytest.ini_options]
      addopts = "--cov=signs --cov-fail-under=100 --basetemp=scratch"
    `,
    'signs/__init__.py': 'def sign(x):\n  if x < 0:\n    return -1\n  return 1\n',
    'conftest.py': py`
      def pytest_terminal_summary(terminalreporter):
          terminalreporter.write_line(f"counted {len(terminalreporter.stats['passed'])}")
    `,
    ...Object.fromEntries(
      [-1, 1].map((n) => [
        `test_${n < 0 ? 'negative' : 'positive'}.py`,
        py`
          import os, signs
          def test_sign(tmp_path):
              assert signs.sign(${n}) == ${n}
              assert tmp_path.parent.name == f"worker-{os.getpid()}"
        `,
      ]),
    ),
  });
  const { env } = only('pytest_cov.plugin');

  for (const [how, more] of Object.entries({ forked: {}, 'started afresh': AFRESH.env })) {
    it(`with workers that are ${how}`, async () => {
      const { status, codes, stdout, stderr } = await run(root, [], { env: { ...env, ...more } });
      assert.deepEqual([status, codes], [0, '..']);
      assert.match(stdout + stderr, /TOTAL.*100%/);
      assert.deepEqual((stdout + stderr).match(/counted \d/g), ['counted 2']);
    });
  }

  it('and fails the run that falls short', async () => {
    const { status, tests } = await run(root, ['positive'], { env });
    assert.equal(status, 1);
    assert.match(tests.find(({ code }) => code === 'E').message, /coverage of 100% not reached/);
  });
});

it("a hook that judges the session runs once, and sees every file's traces", needed, async () => {
  const root = pythonProject({
    'rules.py': 'used = []\ndef fail(session): session.exitstatus = 1\n',
    'conftest.py': py`
      import rules
      def pytest_sessionfinish(session):
          with open("ends", "a") as ends: ends.write(".")
          print("rules used:", sorted(rules.used))
          if len(rules.used) > 1: rules.fail(session)
    `,
    'test_a.py': 'import rules\ndef test_a(): rules.used.append("a")\n',
    'test_b.py': 'import pytest\npytest.importorskip("missing_module")\n',
    'test_c.py': 'import rules\ndef test_c(): rules.used.append("c")\n',
  });
  const { status, tests } = await run(root, [], NO_PLUGINS);
  assert.deepEqual([status, readFileSync(path.join(root, 'ends'), 'utf8')], [1, '.']);
  assert.match(tests.find(({ file }) => file === 'conftest.py').message, /rules used: \['a', 'c'\]/);
});

it("so does a session's fixture that asserts in its teardown", needed, async () => {
  const test = 'def test_it(names): names.append("x")\n';
  const root = pythonProject({
    'conftest.py': py`
      import pytest
      @pytest.fixture(scope="session")
      def names():
          taken = []
          yield taken
          assert len(taken) == len(set(taken))
    `,
    'test_a.py': test,
    'test_b.py': test,
  });
  assert.equal((await run(root, [], NO_PLUGINS)).codes, '..E');
});

for (const [how, fixture] of Object.entries({
  'in a finalizer':
    '"session")\ndef names(request):\n  request.addfinalizer(lambda: check())\n  return taken',
  'through a helper': '"session")\ndef names():\n  yield taken\n  check()',
  'for a package': '"package")\ndef names():\n  yield taken\n  assert len(taken) < 2',
}))
  it(`and one that asserts ${how}`, needed, async () => {
    const test = 'def test_it(names): names.append("x")\n';
    const root = pythonProject({
      'conftest.py': `import pytest\ntaken = []\ndef check(): assert len(taken) < 2\n@pytest.fixture(scope=${fixture}\n`,
      'test_a.py': test,
      'test_b.py': test,
    });
    assert.equal((await run(root, [], NO_PLUGINS)).codes, '..E');
  });

it('a finalizer that raises in a cycle fails the run where warnings are errors', needed, async () => {
  const root = pythonProject({
    'pytest.ini': '[pytest]\nfilterwarnings = error\n',
    'test_a.py': py`
      class Solver:
          def __init__(self): self.owner = self
          def __del__(self): 1 / 0
      def test_it():
          Solver()
          assert [[] for _ in range(5000)]
    `,
  });
  assert.equal((await run(root, [], NO_PLUGINS)).status, 1);
});

describe("unittest's load_tests", needed, () => {
  const files = {
    'test_a.py': py`
      import unittest
      def load_tests(loader, tests, pattern):
          return unittest.TestSuite([unittest.FunctionTestCase(lambda: 1 / 0)])
      def test_it(): pass
      class TestBuilt:
          def __init__(self): pass
          def test_it(self): pass
    `,
  };

  it('runs in a project that shows no sign of pytest', async () => {
    assert.equal((await run(pythonProject(files), [], NO_PLUGINS)).codes, '.F');
  });

  it('is named under pytest, as is a class with a constructor', async () => {
    const { codes, stdout, stderr } = await run(
      pythonProject({ ...files, 'pytest.ini': '' }),
      [],
      NO_PLUGINS,
    );
    assert.equal(codes, '.');
    assert.match(stdout + stderr, /not run.*test_a\.py::TestBuilt\n.*not run.*test_a\.py::load_tests/);
  });
});

describe('limits and groups', needed, () => {
  const grouped = (name) => py`
    import os, pytest
    @pytest.mark.xdist_group("solver")
    def test_${name}(solver): raise ValueError(solver)
  `;
  let result;
  before(async () => {
    const root = pythonProject({
      'pytest.ini': '[pytest]\ntimeout = 1\n',
      'conftest.py': py`
        import os, pytest
        @pytest.fixture(scope="session")
        def solver(): return os.urandom(8).hex()
      `,
      'test_first.py': grouped('first'),
      'test_second.py': grouped('second'),
      'test_limits.py': py`
        import pytest, time
        def test_catches():
            while True:
                try: time.sleep(9)
                except BaseException: pass
        @pytest.fixture
        def slow_start(): time.sleep(0.6)
        def test_phases_add_up(slow_start): time.sleep(0.6)
        @pytest.fixture
        def endless(): yield; time.sleep(60)
        def test_fails_first(endless): assert False
      `,
    });
    result = await run(root, ['--no-fail-on-timeout'], only('pytest_timeout'));
  });

  it("pytest-timeout's setting is the limit, and no teardown hides a failure", () => {
    const { test_catches: a, test_phases_add_up: b, test_fails_first: c } = result.byName;
    assert.deepEqual([a.code, b.code, c.code], ['T', 'T', 'F']);
  });

  it('the files of an xdist_group share one session', () => {
    assert.match(result.byName.test_first.message, /\w{16}/);
    assert.equal(result.byName.test_first.message, result.byName.test_second.message);
  });
});

it("the seed reaches Hypothesis and shared fixtures, and spares a file's own", needed, async () => {
  const root = pythonProject({
    'test_drawn.py': py`
      import pytest, random
      from hypothesis import HealthCheck, given, settings, strategies
      @pytest.fixture(scope="module")
      def sample(): return random.random()
      def test_first(sample): pass
      def test_second(sample):
          drawn = [sample, random.random()]
          @settings(database=None, max_examples=5, deadline=None, suppress_health_check=list(HealthCheck))
          @given(strategies.integers(0, 2 ** 60))
          def draw(n): drawn.append(n)
          draw()
          raise ValueError(drawn[0], drawn[1], sum(drawn[2:]))
    `,
    'test_own.py': py`
      import random
      def setup_module(): random.seed(1)
      def test_fixed(): assert random.random() == random.Random(1).random()
    `,
  });
  const [whole, alone, other] = await Promise.all(
    [['1'], ['1', 'test_drawn.py::test_second'], ['2', 'drawn']].map((args) =>
      run(root, ['--hash-seed', '1', '--seed', ...args], NO_PLUGINS),
    ),
  );
  const drawn = ({ byName }) => /\((.*)\)/.exec(byName.test_second.message)[1].split(', ');
  assert.deepEqual(drawn(alone), drawn(whole));
  assert.deepEqual(
    drawn(other).map((value, place) => value === drawn(whole)[place]),
    [false, false, false],
  );
  assert.equal(codesById(whole)['test_own.py::test_fixed'], '.');
});
