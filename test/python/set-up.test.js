import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { describe, it } from 'node:test';
import { casTest } from '../helpers/cli.js';
import { python, pythonProject } from './helpers.js';

const TESTS = {
  'test_a.py': 'import alg\ndef test_a(): pass',
  'test_b.py': 'import alg\ndef test_b(): pass',
};

function createEnvironment(folder) {
  execFileSync(python, ['-m', 'venv', '--without-pip', folder]);
  return folder;
}

describe('one clear error, before any test runs', { concurrency: true }, () => {
  const cases = {
    'a missing interpreter': [
      {},
      ['--python', 'no-such-python'],
      /no-such-python was not found[\s\S]*--python/,
    ],
    'a program that is not Python': [{}, ['--python', process.execPath], /exited with status[\s\S]*--python/],
    'a package that does not import': [
      { 'alg/__init__.py': '\nimport gmpy9' },
      [],
      /package alg does not import.*gmpy9.*__init__\.py:2/,
    ],
    'a package that exits': [
      { 'alg/__init__.py': 'import os\nprint("bye")\nos._exit(3)' },
      [],
      /status 3.*\nbye/,
    ],
    'a set-up file that raises': [
      { 'prepare.py': '1 / 0' },
      ['--setup', 'prepare.py'],
      /prepare\.py.*ZeroDivision/,
    ],
  };
  for (const [name, [files, args, message]] of Object.entries(cases)) {
    it(`for ${name}`, async () => {
      const root = pythonProject({ ...TESTS, ...files });
      const { status, stderr, tests } = await casTest(root, ['--python', python, ...args]);
      assert.deepEqual([status, tests], [4, []]);
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /cas_test|Traceback/);
    });
  }

  it('for a pytest project whose interpreter has none', async () => {
    const root = pythonProject({ 'test_a.py': 'import pytest' });
    createEnvironment(path.join(root, '.venv'));
    const { status, stderr } = await casTest(root);
    assert.equal(status, 4);
    assert.match(stderr, /need pytest[\s\S]*--python-mode plain/);
  });
});

it("the interpreter is --python, else the active environment's, else the project's", async () => {
  const root = pythonProject({
    'src/alg/__init__.py': '',
    'test_where.py': 'import alg, os, sys\ndef test_it(): raise ValueError(os.path.basename(sys.prefix))',
  });
  for (const name of ['.venv', '.active', '.given']) createEnvironment(path.join(root, name));
  const env = { VIRTUAL_ENV: path.join(root, '.active') };
  const runs = await Promise.all([
    casTest(root, ['--python', '.given'], { env }),
    casTest(root, [], { env }),
    casTest(root),
  ]);
  assert.deepEqual(
    runs.map((run) => /\.\w+/.exec(run.tests[0].message)[0]),
    ['.given', '.active', '.venv'],
  );
});

it('a JavaScript project needs no interpreter', async () => {
  const root = pythonProject({ 'a.test.js': "it('passes', () => {});" });
  assert.equal((await casTest(root, ['--python', 'no-such-python'])).status, 0);
});
