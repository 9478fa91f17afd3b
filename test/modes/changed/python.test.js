import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { findPytest, NO_PLUGINS, py, python, pythonProject } from '../../python/helpers.js';
import { edit, editing } from './editing.js';

const test = (head, body) => `${head}\ndef test_it():\n    ${body}\n`;

const CAS = py`
  """The module."""
  from __future__ import annotations
  import functools

  def square(x):
      """
      >>> from cas import square; square(3)
      9
      """
      return x * x

  def cube(x):
      return x * x * x

  def work(n):
      return n

  seen = {}
  def remembered(n):
      if n not in seen:
          seen[n] = work(n)
      return seen[n]
`;

it('reruns the Python files that ran or read what has changed', { skip: !python }, async () => {
  const root = pythonProject({
    'cas.py': CAS,
    'units.py': 'def make():\n    return 1\nMETRE = make()\n',
    'shapes.py': 'class Shape:\n    def sides(self):\n        return 0\nclass Dot(Shape):\n    pass\n',
    'late.py': 'def one():\n    return 1\n',
    'table.txt': '2',
    'test_square.py': test('from cas import square', 'assert square(2) == 4'),
    'test_cube.py': test('from cas import cube', 'assert cube(2) == 8'),
    'test_cache1.py': test('from cas import remembered', 'assert remembered(1) == 1'),
    'test_cache2.py': test('from cas import remembered', 'assert remembered(1) == 1'),
    'test_docs.py': test('from cas import square', "assert '9' in square.__doc__"),
    'test_constant.py': test('from units import METRE', 'assert METRE'),
    'test_override.py': test('from shapes import Dot', 'assert not Dot().sides()'),
    'test_computed.py': test('import importlib', "importlib.import_module('la' + 'te').one()"),
    'test_data.py': test('from pathlib import Path', "Path('table.txt').read_text()"),
    'test_variable.py': test('import os', "os.getenv('ANGLE')"),
    'test_wcopy.py': test('import os', "os.environ.copy().get('ANGLE')"),
    'test_zchild.py': test('import subprocess, sys', "subprocess.run([sys.executable, '-V'])"),
  });
  const run = editing(root, ['--python', python, '--python-mode', 'plain']);
  assert.equal((await run()).codes, '.'.repeat(12));
  const harmless = await run({
    'cas.py': CAS.replace('return x * x\n', '# a comment\n    return (x *\n  x)\n').replace(
      'The module',
      'It',
    ),
    'test_cube.py': ['assert', '# why\n    assert'],
  });
  assert.equal(harmless.ran, 'docs zchild');
  const edited = await run(
    {
      'cas.py': CAS.replace('x * x * x', 'x').replace('return n', 'return -n').replace('The module', 'It'),
      'units.py': ['1', '2'],
      'shapes.py': ['pass', 'def sides(self):\n        return None'],
      'late.py': ['1', '2'],
      'table.txt': '3',
    },
    [],
    { ANGLE: 'degree' },
  );
  assert.equal(edited.ran, 'cache1 cache2 computed constant cube data override variable wcopy zchild');
  assert.equal(edited.report.counts.failed, 3);
  assert.match(edited.said, /test_cube\.py runs: cube in cas\.py has changed/);
});

it('reruns the Python examples whose docstring has changed', { skip: !python }, async () => {
  const other = 'def two():\n    """\n    >>> from cas import square; square(1)\n    1\n    """\n';
  const root = pythonProject({ 'cas.py': CAS, 'other.py': other, 'bare.py': '' });
  const run = editing(root, ['--python', python], 'cas-doctest');
  assert.equal((await run()).codes, '..');
  const { ran, codes } = await run({
    'cas.py': ['9', '8'],
    'other.py': `# a comment\n${other}`,
    'bare.py': '"""\n>>> 1\n1\n"""',
  });
  assert.deepEqual([ran, codes], ['bare cas', '.F']);
});

const pytest = findPytest();

