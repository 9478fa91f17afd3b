// What `npm run bench` measures. A row's `prepare` returns the folder and the two commands.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { packageDir } from '../conformance/compare.js';
import { binOf, project } from '../test/helpers/cli.js';
import { OUR_PASSES } from './measure.js';
import { tinyTests } from './synthetic.js';

const plural = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;
const node = process.execPath;
const ours = (command, args, runtime = node) => [runtime, binOf(command), ...args];
const MOCHA = [path.join(packageDir('mocha'), 'bin/mocha.js'), '--reporter', 'dot'];

const PEERS = {
  Mocha: { passes: /(\d+) passing/, command: () => [node, ...MOCHA, 'test/*.test.js'] },
  'Mocha with tsx': {
    passes: /(\d+) passing/,
    command: () => [node, '--import', import.meta.resolve('tsx'), ...MOCHA, 'test/*.test.ts'],
  },
  Bun: {
    passes: /(\d+) pass\n/,
    command: () => [path.join(packageDir('@oven/bun-linux-x64'), 'bin/bun'), 'test'],
  },
};

/** With `installed`, the project has Mocha, which we then ask and run. Without, our own runner takes the files. */
const synthetic = (files, extension, peer, installed = false) => ({
  name: `${plural(files, `${extension.toUpperCase()} file`)}${installed ? ', Mocha installed' : ''}`,
  peer,
  peerPasses: PEERS[peer].passes,
  rounds: 15,
  prepare() {
    const cwd = tinyTests(files, extension);
    if (installed) {
      const scripts = { test: `mocha "test/*.test.${extension}"` };
      writeFileSync(path.join(cwd, 'package.json'), JSON.stringify({ type: 'module', scripts }));
      mkdirSync(path.join(cwd, 'node_modules'));
      symlinkSync(packageDir('mocha'), path.join(cwd, 'node_modules/mocha'), 'junction');
    }
    return { cwd, ours: ours('cas-test', []), theirs: PEERS[peer].command() };
  },
});

/** SymPy's runner, called as its bin/test and bin/doctest call it, on a copy of the installed package. */
const sympy = (name, kind, filters, rounds) => ({
  name,
  needs: 'python',
  peer: "SymPy's runner",
  peerPasses: OUR_PASSES,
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
  synthetic(1, 'js', 'Mocha'),
  synthetic(1, 'js', 'Mocha', true),
  synthetic(1, 'ts', 'Mocha with tsx'),
  synthetic(200, 'js', 'Mocha'),
  synthetic(200, 'js', 'Mocha', true),
  synthetic(200, 'js', 'Bun'),
  synthetic(200, 'ts', 'Mocha with tsx'),
  synthetic(200, 'ts', 'Mocha with tsx', true),
  synthetic(200, 'ts', 'Bun'),
  {
    name: 'mathjs unit tests',
    needs: 'mathjs',
    peer: 'Mocha, serial',
    peerPasses: /(\d+) passing/,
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
        ours: ours('cas-test', COMPUTE_ENGINE_FILES, node22),
        theirs: [node22, ...jest, '--runTestsByPath', ...COMPUTE_ENGINE_FILES],
      };
    },
  },
  {
    name: 'KaTeX, hosted',
    needs: 'katex',
    peer: 'Jest',
    peerPasses: /Tests:.*?(\d+) passed/,
    rounds: 5,
    prepare: ({ katex }) => ({
      cwd: katex,
      ours: ours('cas-test', []),
      theirs: [node, 'node_modules/jest/bin/jest.js'],
    }),
  },
  sympy('SymPy core tests', 'test', ['sympy/core'], 3),
  // We find more docstrings than SymPy's runner does.
  { ...sympy('all SymPy doctests', 'doctest', [], 1), mayRunMore: true },
  sympy('SymPy polynomial doctests', 'doctest', ['polynomial'], 7),
];
