// Some of SymPy's packages, which between them use every mark, against its own runner.
import { sameVerdicts } from '../compare.js';
import { runOurs, runPython, scratchCopy } from '../python.js';
import { verdictsOfLog, verdictsOfReport } from '../sympy-log.js';

const PACKAGES = [
  'sympy/logic',
  'sympy/unify',
  'sympy/sets',
  'sympy/multipledispatch',
  'sympy/testing/tests/test_pytest',
];

export default function check() {
  const root = scratchCopy('sympy');
  const log = runPython(root, [
    '-c',
    'import sys, sympy; sympy.test(*sys.argv[1:], verbose=True, seed=1)',
    ...PACKAGES,
  ]);
  return sameVerdicts(verdictsOfReport(runOurs('cas-test', root, PACKAGES)), verdictsOfLog(log), 422);
}
