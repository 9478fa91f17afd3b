import assert from 'node:assert/strict';
import { it } from 'node:test';
import { prevailing } from '../../src/execute/first-failure.ts';
import { result } from '../report/made-runs.js';

const after = (codes, failOnTimeout) =>
  [...codes]
    .map((code) => result('a', 't', code))
    .reduce((first, next) => prevailing(first, next, failOnTimeout));

it('no later result hides a failure, and a failure replaces all that is less', () => {
  for (const first of 'FE')
    for (const later of '.sfTKEF') assert.equal(after(first + later, false).code, first);
  assert.deepEqual(
    ['.E', 'sF', 'fT', 'T.', 'TF'].map((codes) => after(codes, false).code),
    ['E', 'F', 'T', 'T', 'F'],
  );
  assert.equal(after('TF', true).code, 'T');
});

it('what followed a failure is told with it', () => {
  assert.match(after('FT', false).output, /after this failure: timed out/);
  assert.equal(after('FF', false).output, undefined);
});
