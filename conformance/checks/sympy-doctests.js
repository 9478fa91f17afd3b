// SymPy's docstrings against its own runner. We find some that it misses, and those must not fail.
import { sameVerdicts } from '../compare.js';
import { runOurs, runPython, scratchCopy } from '../python.js';
import { verdictsOfLog, verdictsOfReport } from '../sympy-log.js';

const FILTERS = ['polynomial', 'sympy/matrices', 'quantum/state.py'];

export default function check() {
  const root = scratchCopy('sympy');
  const log = runPython(root, [
    '-c',
    'import sys, sympy; sympy.doctest(*sys.argv[1:], verbose=True)',
    ...FILTERS,
  ]);
  const theirs = verdictsOfLog(log);
  const known = new Set(theirs.map(([id]) => id));
  const ours = verdictsOfReport(runOurs('cas-doctest', root, FILTERS));
  const extra = ours.filter(([id, code]) => !known.has(id) && '.s'.includes(code));
  const compared = ours.filter((verdict) => !extra.includes(verdict));
  return `${sameVerdicts(compared, theirs, 299)}, and ${extra.length} more found`;
}
