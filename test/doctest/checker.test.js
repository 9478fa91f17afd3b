import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { matchesOutput, OutputChecker } from '../../src/doctest/checker.ts';
import { DEFAULT_FLAGS, parseTolerance } from '../../src/doctest/flags.ts';

const BOTH = ['ELLIPSIS', 'NORMALIZE_WHITESPACE'];
const check = (floats, want, got, flags = BOTH) =>
  new OutputChecker({ floats }).checkOutput(`${want}\n`, `${got}\n`, flags);
const SEEDED = { seed: 4, numRuns: 300 };

// biome-ignore format: a table
const CASES = [
  // want, got, flags, and the verdicts of digits, sympy and exact
  ['y - 2', 'y - 2', [], 'yyy'],
  ['y - 2', '-2 + y', BOTH, 'nnn'],
  ['12', '12.0', BOTH, 'nnn'],
  ['0', 'False', [], 'nny'],
  ['0', 'False', ['DONT_ACCEPT_TRUE_FOR_1'], 'nnn'],
  ['\\u221a2', '√2', [], 'nny'],
  ['p   q', 'p\nq', ['NORMALIZE_WHITESPACE'], 'yyy'],
  ['p   q', 'p q', [], 'nnn'],
  ['p\n<BLANKLINE>\n<BLANKLINE>\nq', 'p\n\n \nq', [], 'yyy'],
  ['p\n<BLANKLINE>\nq', 'p\n\nq', ['DONT_ACCEPT_BLANKLINE'], 'nnn'],
  ['(2, ..., 19)', '(2, 3, 5, 19)', BOTH, 'yyy'],
  ['(2, ..., 19)', '(2, 3, 5, 19)', [], 'nnn'],
  ['xy...yz', 'xyz', BOTH, 'nnn'],
  ['root ... found', 'root 1.25 found', BOTH, 'yyy'],
  ['0.7', '0.7000000000000001', [], 'yyn'],
  ['cos(0.7)', 'cos(0.7000000000000001)', [], 'ynn'],
  ['2.72', '2.718281828', BOTH, 'nnn'],
  ['2.71828', '2.718281828', BOTH, 'yyn'],
  ['2.718281828459', '2.718281111111', BOTH, 'nyn'],
  ['0.000002', '0.000008', BOTH, 'nyn'],
  ['0.0', '1.0e-20', BOTH, 'nnn'],
  ['2.5e-7', '2.5e-07', BOTH, 'ynn'],
  ['2.5', '-2.5', BOTH, 'nnn'],
  ['3.0e+500', '3.0e+501', BOTH, 'nnn'],
  ['1.0e-999999999999', '1.0', BOTH, 'nnn'],
  ['v2.50', 'v2.5', BOTH, 'nnn'],
  ['0.142...', '0.142857', BOTH, 'yyy'],
  ['0.143...', '0.142857', BOTH, 'nnn'],
  ['2.50 % n', '2.5 % n', BOTH, 'yyn'],
  ['2.5 %', '2.5 %%', BOTH, 'nnn'],
];

test('each float rule gives its verdict', () => {
  for (const [want, got, flags, verdicts] of CASES) {
    const ours = ['digits', 'sympy', 'exact'].map((floats) => (check(floats, want, got, flags) ? 'y' : 'n'));
    assert.equal(ours.join(''), verdicts, JSON.stringify([want, got, flags]));
  }
});

test('a tolerance covers integers, signs and negligible parts, and no more', () => {
  // biome-ignore format: a table
  for (const [want, got, comment, verdict] of [
    ['0', '-1.2e-16', 'abs tol 1e-9', true],
    ['0', '1e-8', 'abs tol 1e-9', false],
    ['0', '1e-300', 'rel tol 1e-9', false],
    ['1000000', '1000001', 'rel tol 1e-6', true],
    ['1000000', '1000002', 'rel tol 1e-6', false],
    ['-1', '-1 + 1.2e-16i', 'abs tol 1e-9', true],
    ['-1', '(-1+1.2e-16j)', 'rel tol 1e-9', true],
    ['f(-1.0)', 'f(-1.0 - 1.2e-16*I)', 'abs tol 1e-9', true],
    ['2i', '1e-17 + 2i', 'abs tol 1e-9', true],
    ['1 + 0i', '1 - 1e-17i', 'abs tol 1e-9', true],
    ['-1', '-1 + 0.001i', 'abs tol 1e-9', false],
    ['-1', '-1 + 1e-16*x', 'abs tol 1e-9', false],
    ['x + 1', 'x - 1', 'abs tol 1e-9', false],
    ['1.0', '1.000001', 'abs tol 1e-9', false],
  ]) {
    const comparison = { floats: 'digits', flags: DEFAULT_FLAGS, tolerance: parseTolerance(comment, 1) };
    assert.equal(matchesOutput(want, got, comparison), verdict, `${want} for ${got} with ${comment}`);
  }
});

test('an unknown rule or flag is refused with the nearest', () => {
  assert.throws(() => new OutputChecker({ floats: 'digit' }), { hint: 'did you mean "digits"?' });
  assert.throws(() => check('digits', 'a', 'b', ['ELIPSIS']), /did you mean "ELLIPSIS"/);
});

test('ellipses agree with a regular expression', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 6 });
  fc.assert(
    fc.property(fc.array(text, { minLength: 1, maxLength: 4 }), text, (pieces, got) => {
      const matches = new RegExp(`^${pieces.join('.*')}$`).test(got);
      assert.equal(check('digits', pieces.join('...'), got, ['ELLIPSIS']), matches);
    }),
    SEEDED,
  );
});

test('the written-digits bound is exact', () => {
  const spelt = (millionths) =>
    `${millionths / 10n ** 6n}.${String(millionths % 10n ** 6n).padStart(6, '0')}`;
  fc.assert(
    fc.property(fc.bigInt(20n, 3_000_000n), fc.bigInt(-12n, 12n), (want, error) => {
      const size = error < 0n ? -error : error;
      const agrees = size <= 10n && size * 100_000n <= want;
      assert.equal(check('digits', `[..., ${spelt(want)}]`, `[0.5, ${spelt(want + error)}]`), agrees);
    }),
    SEEDED,
  );
});

test('many ellipses between decimals do not backtrack', () => {
  assert.equal(check('digits', `${'1.0 ... '.repeat(300)}end`, '1.00 '.repeat(3000)), false);
});

test('a long run of decimals between ellipses is found exactly where it stands', () => {
  const digits = (minLength, maxLength) =>
    fc.array(fc.constantFrom(...'0000000001'), { minLength, maxLength });
  const listed = (list, spelling) => list.map((digit) => `${digit}.${spelling}`).join(', ');
  const checker = new OutputChecker();
  fc.assert(
    fc.property(
      digits(0, 40),
      digits(25, 30),
      digits(0, 40),
      digits(25, 30),
      fc.boolean(),
      fc.boolean(),
      (before, run, after, other, isThere, endsText) => {
        const all = [...before, ...(isThere ? run : other), ...after];
        const holds = endsText ? all.join('').endsWith(run.join('')) : all.join('').includes(run.join(''));
        const want = `... ${listed(run, '5')}${endsText ? '' : ' ...'}`;
        const got = `[ ${listed(all, '50000001')}${endsText ? '' : ' ]'}`.replaceAll(',', ' ,');
        assert.equal(checker.checkOutput(want.replaceAll(',', ' ,'), got, ['ELLIPSIS']), holds);
      },
    ),
    { seed: 14, numRuns: 300 },
  );
});
