import assert, { AssertionError } from 'node:assert/strict';
import { afterEach, describe, it } from 'node:test';
import { deprecate } from 'node:util';
import { expect } from 'expect';
import { approx, defineConfig, hashSeed, raises, seededHash, skip, warns } from '../../dist/index.js';
import { checkpoint, TimeoutError, withTimeout } from '../../dist/timeout.js';

const thrower = (value) => () => {
  throw value;
};
const failsWith = (message) => (error) => error instanceof AssertionError && message.test(error.message);

describe('raises', () => {
  const error = new RangeError('division by zero');

  it('returns what was thrown, matched by class, text or pattern', async () => {
    const global = /zero/g;
    for (const expected of [RangeError, Error, [TypeError, RangeError], 'by zero', global, global]) {
      assert.equal(raises(expected, thrower(error)), error);
      assert.equal(await raises(expected, () => Promise.reject(error), /^div/), error);
    }
    assert.equal(raises('plain', thrower('plain text')), 'plain text');
    assert.equal(raises(/null/, thrower(null)), null);
  });

  it('fails when nothing is thrown or the message differs', async () => {
    assert.throws(() => raises(Error, () => 5), failsWith(/Expected Error, but nothing was thrown.* 5$/));
    await assert.rejects(
      raises(Error, async () => {}),
      failsWith(/nothing was thrown/),
    );
    assert.throws(() => raises('z.ro', thrower(error)), failsWith(/the message was 'division by zero'/));
    assert.throws(() => raises(RangeError, thrower(error), /one/), { cause: error });
  });

  it("lets another class, a skip and the runner's timeout go on up", async () => {
    assert.throws(() => raises(TypeError, thrower(error)), error);
    assert.throws(() => raises(Error, () => skip('later')), { name: 'Skipped' });
    await assert.rejects(
      raises(/later/, async () => skip('later')),
      { name: 'Skipped' },
    );
    assert.throws(() => raises(TimeoutError, thrower(new TimeoutError(5))), { fromRunner: true });
    assert.equal(raises(TimeoutError, () => withTimeout(0, checkpoint)).limitMs, 0);
  });

  it('refuses arguments that would check nothing', () => {
    const fn = thrower(error);
    for (const args of [[fn], [fn, Error], [undefined, fn], [[], fn], ['', fn], [Error], [Error, 'code']]) {
      assert.throws(() => raises(...args), { name: 'TypeError', message: /as in: raises\(/ });
    }
    assert.throws(() => raises(Error, fn, { match: 'one' }), /third argument/);
  });
});

describe('warns', () => {
  class PrecisionWarning extends Error {}

  it('returns the matching warnings of both kinds', async () => {
    const heard = warns(/lost \d/, () => {
      console.warn('lost %d digits', 3);
      process.emitWarning('lost 4 digits', { type: 'Precision', code: 'P1' });
    });
    assert.deepEqual(heard.map(String), ['Warning: lost 3 digits', 'Precision: lost 4 digits']);
    assert.equal(heard[1].code, 'P1');
    assert.equal(
      warns(
        'DeprecationWarning',
        deprecate(() => {}, 'use expand'),
        'expand',
      ).length,
      1,
    );
    const own = new PrecisionWarning('rounded');
    assert.deepEqual(await warns(PrecisionWarning, async () => process.emitWarning(await own)), [own]);
  });

  it('fails with what it heard instead, which is still printed', (t) => {
    const printed = t.mock.method(console, 'warn', () => {});
    assert.throws(() => warns(/a/, () => {}), failsWith(/there was none/));
    assert.throws(
      () => warns(PrecisionWarning, () => console.warn('other')),
      failsWith(/only:\nWarning: other/),
    );
    assert.deepEqual(
      printed.mock.calls.map((call) => call.arguments),
      [['other']],
    );
  });

  it('puts both functions back after a throw, and after calls that overlap', async () => {
    const before = [console.warn, process.emitWarning];
    assert.throws(() => warns(/a/, thrower(new RangeError())), RangeError);
    const first = warns('one', async () => console.warn(await 'one'));
    await warns('two', () => first.then(() => console.warn('two')));
    assert.deepEqual([console.warn, process.emitWarning], before);
  });
});

describe('approx', () => {
  const huge = 10n ** 400n;
  // biome-ignore format: one case a line
  const cases = [
    [0.3, 0.1 + 0.2, {}, true],
    [1, 1 + 9e-7, {}, true],
    [1, 1 + 2e-6, {}, false],
    [0, 1e-13, {}, true],
    [0, 1e-11, {}, false],
    [1, 1 + 1e-8, { abs: 1e-12 }, false],
    [1, 1 + 1e-8, { abs: 1e-12, rel: 1e-6 }, true],
    [10, 5, { rel: 0.5 }, true],
    [5, 10, { rel: 0.5 }, false],
    [Infinity, Infinity, {}, true],
    [Infinity, 1e308, {}, false],
    [Infinity, huge, {}, false],
    [1e308, Infinity, { rel: 10 }, false],
    [Number.NaN, Number.NaN, {}, false],
    [Number.NaN, Number.NaN, { nanOk: true }, true],
    [Number.NaN, 1, { nanOk: true }, false],
    [huge, huge + huge / 10n ** 7n, {}, true],
    [huge, 2n * huge, {}, false],
    [2n ** 64n, 2n ** 64n + 1n, { rel: 0 }, false],
    [3n, 3.0000001, {}, true],
    [{ re: 3, im: 4 }, { re: 3 + 4e-6, im: 4 }, {}, true],
    [{ re: 3, im: 4 }, { re: 3, im: -4 }, {}, false],
    [-1, { re: -1, im: 1e-16 }, {}, true],
    [{ re: 1, im: 0, unit: 'V' }, { re: 1, im: 0, unit: 'A' }, {}, false],
    [[[0.3], [1]], [new Float64Array([0.1 + 0.2]), [1]], {}, true],
    [[1], [1, 2], {}, false],
    [[1], { 0: 1 }, {}, false],
    [{ x: 1, name: 'a' }, { name: 'a', x: 1 + 1e-9 }, {}, true],
    [{ x: undefined }, { y: undefined }, {}, false],
    [new Map([['x', 1]]), new Map([['x', 1 + 1e-9]]), {}, true],
    [1, '1', {}, false],
    [0, null, {}, false],
  ];

  it("follows py.test's rule, in each of its three forms", () => {
    for (const [index, [expected, actual, options, close]] of cases.entries()) {
      const matcher = approx(expected, options);
      assert.equal(matcher.equals(actual), close, `case ${index}`);
      const judge = close ? assert.doesNotThrow : assert.throws;
      judge(() => matcher.assert(actual), AssertionError);
      judge(() => expect({ value: actual }).toEqual({ value: matcher }));
    }
  });

  it('names the first difference', () => {
    assert.throws(() => approx({ roots: [1, 2] }).assert({ roots: [1, 2.5] }), {
      message: "Expected 2 ± 2.0e-6 at ['roots'][1], but got 2.5",
    });
    assert.throws(() => expect([2]).toEqual([approx(1)]), /approx\(1 ± 1.0e-6\)/);
  });

  it('refuses misuse that would otherwise pass', () => {
    assert.throws(() => approx(1, 2), /expected value and options/);
    assert.throws(() => approx(1, { tol: 1 }), /no option "tol"/);
    for (const rel of [-1, Number.NaN, Infinity, '1']) assert.throws(() => approx(1, { rel }), RangeError);
    for (const value of [undefined, '1', new Date(), [new Set()]])
      assert.throws(() => approx(value), /convert/);
    // biome-ignore lint/suspicious/noDoubleEquals: this is the misuse
    assert.throws(() => approx(1) != 1, /use equals or assert/);
    assert.throws(() => approx(1) < 2, /use equals or assert/);
  });
});

describe('the hash seed', () => {
  afterEach(() => delete process.env.CAS_TEST_HASH_SEED);

  function orderUnder(seed) {
    process.env.CAS_TEST_HASH_SEED = seed;
    assert.equal(hashSeed(), seed);
    return [...'xyz'].sort((a, b) => seededHash(a) - seededHash(b)).join('');
  }

  it('is 0 outside a runner', () => assert.equal(hashSeed(), 0));

  it('gives one order for one seed, and every order over many', () => {
    assert.equal(orderUnder(2 ** 32 - 1), orderUnder(2 ** 32 - 1));
    assert.equal(new Set(Array.from({ length: 60 }, (_, seed) => orderUnder(seed))).size, 6);
    assert.throws(() => seededHash({}), TypeError);
  });
});

it('defineConfig returns its argument', () => {
  const config = { timeout: 5 };
  assert.equal(defineConfig(config), config);
});
