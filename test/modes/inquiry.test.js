import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { smallestFailing } from '../../src/modes/diagnose/bisect.ts';
import { Inquiry } from '../../src/modes/diagnose/inquiry.ts';

const range = (size) => Array.from({ length: size }, (_, n) => n);
const culprits = fc
  .integer({ min: 1, max: 5000 })
  .chain((size) =>
    fc.tuple(fc.constant(size), fc.uniqueArray(fc.nat(size - 1), { minLength: 1, maxLength: 3 })),
  );

it('bisecting finds exactly the culprits, in tries that grow with the logarithm of the tests', () =>
  fc.assert(
    fc.asyncProperty(culprits, async ([size, needed]) => {
      let tries = 0;
      const found = await smallestFailing(
        range(size),
        async (some) => ++tries && needed.every((n) => some.includes(n)),
      );
      assert.deepEqual(
        found,
        needed.toSorted((a, b) => a - b),
      );
      assert.ok(tries <= needed.length * (2 * Math.ceil(Math.log2(size)) + 1), `${tries} tries for ${size}`);
    }),
    { seed: 1, numRuns: 60 },
  ));

it('when later tests undo what earlier ones did, the result still fails and needs every member', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.integer({ min: -2, max: 2 }), { maxLength: 40 }), async (changes) => {
      const fails = (some) => some.reduce((sum, n) => sum + changes[n], 0) >= 3;
      fc.pre(fails(range(changes.length)));
      const found = await smallestFailing(range(changes.length), async (some) => fails(some));
      assert.ok(fails(found));
      for (const member of found) assert.ok(!fails(found.filter((n) => n !== member)));
    }),
    { seed: 2, numRuns: 60 },
  ));

const EARLIER = range(20).map((n) => ({ id: `f${n >> 2}::t${n}`, file: `f${n >> 2}` }));
const conclude = (fails) =>
  new Inquiry(EARLIER, async (trial) => (fails(trial) ? 'fails' : 'passes')).conclude();

it('each cause gets its own diagnosis', async () => {
  const ran = (after, ...ids) => ids.every((id) => after.some((one) => one.id === id));
  const causes = [
    [() => true, 'always'],
    [() => false, 'flaky'],
    [({ seed }) => seed % 5 !== 4, 'seed'],
    [({ hashSeed }) => hashSeed === 0, 'hash-seed'],
    [({ after }) => ran(after, 'f0::t1', 'f4::t17'), 'order', 'f0::t1', 'f4::t17'],
    [({ after }) => after.some(({ file }) => file === 'f2'), 'order', 'f2'],
  ];
  for (const [fails, ...expected] of causes) {
    const { kind, after } = await conclude(fails);
    assert.deepEqual([kind, ...after.map(({ id }) => id)], expected);
  }
});

it('the culprit behind another failure is tried first, and not taken on trust', async () => {
  const inquire = async (guilty) => {
    let runs = 0;
    const run = async ({ after }) => (++runs && after.some(({ id }) => id === guilty) ? 'fails' : 'passes');
    const { after } = await new Inquiry(EARLIER, run).conclude(new Set(['f0::t1']));
    assert.deepEqual(
      after.map(({ id }) => id),
      [guilty],
    );
    return runs;
  };
  assert.ok((await inquire('f0::t1')) + 4 < (await inquire('f0::t2')));
});

it('a test that fails by the toss of a coin is hardly ever blamed on a seed or on another test', async () => {
  const tosses = fc.sample(fc.noBias(fc.boolean()), { seed: 3, numRuns: 10_000 });
  let wrong = 0;
  for (let draw = 0; draw < 300; draw++) wrong += (await conclude(() => tosses.pop())).kind !== 'flaky';
  assert.ok(wrong <= 3, `${wrong} of 300`);
});
