// The preset, on a stand-in with the few parts of SymPy that it touches. `npm run conformance` has the real one.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casDoctest, casTest } from '../helpers/cli.js';
import { py, python, pythonProject } from './helpers.js';

const root = pythonProject({
  'sympy/__init__.py': py`
    import warnings
    from .core import cache, random
    def old(stacklevel): warnings.warn("old", DeprecationWarning, stacklevel=stacklevel)
  `,
  'sympy/abc.py': '',
  'sympy/conftest.py': 'raise ImportError\n',
  'sympy/core/__init__.py': '',
  'sympy/core/cache.py': py`
    import os
    USE_CACHE = os.getenv("SYMPY_USE_CACHE", "yes")
    entries = []
    clear_cache = entries.clear
  `,
  'sympy/core/random.py': 'seeds = []\nseed = seeds.append\n',
  'sympy/external/gmpy.py': 'import os\nGROUND_TYPES = os.getenv("SYMPY_GROUND_TYPES")\n',
  'sympy/external/importtools.py': '',
  'sympy/interactive/printing.py': '',
  'sympy/plotting/plot.py': 'def unset_show(): pass\n',
  'sympy/printing/printer.py': 'class Printer: _global_settings = {}\n',
  'sympy/utilities/misc.py': 'ARCH = "64-bit"\n',
  'sympy/testing/pytest.py': '',
  'sympy/testing/runtests.py': py`
    import sys
    class DependencyError(Exception): pass
    class SymPyDocTests:
        def _check_dependencies(self, modules=(), disable_viewers=()):
            if modules: raise DependencyError("Could not import " + modules[0])
    def _get_doctest_blacklist(): return ["sympy/this.py"]
    def setup_pprint(): sys.displayhook = lambda value: value is None or print(f"<{value}>")
  `,
  'sympy/this.py': '""">>> 1\n2\n"""\n',
  'sympy/core/add.py': py`
    def printed():
        """
        >>> [1, 2, 3]
        <[1, ...]>
        >>> "__name__" in globals()
        <False>
        """
    def plotted():
        """>>> 1 / 0"""
    plotted._doctest_depends_on = {"modules": ["pyglet"]}
  `,
  'sympy/core/tests/test_add.py': py`
    import sympy
    sympy.cache.entries.append("loaded")
    def test_cache_is_cleared(): assert sympy.cache.entries == []
    def test_generator_is_seeded(): assert len(set(sympy.random.seeds)) >= 2
    def test_deprecation_in_the_library(): sympy.old(1)
    def test_deprecation_in_the_test(): sympy.old(2)
  `,
  'sympy/integrals/rubi/rubi_tests/tests/test_sine.py': 'def test_it(): assert False\n',
  'sympy/core/tests/test_off.py': 'disabled = True\ndef test_it(): assert False\n',
  'bin/test_release.py': 'def test_it(): assert False\n',
});

it("tests in a SymPy tree get its runner's habits, header and blacklist", async () => {
  const { codes, stdout } = await casTest(root, ['--python', python, '-C', '-t', 'gmpy']);
  assert.equal(codes, '..F.');
  assert.match(stdout, /cache: +no\nground types: +gmpy\n/);
});

it("docstrings in a SymPy tree get its runner's printing, flags, requirements and blacklist", async () => {
  const { tests } = await casDoctest(root, ['--python', python]);
  assert.deepEqual(
    tests.map((test) => `${test.name} ${test.code}`),
    ['sympy.core.add.printed .', 'sympy.core.add.plotted s'],
  );
});
