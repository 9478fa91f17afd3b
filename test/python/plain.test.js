import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casTest } from '../helpers/cli.js';
import { codesIn, MARKS, py, python, pythonProject } from './helpers.js';

const run = (root, args = [], options = {}) =>
  casTest(root, ['--python', python, '--python-mode', 'plain', ...args], options);

describe('plain mode', () => {
  const passing = 'def test_it():\n\tassert "é" != "e"\n';
  const root = pythonProject({
    'alg/__init__.py': 'precision = 53\n',
    'alg/marks.py': MARKS,
    'alg/tests/__init__.py': '',
    'alg/tests/shared.py': 'def test_imported(): assert False\ndef hide(test): return lambda: test()\n',
    'alg/tests/test_marks.py': py`
      from ..marks import SKIP, XFAIL, skip, slow
      def test_passes(): print("quiet")
      def test_fails():
          print("loud")
          assert 1 + 1 == 3
      def test_raises(): 1 / 0
      @XFAIL
      def test_xfail(): assert False
      @XFAIL
      def test_xpass(): pass
      @XFAIL
      def test_skip_in_xfail(): skip("no gmpy")
      @SKIP("later")
      def test_skipped(): assert False
      @SKIP
      def test_bare_skip(): assert False
      def test_skip_that_says_slow(): skip("Slow")
      @slow
      def test_slow(): pass
    `,
    'alg/tests/test_shapes.py': py`
      import asyncio, pickle, unittest
      from .shared import hide, test_imported
      test_data = [1]
      def is_even(n): assert n % 2 == 0
      def test_cases():
          for n in (1, 2):
              yield is_even, n
      async def test_async():
          await asyncio.sleep(0)
          assert False
      @hide
      def test_hidden(): assert False
      def test_fixture(tmp_path): pass
      def test_pickles(): assert pickle.loads(pickle.dumps(is_even)) is is_even
      class TestRing:
          def test_first(self): self.seen = True
          def test_fresh(self): assert not hasattr(self, "seen")
      class Case(unittest.TestCase):
          def setUp(self): self.n = 2
          def test_set_up(self): self.assertEqual(self.n, 2)
          def test_sub(self):
              with self.subTest(): self.fail()
          @unittest.expectedFailure
          def test_known(self): self.fail()
          @unittest.skip("no")
          def test_off(self): pass
    `,
    'alg/tests/test_made.py': py`
      import unittest
      from .test_marks import test_fails
      calls = []
      def setup_module(): calls.append("module")
      def setup_function(function): calls.append(function.__name__)
      def teardown_function(): calls.append("down")
      def testFirst(): assert calls == ["module", "testFirst"]
      def test_second(): assert calls[2:] == ["down", "test_second"]
      def laws(n):
          class Laws(unittest.TestCase):
              def test_odd(self): assert n % 2
          return Laws
      TestSix = laws(6)
      class Base:
          def test_inherited(self): assert self.n == 2
      class TestOuter(Base):
          def setup_method(self): self.n = 2
          class TestInner:
              def teardown_method(self): 1 / 0
              def test_torn(self): pass
              def test_fails_first(self): assert False
    `,
    'alg/tests/test_state_a.py':
      'import alg\ndef test_a():\n  assert alg.precision == 53\n  alg.precision = 1\n',
    'alg/tests/test_state_b.py':
      'import alg\ndef test_b():\n  assert alg.precision == 53\n  alg.precision = 1\n',
    'test_disabled.py': 'disabled = True\ndef test_it(): assert False\n',
    'test_top_skip.py': 'from alg.marks import skip\nskip("no numpy")\n',
    'test_top_error.py': 'def test_it(): pass\nimport missing_module\n',
    'test_syntax.py': '\ndef test_it(:\n',
    'dé jà/test_bom.py': `\ufeff${passing.replaceAll('\n', '\r\n')}`,
    'dé jà/test_utf16.py': Buffer.from(`\ufeff${passing}`, 'utf16le'),
    'one.test.js': "it('adds', () => {});\n",
  });
  let result;
  before(async () => {
    result = await run(root, ['-j', '1'], { env: { PYTHONOPTIMIZE: '1' } });
  });

  it('gives each mark its code, by kind and not by wording', () => {
    assert.deepEqual(codesIn(result, 'alg/tests/test_marks.py'), {
      test_passes: '.',
      test_fails: 'F',
      test_raises: 'F',
      test_xfail: 'f',
      test_xpass: 'X',
      test_skip_in_xfail: 's',
      test_skipped: 's',
      test_bare_skip: 's',
      test_skip_that_says_slow: 's',
      test_slow: 'w',
    });
  });

  it("shows a failure with its own output and users' frames alone", () => {
    const { line, output, stack } = result.byName.test_fails;
    assert.deepEqual([line, output], [3, 'loud\n']);
    assert.match(stack, /test_marks\.py\D+5/);
    assert.doesNotMatch(stack, /cas_test/);
  });

  it('lets no kind of test vanish or pass unrun', () => {
    assert.deepEqual(codesIn(result, 'alg/tests/test_shapes.py'), {
      test_imported: 'F',
      'test_cases[0]': 'F',
      'test_cases[1]': '.',
      test_async: 'F',
      test_hidden: 'F',
      test_fixture: 'E',
      test_pickles: '.',
      'TestRing::test_first': '.',
      'TestRing::test_fresh': '.',
      'Case::test_set_up': '.',
      'Case::test_sub': 'F',
      'Case::test_known': 'f',
      'Case::test_off': 's',
    });
    assert.match(result.byName.test_fixture.message, /tmp_path.*--python-mode pytest/);
  });

  it('runs made, inherited and nested tests, between their set-up functions', () => {
    assert.deepEqual(codesIn(result, 'alg/tests/test_made.py'), {
      testFirst: '.',
      test_second: '.',
      'TestSix::test_odd': 'F',
      'TestOuter::test_inherited': '.',
      'TestOuter::TestInner::test_torn': 'E',
      'TestOuter::TestInner::test_fails_first': 'F',
    });
  });

  it('books what the top level does to the file', () => {
    const codes = ['disabled', 'top_skip', 'top_error', 'syntax'].map((name) =>
      Object.values(codesIn(result, `test_${name}.py`)).join(''),
    );
    assert.deepEqual(codes, ['F', 's', 'E', 'E']);
    assert.match(result.stdout, /missing_module/);
  });

  it('keeps one file from changing the next', () => {
    assert.deepEqual([result.byName.test_a.code, result.byName.test_b.code], ['.', '.']);
  });

  it('takes any usual encoding, and JavaScript in the same run', () => {
    for (const name of ['bom', 'utf16'])
      assert.deepEqual(codesIn(result, `dé jà/test_${name}.py`), { test_it: '.' });
    assert.equal(result.byName.adds.code, '.');
  });

  it('runs only the slow tests under --slow', async () => {
    const { tests } = await run(root, ['--slow', 'test_marks']);
    assert.deepEqual(
      tests.map((test) => test.name + test.code),
      ['test_slow.'],
    );
  });
});

