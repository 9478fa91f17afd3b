import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { cutMiddle, cutSides, sliceWhole } from '../../src/support/cut.ts';
import { ABSENT, firstDifference } from '../../src/support/difference.ts';

const CHARACTERS = ['a', '𝑥', 'e\u0301', '👩‍🔬', '行'];

test('a cut never falls inside a character', () => {
  const texts = fc
    .array(fc.constantFrom(...CHARACTERS), { maxLength: 60, size: 'max' })
    .map((each) => each.join(''));
  const whole = new RegExp(`^(${CHARACTERS.join('|')})*$`, 'u');
  const holds = (text, start, length) => {
    assert.match(sliceWhole(text, start, start + length), whole);
    assert.match(cutMiddle(text, length).replace(/ \[\d+ characters left out\] /, ''), whole);
  };
  fc.assert(fc.property(texts, fc.nat(99), fc.nat(99), holds), { seed: 1, numRuns: 300 });
});

test('both sides are cut around their first difference', () => {
  const sides = cutSides(
    ...['A', 'B'].map((letter) => `${'x'.repeat(5000)}${letter}${'y'.repeat(5000)}`),
    100,
  );
  assert.deepEqual(
    sides.map((side) => side.length < 200 && /x(.)y/.exec(side)[1]),
    ['A', 'B'],
  );
});

test('the first difference is found at any depth, through cycles and shared subtrees', () => {
  const tower = (leaf) => {
    let node = { leaf };
    for (let level = 0; level < 60; level++) node = [node, node];
    return node;
  };
  const [left, right] = [{ terms: tower(1) }, { terms: tower(1) }];
  [left.self, right.self] = [left, right];
  assert.equal(firstDifference(left, right), undefined);
  assert.equal(firstDifference(tower(1), tower(2)).steps.join(''), `${'[0]'.repeat(60)}.leaf`);
  assert.deepEqual(firstDifference(new Map([['x', [1]]]), new Map([['x', [1, 2]]])), {
    steps: [".get('x')", '[1]'],
    expected: ABSENT,
    actual: 2,
  });
});