it("follows pytest's plug-ins and session fixtures", { skip: !pytest }, async () => {
  const root = pythonProject({
    'conftest.py': 'pytest_plugins = ["numerals"]',
    'numerals.py':
      'import pytest, cas\n@pytest.fixture(scope="session")\ndef eight():\n    return cas.cube(2)\n',
    'cas.py': CAS,
    'test_a.py': 'def test_it(eight):\n    assert eight == 8\n',
    'test_b.py': 'def test_it(eight):\n    assert eight == 8\n',
    'test_c.py': test('from cas import square', 'assert square(2) == 4'),
  });
  const run = editing(root, ['--python', pytest]);
  assert.equal((await run()).codes, '...');
  const cached = { '.pytest_cache/v/cache/lastfailed': '{ "test_gone.py": true }' };
  assert.equal((await run({ ...cached, 'cas.py': ['x * x * x', 'x ** 3'] })).ran, 'a b');
  assert.equal((await run({ 'test_c.py': ['== 4', '> 3'] })).ran, 'c');
  assert.equal((await run({ 'numerals.py': ['cube(2)', 'cube(3)'] })).codes, 'FF.');
});

it('notices a file that was only looked for, and code that parses but does not compile', {
  skip: !python,
}, async () => {
  const root = pythonProject({
    '.gitignore': 'local.json',
    LICENSE: '',
    'cas.py': CAS,
    'test_gone.py': test('from pathlib import Path', "assert Path('LICENSE').is_file()"),
    'test_ignored.py': test('from os.path import exists', "assert not exists('local.json')"),
    'test_imports.py': test('from cas import square', 'square(2)'),
    'test_pickles.py': test(
      'import os, pathlib, pickle',
      'pickle.dumps([os.path.exists, pathlib.Path.exists])',
    ),
  });
  const run = editing(root, ['--python', python, '--python-mode', 'plain']);
  assert.equal((await run()).codes, '....');
  const { ran, codes } = await run({
    LICENSE: null,
    'local.json': '',
    'cas.py': ['return x * x * x', 'break'],
  });
  assert.deepEqual([ran, codes], ['gone ignored imports', 'FFE']);
});

it('records no pass from a session that failed at its end', { skip: !pytest }, async () => {
  const root = pythonProject({
    'conftest.py': 'def pytest_sessionfinish(session):\n    session.exitstatus = 1\n',
    'test_a.py': test('', 'pass'),
  });
  const run = editing(root, ['--python', pytest]);
  assert.deepEqual([(await run()).status, (await run()).status], [1, 1]);
});

it("does not take pytest's bytecode for a file that was edited within its second", {
  skip: !pytest,
}, async () => {
  const root = pythonProject({ 'pytest.ini': '' });
  const run = editing(root, ['--python', pytest]);
  const codesWith = async (body, time) => {
    edit(root, { 'test_a.py': test('', body) });
    utimesSync(path.join(root, 'test_a.py'), time, time);
    return (await run({}, [], { PYTHONDONTWRITEBYTECODE: '' })).codes;
  };
  assert.deepEqual([await codesWith('assert 1', 1e9), await codesWith('assert 0', 1e9 + 0.5)], ['.', 'F']);
});

it('passes over a process that an installed plug-in starts for its options', { skip: !pytest }, async () => {
  const root = pythonProject({
    'pytest.ini': '[pytest]\naddopts = -p tagging',
    'site-packages/tagging.py':
      'import subprocess, sys\ndef pytest_addoption(): subprocess.run([sys.executable, "-V"])\n',
    'test_a.py': test('', 'pass'),
    'test_b.py': test('', 'pass'),
  });
  const run = editing(root, ['--python', pytest]);
  const env = { ...NO_PLUGINS.env, PYTHONPATH: path.join(root, 'site-packages') };
  assert.equal((await run({}, [], env)).codes, '..');
  assert.equal((await run({ 'test_b.py': ['pass', 'assert 1'] }, [], env)).ran, 'b');
});

it('reruns the tests whose conftest file reads a docstring that has changed', { skip: !pytest }, async () => {
  const root = pythonProject({
    'cas.py': CAS,
    'conftest.py': 'import cas, pytest\n@pytest.fixture\ndef text():\n    return cas.square.__doc__\n',
    'test_a.py': 'def test_it(text):\n    assert "9" in text\n',
  });
  const run = editing(root, ['--python', pytest]);
  assert.deepEqual([(await run()).codes, (await run({ 'cas.py': ['9', '10'] })).codes], ['.', 'F']);
});