it('-E shows operands, and evaluates each as often as plain Python', async () => {
  const root = pythonProject({
    'test_e.py': py`
      import weakref
      def test_equal():
          values = iter([5, 6])
          assert next(values) == 2 * 3, "own words"
      def test_chain(): assert 3 < 2 < 1 / 0
      def test_lets_go():
          thing = set()
          ref = weakref.ref(thing)
          assert thing == set()
          del thing
          assert ref() is None
    `,
  });
  const { byName, codes } = await run(root, ['-E']);
  assert.equal(codes, 'FF.');
  assert.match(byName.test_equal.message, /own words\n5\n== 6/);
  assert.match(byName.test_chain.message, /\n3\n< 2(\n|$)/);
});

it('draws the same numbers and hashes alone as in a whole run, and others for other seeds', async () => {
  const root = pythonProject({
    'seeding.py': 'import builtins\ndef reseed(seed): builtins.own_seed = seed\n',
    'test_r.py': py`
      import random
      loaded = random.random()
      def test_one(): raise ValueError(random.random())
      def test_two(): raise ValueError(loaded, random.random(), own_seed, hash("x"))
    `,
  });
  const draw = async (seed, ...filters) =>
    (
      await run(root, ['--setup', 'seeding.py', '--seed', seed, '--hash-seed', seed, ...filters])
    ).byName.test_two.message
      .match(/\((.*)\)/)[1]
      .split(', ');
  const [whole, alone, other] = await Promise.all([draw('1'), draw('1', 'test_r.py::test_two'), draw('2')]);
  assert.deepEqual(alone, whole);
  assert.deepEqual(
    whole.map((value, place) => value === other[place]),
    [false, false, false, false],
  );
});

it('caches compiled code where Python does not, and never serves stale or damaged code', async () => {
  const root = pythonProject({
    'alg/__init__.py': 'n = 1',
    'test_n.py': 'import alg\ndef test_n(): assert alg.n == 1',
  });
  const codes = async () => (await run(root, [], { env: { PYTHONDONTWRITEBYTECODE: '1' } })).codes;
  assert.equal(await codes(), '.');
  const cache = path.join(root, '.cas-test-cache', 'python');
  const entries = readdirSync(cache).filter((name) => name !== '.gitignore');
  assert.ok(entries.length >= 2);
  writeFileSync(path.join(root, 'alg', '__init__.py'), 'n = 2');
  assert.equal(await codes(), 'F');
  for (const name of entries) writeFileSync(path.join(cache, name), 'damaged');
  assert.equal(await codes(), 'F');
});

