// The wheel, built and installed by pip in a clean virtual environment, runs a project outside the checkout.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { cleanEnv, project, repo } from '../../test/helpers/cli.js';
import { PYTHON } from '../python.js';

const FILES = {
  'package.json': undefined,
  'pyproject.toml': '[tool.cas-test]\ntimeout = 1\nexclude = ["drafts"]\n',
  '.gitignore': 'build/\n',
  'README.md': '```python\n>>> from alg import double\n>>> print(double("a\\n"))\na\nb\n```\n',
  'docs/static/theme.js': '/**\n * @example\n * 1 // => 1\n */\nfunction theme() {}\n',
  'alg/__init__.py': 'def double(x):\n  """\n  >>> 2 * 2\n  4\n  """\n  return 2 * x\n',
  'tests/test_alg.py': [
    'import alg, sys',
    'def test_interpreter(): assert sys.prefix.endswith("environment")',
    'def test_wrong(): assert alg.double(2) == 5',
    'def test_hangs():\n  while True: pass',
  ].join('\n'),
};

export default function check() {
  const [home, root] = [project({ 'package.json': undefined }), project(FILES)];
  const run = (program, args, env) =>
    spawnSync(program, args, { cwd: root, env: cleanEnv(env), encoding: 'utf8' });
  const succeed = (...args) => {
    const { status, stderr } = run(PYTHON, args);
    assert.equal(status, 0, stderr);
  };
  const bin = (name) => path.join(home, 'environment', 'bin', name);
  succeed('-m', 'pip', 'wheel', '--no-index', '-w', home, path.join(repo, 'python'));
  const wheel = path.join(home, readdirSync(home)[0]);
  succeed('-m', 'venv', '--without-pip', path.join(home, 'environment'));
  succeed('-m', 'pip', '--python', bin('python'), 'install', '--no-index', '--no-compile', wheel);

  const tests = run(bin('cas-test'), ['-E', '--junit', 'j.xml', '--json', 'r.json', '--html', 'r.html']);
  assert.match(tests.stdout, /test_alg\.py\[3\] \.FT/, tests.stderr);
  assert.equal(tests.status, 1);
  assert.doesNotMatch(tests.stdout + tests.stderr, /npx|internal error/);
  const doctests = run(bin('cas-doctest'), []);
  assert.match(doctests.stdout, /1 passed, 1 failed/, doctests.stderr);
  assert.match(doctests.stdout + doctests.stderr, /JavaScript needs the npm package.*theme\.js/);
  for (const args of [['--changed'], ['--split', '1/1'], ['--seed', '1']]) {
    const { status, stderr } = run(bin('python'), ['-m', 'cas_test', ...args, '-k', 'interpreter']);
    assert.equal(status, 0, stderr);
  }
  const bare = run(bin('cas-test'), [], { PATH: path.dirname(bin('python')) });
  assert.equal(bare.status, 4);
  assert.match(bare.stderr, /^cas-test runs on Node\.js, .*nodejs\.org.*\n$/);
  return `${path.basename(wheel)}, ${(statSync(wheel).size / 1e6).toFixed(1)} MB, runs tests and doctests`;
}
