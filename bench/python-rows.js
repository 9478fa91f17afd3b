// The rows of `npm run bench` in which SymPy's core tests meet pytest, and SymPy's runner at its quickest.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { binOf, project } from '../test/helpers/cli.js';
import { OUR_PASSES } from './measure.js';

const CORE = 'sympy/core';
const env = { PYTHONDONTWRITEBYTECODE: '' };
const ours = (python, ...args) => [
  process.execPath,
  binOf('cas-test'),
  CORE,
  '--python',
  python,
  '-j',
  '2',
  ...args,
];

function copyOfInstalledSympy(python) {
  const root = project({ 'package.json': undefined });
  const installed = execFileSync(python, ['-c', 'import sympy; print(sympy.__path__[0])'], {
    encoding: 'utf8',
  });
  cpSync(installed.trim(), path.join(root, 'sympy'), { recursive: true, preserveTimestamps: true });
  return root;
}

const throughPytest = (name, needs, folderOf, args) => ({
  name,
  needs,
  peer: 'pytest -n 2',
  peerPasses: /(\d+) passed/,
  rounds: 3,
  prepare: ({ python = 'python3', sympy }) => ({
    cwd: folderOf({ python, sympy }),
    env,
    ours: ours(python, '--python-mode', 'pytest', '--', ...args),
    theirs: [python, '-m', 'pytest', '-q', '-n', '2', CORE, ...args],
  }),
});

export const PYTHON_ROWS = [
  throughPytest('SymPy core through pytest', 'python', ({ python }) => copyOfInstalledSympy(python), [
    '-m',
    'not slow',
  ]),
  // A checkout's own config leaves out the slow tests.
  throughPytest('SymPy checkout, core through pytest', 'sympy', ({ sympy }) => sympy, []),
  {
    name: 'SymPy core tests, importing once',
    needs: 'python',
    peer: "SymPy's runner, no subprocess",
    peerPasses: OUR_PASSES,
    rounds: 3,
    prepare: ({ python }) => ({
      cwd: copyOfInstalledSympy(python),
      env,
      ours: ours(python),
      theirs: [python, '-c', `import sympy; sympy.test('${CORE}', subprocess=False)`],
    }),
  },
];