it('a TestCase does not pass with a body that never ran, and its runTest is not lost', async () => {
  const root = pythonProject({
    'test_cases.py': py`
      import unittest
      class Plain(unittest.TestCase):
          async def test_async(self): pass
          def test_generator(self): yield
          def runTest(self): assert False
      class Awaiting(unittest.IsolatedAsyncioTestCase):
          async def test_passes(self): pass
          async def test_fails(self): assert False
      class Single(unittest.TestCase):
          def runTest(self): assert False
    `,
  });
  const result = await run(root);
  assert.deepEqual(codesIn(result, 'test_cases.py'), {
    'Plain::test_async': 'F',
    'Plain::test_generator': 'F',
    'Awaiting::test_passes': '.',
    'Awaiting::test_fails': 'F',
    'Single::runTest': 'F',
  });
  assert.match(result.byName['Plain::test_async'].message, /its body did not run/);
});

it("keeps unittest's rules for classes, modules, expected failures and load_tests", async () => {
  const root = pythonProject({
    'alg.py': 'def two():\n    " >>> two()\\n 3"\n    return 2\n',
    'laws.py': py`
      import unittest
      calls = []
      def setUpModule(): calls.append("laws")
      class Laws(unittest.TestCase):
          def test_own_module(self): assert calls == ["laws"]
          def test_once(self): assert calls == ["laws"]
    `,
    'test_shared.py': py`
      import unittest
      from laws import Laws
      def setUpModule(): unittest.addModuleCleanup(lambda: 1 / 0)
      class Pool(unittest.TestCase):
          @classmethod
          def setUpClass(cls): cls.taken = []
          @classmethod
          def tearDownClass(cls): assert len(cls.taken) < 2
          def test_a(self): self.taken.append(1)
          def test_b(self): self.taken.append(1)
      class Cleaned(unittest.TestCase):
          def test_it(self): self.addClassCleanup(lambda: 1 / 0)
      @unittest.skip("no")
      class Off(unittest.TestCase):
          @classmethod
          def setUpClass(cls): 1 / 0
          def test_it(self): pass
      class Known(unittest.TestCase):
          @unittest.expectedFailure
          def test_passes(self): pass
          def test_last(self): pass
    `,
    'test_loaded.py': py`
      import alg, doctest, unittest
      class Odd(unittest.TestCase):
          def __init__(self, name, n=1):
              super().__init__(name)
              self.n = n
          def test_it(self): assert self.n % 2
          def test_never(self): assert False
      def load_tests(loader, tests, pattern):
          return unittest.TestSuite([Odd("test_it", 3), Odd("test_it", 4), doctest.DocTestSuite(alg)])
    `,
    'test_broken.py': 'def load_tests(*_): 1 / 0\n',
    'test_marked.py': py`
      class Laws:
          __test__ = True
          def test_it(self): assert False
      class TestBuilt:
          def __init__(self): pass
          def test_it(self): pass
    `,
  });
  const result = await run(root);
  assert.deepEqual(codesIn(result, 'test_shared.py'), {
    'Laws::test_own_module': '.',
    'Laws::test_once': '.',
    'Pool::test_a': '.',
    'Pool::test_b': 'E',
    'Cleaned::test_it': 'E',
    'Off::test_it': 's',
    'Known::test_passes': 'F',
    'Known::test_last': 'E',
  });
  const codesOf = (file) => Object.values(codesIn(result, file)).sort().join('');
  assert.deepEqual(['test_loaded.py', 'test_broken.py', 'test_marked.py'].map(codesOf), ['.FFs', 'F', 'F']);
  assert.match(result.stdout + result.stderr, /not run.*__init__: test_marked\.py::TestBuilt/);
});

it('--pdb opens the debugger at the throw, and the run goes on after it', async () => {
  const root = pythonProject({
    'test_d.py': py`
      def divide(top): return top / 0
      def test_fails(): divide(6)
      def test_fails_too(): divide(1)
      def test_next(): pass
    `,
  });
  const { stdout, codes } = await run(root, ['--pdb'], { input: 'p top * 7\nc\n' });
  assert.equal(codes, 'FF.');
  assert.match(stdout, /divide\(\)[\s\S]*\(Pdb\) 42/);
});
