// Some of SymPy's packages, which between them use every mark, against its own runner.
import assert from 'node:assert/strict';
import { scratchCopy, verifyOurs } from '../python.js';

const PACKAGES = [
  'sympy/logic',
  'sympy/unify',
  'sympy/sets',
  'sympy/multipledispatch',
  'sympy/testing/tests/test_pytest',
];

export default function check() {
  const { tests, differences } = verifyOurs('cas-test', scratchCopy('sympy'), PACKAGES);
  assert.deepEqual(differences, []);
  assert.equal(tests.length, 422);
  return `${tests.length} verdicts agree`;
}
