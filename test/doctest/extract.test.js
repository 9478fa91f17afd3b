import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readDocstring } from '../../src/doctest/examples.ts';
import { docCommentSources } from '../../src/doctest/extract/doc-comments.ts';
import { textFileSource } from '../../src/doctest/extract/text-files.ts';

const inText = (name, lines, language = 'js') =>
  readDocstring(textFileSource(name, lines.join('\n'), language));
const inFence = (...lines) => inText('a.md', ['```js', ...lines, '```']);
const brief = ({ examples }) => examples.map(({ line, source, want }) => [line, source.trim(), want.trim()]);

test('a doc comment is named after what it documents', () => {
  const source = `DOC

    import { x } from './x.js';
    const name = 'rotate';
    DOC export function plain() {}
    DOC export const wrapped = memoize((n: number) => n);
    DOC export default class Ring<T> {
      DOC constructor() {}
      DOC static zero() {}
      DOC get order() { return 1; }
      DOC @cached inverse() {}
      DOC #secret = () => 1;
    }
    DOC Old.prototype.method = function () {};
    DOC module.exports.common = () => {};
    DOC Object.defineProperty(Old.prototype, 'size', {});
    export const table = { DOC entry() {} };
    export const createRotate = factory(name, [], () => { DOC return typed(name, {}); });
    export const createUnit = factory('Unit', [], () => { DOC function Unit() {} DOC Unit.parse = () => {}; });
    const Anonymous = class { DOC member() {} };
    namespace Space { DOC export function inner() {} }
    interface Shape { DOC area(): number }
    const text = \`DOC\`, shifted = 1
      >>> 2;
  `.replaceAll('DOC', '/** >>> 1 */');
  const names = `algebra plain wrapped Ring Ring.constructor Ring.zero Ring.order Ring.inverse Ring.#secret
    Old.method common Old.size table.entry rotate Unit Unit.parse Anonymous.member Space.inner Shape.area`;
  assert.deepEqual(
    Array.from(docCommentSources('src/algebra.ts', source), ({ name }) => name),
    names.split(/\s+/),
  );
});

test('code stands under @example, under a heading and in fences', () => {
  const source = `// é😀
/**
 * Syntax:
 *
 *     f(x) // returns y
 *
 * Examples:
 *
 *     f(1) // returns 2
 *
 * See also: g
 * >>> f(2)
 * 3
 * @param x
 * @example <caption>Twice</caption>
 * f(3)
 * // => 4
 * @example With a fence
 * Some prose.
 * \`\`\`ts
 * f(4) // => 5
 * \`\`\`
 * @example
 * dropDatabase()
 */
function f() {}`;
  const [docstring] = Array.from(docCommentSources('a.js', source), readDocstring);
  assert.deepEqual(brief(docstring), [
    [9, 'f(1)', '2'],
    [12, 'f(2)', '3'],
    [16, 'f(3)', '4'],
    [21, 'f(4)', '5'],
  ]);
  assert.equal(docstring.blocksLeftAlone, 1);
});

test('Markdown fences give the language, the marks and the end of output', () => {
  const docstring = inText('a.md', [
    ...['- item', '', '  ```js', '  >>> 1', '  1', '  ```'],
    ...['> ~~~python', '> >>> 2', '> 2', '> ~~~'],
    ...['```js', 'fragment()', '```', '```js run', 'setUp()', '```', '```js skip', '>>> 3', '```'],
    ...['```diff', '>>>>>>> theirs', '```', '````md', '```js', 'shown() // => 1', '```', '````'],
  ]);
  assert.deepEqual(brief(docstring), [
    [4, '1', '1'],
    [8, '2', '2'],
    [15, 'setUp()', ''],
  ]);
  assert.deepEqual(
    docstring.examples.map(({ language }) => language),
    ['js', 'python', 'js'],
  );
  assert.equal(docstring.blocksLeftAlone, 2);
});

test('a long Markdown file keeps its lines across the stretches it is parsed in', () => {
  const block = ['text '.repeat(60), '', '```js', 'f()', '', '// a note', 'g() // => 1', '```'];
  const { examples } = inText('a.md', Array(2000).fill(block).flat());
  assert.deepEqual(
    examples.filter(({ want }) => want).map(({ line }) => line),
    Array.from({ length: 2000 }, (_, index) => 8 * index + 7),
  );
});

