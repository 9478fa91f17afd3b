/** SymPy's own runner, whose habits plain mode takes on in SymPy's tree. Later releases test with pytest. */
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Framework } from '../framework.js';
import { testsOfLog } from './log.js';

const RUNNER = 'sympy/testing/runtests.py';
/** As bin/test and bin/doctest call it. The paths come in a file, since a command line has a limit. */
const CALL =
  'import json, sys, sympy; getattr(sympy, sys.argv[1])(*json.load(open(sys.argv[2], encoding="utf-8")), verbose=True, subprocess=False)';

export const framework: Framework<null> = {
  language: 'python',
  kinds: ['test', 'doctest'],
  modes: ['builtin'],
  detect: ({ folder, files }) =>
    files.includes(RUNNER) ? [{ folder, args: [], env: {}, nodeArgs: [], evidence: 'config' }] : [],
  async ask({ root, kind, files, candidates, inspect }) {
    const { findings } = await inspect();
    if ((findings as { framework: string }).framework !== 'sympy') return [];
    const tests = new Set(candidates);
    const isInside = (folder: string) => (file: string) => file.startsWith(path.join(root, folder, path.sep));
    const modules = files.filter(isInside('sympy')).filter((file) => file.endsWith('.py'));
    const texts = files.filter(isInside('doc/src')).filter((file) => /\.(?:rst|md)$/.test(file));
    const own = modules.filter((file) => tests.has(file) === (kind === 'test'));
    return [{ runner: "SymPy's runner", files: kind === 'test' ? own : [...own, ...texts], settings: null }];
  },
  peer(_suite, { root, kind, files = [], scratch, python }) {
    const list = path.join(scratch, 'paths.json');
    writeFileSync(list, JSON.stringify(files));
    return [{ command: [python, '-c', CALL, kind, list], read: ({ stdout }) => testsOfLog(stdout, root) }];
  },
};
