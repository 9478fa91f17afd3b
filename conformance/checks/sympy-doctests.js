// SymPy's docstrings against its own runner. We find some that it misses, and those must not fail.
import assert from 'node:assert/strict';
import { scratchCopy, verifyOurs } from '../python.js';

const FILTERS = ['polynomial', 'sympy/matrices', 'quantum/state.py'];
const ONLY_OURS = /\(ours: (passed|skipped).*; the project's: no such test\)/;

export default function check() {
  const { tests, differences } = verifyOurs('cas-doctest', scratchCopy('sympy'), FILTERS);
  assert.deepEqual(
    differences.filter((line) => !ONLY_OURS.test(line)),
    [],
  );
  assert.equal(tests.length - differences.length, 299);
  return `299 verdicts agree, and ${differences.length} more found`;
}