test('so does a long module, also where a stretch would end inside a string', () => {
  const unit = (index) => `/** >>> 1 */\nconst f${index} = \`${'text '.repeat(200)}\n/** >>> 2 */\`;\n`;
  const source = Array.from({ length: 700 }, (_, index) => unit(index)).join('');
  assert.deepEqual(
    Array.from(docCommentSources('a.js', source), ({ name, line }) => [name, line]),
    Array.from({ length: 700 }, (_, index) => [`f${index}`, 3 * index + 1]),
  );
});

test('in a Python project, a prompt counts under any fence', () => {
  const lines = ['```ipython', '>>> 1', '1', '```', '````{note}', '```py', '>>> 2', '2', '```', '````'];
  assert.deepEqual(brief(inText('a.md', lines, 'python')), [
    [2, '1', '1'],
    [7, '2', '2'],
  ]);
});

test('a document with too many examples is refused', () => {
  const { malformed } = inText('a.txt', ['>>> 1\n'.repeat(500_001)]);
  assert.deepEqual([malformed.line, /limit/.test(malformed.problem)], [500_001, true]);
});

test('reStructuredText has prompts anywhere, and code blocks', () => {
  const lines = [
    '  >>> 1',
    '  1',
    '',
    '.. code-block:: js',
    '   :linenos:',
    '',
    '   f() // => 2',
    '',
    'End // => 3',
  ];
  const docstring = inText('a.rst', [...lines, '', '.. doctest: requires numpy, program:gp'], 'python');
  assert.deepEqual(brief(docstring), [
    [1, '1', '1'],
    [7, 'f()', '2'],
  ]);
  assert.deepEqual(docstring.requires, ['numpy', 'program:gp']);
});

test('a result comment ends its statement, and may span lines', () => {
  const docstring = inFence(
    'a(); b() //=> 1',
    '[2].at(0) /* => 2 */',
    'c()',
    '// => [1,',
    '//  2]',
    '// aside',
  );
  assert.deepEqual(brief(docstring), [
    [2, 'a();', ''],
    [2, 'b()', '1'],
    [3, '[2].at(0)', '2'],
    [4, 'c()', '[1,\n 2]'],
  ]);
});

test('what only looks like a result comment is none', () => {
  const docstring = inFence(
    ...[
      "s = '// => 0'",
      '// returns the square',
      'function sq(x) {',
      '  // returns early',
      '  x // => 9',
      '}',
    ],
    ...['t = `', '// => 1`', "sq('// => 0') // => 4"],
  );
  assert.deepEqual(
    brief(docstring).filter(([, , want]) => want),
    [[10, "sq('// => 0')", '4']],
  );
  assert.deepEqual(docstring.strayClaims, [6]);
});

test('a comment that introduces code does not make a fragment run', () => {
  const docstring = inFence('connect()', '// Returns a list of rows.', 'const rows = () => query()');
  assert.deepEqual([docstring.examples, docstring.blocksLeftAlone], [[], 1]);
});

test('a statement that does not parse spoils no other', () => {
  const docstring = inFence('const a = 1', 'f(a)) // => 1', 'g(a // => 2', 'h(a) // => 3');
  assert.deepEqual(brief(docstring), [
    [2, 'const a = 1', ''],
    [3, 'f(a))', '1'],
    [4, 'g(a', '2'],
    [5, 'h(a)', '3'],
  ]);
});

test('any block is cut into examples that stand in it, in order', () => {
  const unit = fc.constantFrom(
    'f(',
    ')',
    '[',
    ']',
    '\n',
    '\n',
    ' ',
    'x',
    ';',
    '`',
    "'",
    '// => ',
    '/* => ',
    '*/',
    '// throws',
    '1',
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 25 }), (code) => {
      let place = 0;
      for (const { source } of inText('a.md', ['~~~js', code, '~~~']).examples) {
        place = `${code}\n`.indexOf(source, place);
        assert.ok(place >= 0);
      }
    }),
    { seed: 4, numRuns: 1000 },
  );
});

test('a result comment in a block with prompts is not passed over in silence', () => {
  const docstring = inFence('1 + 2 // => 4', '>>> "// => 1"', "'// => 1'", '', '3 // returns 3');
  assert.deepEqual([docstring.examples.length, docstring.strayClaims], [1, [2, 6]]);
});
