import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { splitList } from '../../src/plan/split-list.ts';
import { resolveSplit } from '../../src/plan/split-source.ts';

const range = (length) => [...Array(length).keys()];
const partsOf = (length, parts, density) =>
  range(parts).map((at) => splitList(range(length), `${at + 1}/${parts}`, density));

test('the larger parts are spread out, and a density moves the cuts', () => {
  const sizes = (...args) => partsOf(...args).map((part) => part.length);
  assert.deepEqual(sizes(14, 4), [3, 4, 3, 4]);
  assert.deepEqual(sizes(14, 4, []), [3, 4, 3, 4]);
  assert.deepEqual(sizes(24, 2, [3, 1]), [8, 16]);
  assert.deepEqual(sizes(40, 2, [0, 1]), [30, 10]);
});

test('the parts in order are the list, with any density', () => {
  const density = fc
    .array(fc.nat(9), { maxLength: 8 })
    .filter((all) => all.length === 0 || all.some(Boolean));
  fc.assert(
    fc.property(fc.nat(60), fc.integer({ min: 1, max: 12 }), density, (length, parts, weights) => {
      assert.deepEqual(partsOf(length, parts, weights).flat(), range(length));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('only a part that exists is accepted', () => {
  for (const text of [
    '',
    'third',
    '0/2',
    '3/2',
    '1/0',
    '1/04',
    '1/4x',
    '1/2/4',
    '1/2\n',
    `1/${'9'.repeat(30)}`,
  ]) {
    assert.throws(() => splitList([1], text), { name: 'UsageError' }, text);
    assert.throws(() => resolveSplit(text, {}), { name: 'UsageError' }, text);
  }
  for (const density of [[0], [2, -1], [Number.NaN], [Number.POSITIVE_INFINITY]]) {
    assert.throws(() => splitList([1], '1/2', density), /density/);
  }
});

const slurm = (id, min, count, step) => ({
  SLURM_ARRAY_TASK_ID: id,
  SLURM_ARRAY_TASK_MIN: min,
  SLURM_ARRAY_TASK_COUNT: count,
  SLURM_ARRAY_TASK_STEP: step,
});

test('auto knows where each system starts counting', () => {
  for (const [env, split] of [
    [{ CI_NODE_INDEX: '1', CI_NODE_TOTAL: '3' }, '1/3'],
    [{ CI_NODE_TOTAL: '1' }, '1/1'],
    [{ CIRCLE_NODE_INDEX: '0', CIRCLE_NODE_TOTAL: '3' }, '1/3'],
    [{ CIRCLE_NODE_INDEX: '2', CIRCLE_NODE_TOTAL: '3', CI_NODE_INDEX: '2', CI_NODE_TOTAL: '3' }, '3/3'],
    [{ BUILDKITE_PARALLEL_JOB: '0', BUILDKITE_PARALLEL_JOB_COUNT: '2' }, '1/2'],
    [{ SYSTEM_JOBPOSITIONINPHASE: '2', SYSTEM_TOTALJOBSINPHASE: '2' }, '2/2'],
    [slurm('0', '0', '4'), '1/4'],
    [slurm('4', '1', '4', '1'), '4/4'],
    [slurm('14', '10', '4', '2'), '3/4'],
  ]) {
    assert.equal(resolveSplit('auto', env), split, JSON.stringify(env));
  }
});

test('auto refuses to guess', () => {
  for (const [env, message] of [
    [{}, /found no parallel job/],
    [{ CI_NODE_INDEX: '1' }, /CI_NODE_TOTAL should be a whole number, but is not set/],
    [{ CI_NODE_INDEX: 'one', CI_NODE_TOTAL: '2' }, /CI_NODE_INDEX should be a whole number, but is "one"/],
    [{ CI_NODE_INDEX: '0', CI_NODE_TOTAL: '2' }, /counted from 1/],
    [slurm('7', '1', '3', '1'), /SLURM_ARRAY_TASK_ID=7 is not one of/],
    [
      { ...slurm('1', '1', '3', '1'), SLURM_ARRAY_TASK_MAX: '7' },
      /3 jobs from 1 to 7 do not go in steps of 1/,
    ],
  ]) {
    assert.throws(() => resolveSplit('auto', env), { name: 'UsageError', message });
  }
});
