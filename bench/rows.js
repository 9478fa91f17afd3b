// What `npm run bench` measures. A row's `prepare` returns the folder and the two commands.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { packageDir } from '../conformance/compare.js';
import { binOf, project } from '../test/helpers/cli.js';
import { OUR_PASSES } from './measure.js';
import { tinyTests } from './synthetic.js';

const node = process.execPath;
const ours = (command, args, runtime = node) => [runtime, binOf(command), ...args];
const MOCHA = [path.join(packageDir('mocha'), 'bin/mocha.js'), '--reporter', 'dot'];

const synthetic = (name, files, extension, target) => ({
  name,
  peer: extension === 'ts' ? 'Mocha with tsx' : 'Mocha',
  peerPasses: /(\d+) passing/,
  target,
  rounds: 15,
  prepare: () => ({
    cwd: tinyTests(files, extension),
    ours: ours('cas-test', []),
    theirs: [
      node,
      ...(extension === 'ts' ? ['--import', import.meta.resolve('tsx')] : []),
      ...MOCHA,
      `test/*.test.${extension}`,
    ],
  }),
});

/** SymPy's runner, called as its bin/test and bin/doctest call it, on a copy of the installed package. */
const sympy = (name, kind, filters, target, rounds) => ({
  name,
  needs: 'python',
  peer: "SymPy's runner",
  peerPasses: OUR_PASSES,
  target,
  rounds,
  prepare({ python }) {
    const cwd = project({ 'package.json': undefined });
    const installed = execFileSync(python, ['-c', 'import sympy; print(sympy.__path__[0])'], {
      encoding: 'utf8',
    });
    cpSync(installed.trim(), path.join(cwd, 'sympy'), { recursive: true, preserveTimestamps: true });
    const call = `import sys, sympy; sympy.${kind}(*sys.argv[1:])`;
    return {
      cwd,
      env: { PYTHONDONTWRITEBYTECODE: '' },
      ours: ours(`cas-${kind}`, [...filters, '--python', python]),
      theirs: [python, '-c', call, ...filters],
    };
  },
});

const COMPUTE_ENGINE_FILES = ['arithmetic', 'simplify', 'latex-syntax/numbers'].map(
  (name) => `./test/compute-engine/${name}.test.ts`,
);

export const ROWS = [
  synthetic('1 JS file', 1, 'js', 1),
  synthetic('1 TS file', 1, 'ts', 0.65),
  synthetic('200 JS files', 200, 'js', 0.9),
  synthetic('200 TS files', 200, 'ts', 0.75),
  {
    name: 'mathjs unit tests',
    needs: 'mathjs',
    peer: 'Mocha, serial',
    peerPasses: /(\d+) passing/,
    target: 0.85,
    rounds: 5,
    prepare: ({ mathjs }) => ({
      cwd: mathjs,
      ours: ours('cas-test', ['test/unit-tests']),
      theirs: [node, ...MOCHA, 'test/unit-tests'],
    }),
  },
  {
    name: 'Compute Engine, 3 files',
    needs: 'compute-engine',
    peer: 'Jest',
    peerPasses: /Tests:.*?(\d+) passed/,
    target: 0.5,
    rounds: 5,
    prepare(given) {
      const node22 = path.join(packageDir('node22'), 'bin/node');
      const jest = [
        'node_modules/jest/bin/jest.js',
        '--config',
        'config/jest.config.cjs',
        '--coverage=false',
        '--reporters',
        'summary',
      ];
      return {
        cwd: given['compute-engine'],
        ours: ours('cas-test', [...COMPUTE_ENGINE_FILES, '--setup', 'test/jest-config.ts'], node22),
        theirs: [node22, ...jest, '--runTestsByPath', ...COMPUTE_ENGINE_FILES],
      };
    },
  },
  sympy('SymPy core tests', 'test', ['sympy/core'], 0.6, 3),
  // We find more docstrings than SymPy's runner does.
  { ...sympy('all SymPy doctests', 'doctest', [], 0.6, 1), mayRunMore: true },
  sympy('SymPy polynomial doctests', 'doctest', ['polynomial'], 0.5, 7),
];
