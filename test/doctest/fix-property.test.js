// Generates pages and modules with wrong results among markup and prose, and runs --fix on all of them at once.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { casDoctest, project } from '../helpers/cli.js';
import { python } from '../python/helpers.js';

/** Stands where a result is written. Everything else must stay as it is. */
const HOLE = '\0';
const number = fc.integer({ min: 0, max: 99 });
const prose = fc.constantFrom(
  'Some prose, é and 😀.',
  'It gives 12 // or 13',
  'Trailing spaces  ',
  '<b>bold</b>\ttab',
);

/** The source, what it is to be rewritten as, and a wrong result. */
const results = (list) =>
  fc.oneof(
    fc.tuple(number, number).map(([a, b]) => [`${a} + ${b}`, `${a + b}`, `${a + b + 1}`]),
    number.map((n) => [`[${n}, 1 + 1]`, list(`${n}, 2`), '[0]']),
    number.map((n) => [`'a' + '${n}'`, `'a${n}'`, "'b'"]),
    fc.constant(['2 / 3', '0.666667', '0.333333']),
    fc.constant(['1 / 7', '0.142...', '0.333...']),
  );
const example = (list) =>
  fc
    .tuple(results(list), fc.boolean())
    .map(([[source, right, wrong], isRight]) => ({ source, right, old: isRight ? right : wrong }));
const examples = (list) => fc.array(example(list), { minLength: 1, maxLength: 3 });

const prompted = (list) =>
  examples(list).map((each) => ({ each, lines: each.flatMap(({ source }) => [`>>> ${source}`, HOLE]) }));
const [inJs, inPython] = [(items) => `[ ${items} ]`, (items) => `[${items}]`];
const commented = fc
  .tuple(
    examples(inJs),
    fc.constantFrom(' // => ', '\t//=> ', '   // ', ' // ➔ ', ' // returns ', '\n// → '),
    fc.constantFrom('', ' (as expected)', ' // doctest: +ELLIPSIS'),
  )
  .map(([each, marker, remark]) => ({
    each,
    lines: each.flatMap(({ source }) => `(${source});${marker}${HOLE}${remark}`.split('\n')),
  }));

const wrapped = (block, before, margin, after) =>
  fc.tuple(block, prose).map(([{ each, lines }, words]) => ({
    each,
    lines: [...before(words), ...lines.map((line) => margin + line), ...after, ''],
  }));
const script = fc.oneof(commented, prompted(inJs));

const BLOCKS = {
  md: fc.oneof(
    wrapped(script, (words) => [words, '', '```js'], '', ['```']),
    wrapped(script, (words) => [`> ${words}`, '> ~~~js'], '> ', ['> ~~~']),
    wrapped(script, () => ['!!! note', '', '    ~~~js'], '    ', ['    ~~~']),
    wrapped(prompted(inJs), (words) => [words, '', ':::{doctest}'], '', [':::']),
    wrapped(prompted(inJs), () => ['<pre>'], '', ['</pre>']),
  ),
  js: fc.oneof(
    wrapped(script, (words) => ['/**', ` * ${words}`, ' * @example'], ' * ', [' * @see g', ' */', '{}']),
    wrapped(script, () => ['\t/**', '\t * ```js'], '\t * ', ['\t * ```', '\t */', '{}']),
  ),
  py: fc.oneof(
    wrapped(prompted(inPython), (words) => ['def NAME():', `    """${words}`, ''], '    ', ['    """']),
    wrapped(prompted(inPython), () => ['class NAME:', "  r'''"], '  ', ['', "  Words.'''"]),
  ),
};

const file = fc.constantFrom(...Object.keys(BLOCKS)).chain((ending) =>
  fc
    .tuple(
      fc.array(BLOCKS[ending], { minLength: 1, maxLength: 3 }),
      fc.constantFrom('\n', '\r\n'),
      fc.constantFrom('', '\ufeff'),
    )
    .map(([blocks, lineEnd, mark]) => {
      const text =
        mark +
        blocks
          .flatMap(({ lines }, index) => lines.map((line) => line.replace('NAME', `f${index}`)))
          .join(lineEnd);
      const filled = (side) => {
        const values = blocks.flatMap(({ each }) => each.map((result) => result[side]));
        return text.replaceAll(HOLE, () => values.shift());
      };
      return { ending, before: filled('old'), after: filled('right') };
    }),
);

test('--fix changes the wrong results and no other byte, and a second run changes nothing', async () => {
  const numRuns = Number(process.env.FIX_DRAWS ?? 24);
  const files = fc
    .sample(file, { seed: 15, numRuns })
    .map((each, index) => ({ ...each, name: `page${index}.${each.ending}` }));
  const root = project(Object.fromEntries(files.map(({ name, before }) => [name, before])));
  assert.ok(files.filter(({ before, after }) => before !== after).length > numRuns / 2);
  for (const isFirst of [true, false]) {
    const run = await casDoctest(root, ['--python', python, '--fix']);
    for (const { name, after } of files)
      assert.equal(readFileSync(path.join(root, name), 'utf8'), after, `${name}\n${run.stdout}`);
    assert.deepEqual([run.status, /Fixed/.test(run.stdout)], [0, isFirst], run.stdout);
  }
});

test('--fix leaves what it would harm, and says why', async () => {
  const pages = {
    'draw.md': ['>>> Math.floor(6 * Math.random())\n7\n', /not the same each time/],
    'pid.md': ['>>> process.pid\n7\n', /when and where it runs/],
    'prose.md': ['>>> 1 + 1\n2\nThis is the sum of both.\n', /text follows its result/],
    'threw.md': ['>>> missing()\n>>> 1\n2\n', /line 1 above it threw/],
    'address.md': ['```python\n>>> object()\n1\n```\n', /holds an address/],
    'joined.py': [
      'def f():\n    (">>> 1 + 1\\n"\n     "3\\n")\n',
      /cannot be written there|would not read back/,
    ],
  };
  const root = project(Object.fromEntries(Object.entries(pages).map(([name, [text]]) => [name, text])));
  const run = await casDoctest(root, ['--python', python, '--fix', '--text-language', 'js']);
  assert.equal(run.codes, 'FFFFFF');
  for (const [name, [text, reason]] of Object.entries(pages)) {
    assert.equal(readFileSync(path.join(root, name), 'utf8'), text);
    assert.match(
      `${run.stdout}${run.stderr}`
        .split('\n')
        .find((line) => line.includes(name) && line.includes('not fixed')),
      reason,
    );
  }
});
