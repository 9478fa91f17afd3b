import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { casDoctest, project } from '../helpers/cli.js';

/** A module with one documented function for each entry. */
function documented(docstrings) {
  const comment = (text) => text.trim().replace(/^ */gm, ' * ');
  return Object.entries(docstrings)
    .map(([name, text]) => `/**\n${comment(text)}\n */\nexport function ${name}() { return '${name}'; }\n`)
    .join('');
}

const codesOf = ({ tests }) => Object.fromEntries(tests.map(({ name, code }) => [name, code]));
const exampleCodes = ({ examples }) => examples.map(({ code }) => code).join('');

const PASSING = {
  declarations: `
    >>> const { a, b: [c] = [2] } = { a: 1 }
    >>> const a = a + c; let later
    >>> a = 0
    Uncaught TypeError: Assignment to constant variable.
    >>> function twice(n) {
    ... return 2 * n + a
    ... }
    >>> class Point { x = twice(1) }
    >>> for (var i = 0; i < 3; i++) later = i
    >>> [new Point(), i, later]
    [ Point { x: 5 }, 3, 2 ]
    >>> const broken = missing()
    Traceback (most recent call last):
    ...
    ReferenceError: missing is not defined
    >>> broken
    Uncaught ReferenceError: broken is not defined`,
  modules: `
    >>> import square, { Symbol, type Shape } from './lib.js'
    >>> import * as lib from './lib.ts'
    >>> const n: number = await Promise.resolve(square<number>(3))
    >>> enum Sign { Minus = -1 }
    >>> [new Symbol('x'), n * Sign.Minus, require('./data.cjs').size, (await import('./lib.js')) === lib]
    [ x, -9, 7, true ]
    >>> import.meta.url.endsWith('/src/main.ts')
    true`,
  printing: `
    >>> 'text'
    'text'
    >>> _.length
    4
    >>> {a: [1n, new Set([{ toString: () => 'y' }])]}
    { a: [ 1n, Set(1) { y } ] }
    >>> [1, [2]]
    [1, [2]]
    >>> console.log('one\\n\\ntwo'), console.error('aside'), 3
    one
    <BLANKLINE>
    two
    3
    >>> void 0
    >>> void 0
    undefined
    >>> let ring = []; ring[0] = ring; ring
    <ref *1> [ [Circular *1] ]
    >>> let tree = 1; for (let n = 0; n < 60; n++) tree = [tree, tree]; tree
    [ [ [...
    >>> throw 'text'
    Uncaught 'text'`,
  leaking: `
    >>> implicit = 1
    >>> globalThis.explicit = 1; var plain = 1; function hoisted() {}
    >>> parseFloat = null
    >>> const { EventEmitter } = require('node:events'); process.bell = new EventEmitter()
    >>> void new Promise((ring) => process.bell.once('ring', ring)).then(() => console.log('late'))`,
  clean: `
    >>> [typeof implicit, typeof explicit, typeof plain, typeof hoisted, typeof _, typeof clean].join()
    'undefined,undefined,undefined,undefined,undefined,undefined'
    >>> process.bell.emit('ring'); await null
    null
    >>> parseFloat('2')
    2`,
  flags: `
    >>> 1 // doctest: +SKIP
    2
    >>> null.x // doctest: +IGNORE_EXCEPTION_DETAIL
    Uncaught TypeError: invented
    >>> Math.sin(Math.PI) // abs tol 1e-12
    0`,
  present: `
    @doctest requires node:fs
    >>> 1
    1`,
};

describe('cas-doctest', { concurrency: 2 }, () => {
  test('statements share a scope as in a REPL, and nothing leaks', async () => {
    const run = await casDoctest(
      project({
        'src/main.ts': documented(PASSING),
        'src/data.cjs': 'exports.size = 7;',
        'src/lib.ts': `export type Shape = 1; export default <T>(n: number) => n * n;
          export class Symbol { constructor(private name: string) {} toString() { return this.name; } }`,
      }),
    );
    assert.equal(run.codes, '.......', run.stdout);
    assert.deepEqual(
      run.byName.flags.examples.map(({ code, checked }) => [code, checked]),
      [
        ['s', false],
        ['.', true],
        ['.', true],
      ],
    );
  });

  test('each way of going wrong has its code and its line, and costs only its docstring', async () => {
    const root = project({
      'a.js': documented({
        wrong: '>>> 1 + 1\n3\n>>> 2\n2\n>>> 5',
        message: '>>> throw new Error("a")\nUncaught Error: b',
        threw: '>>> 1\n1\n>>> null.x',
        stuck: '>>> 1\n1\n>>> for (;;);',
        malformed: '>>> 1\n1\n>>>2',
        exits: '>>> process.exit(0)',
        syntax: '>>> 1 +* 2\n3',
        noExport: '>>> import { nothing } from "./a.js"',
        noPackage: '// doctest: requires no-such-package\n>>> 1\n2',
        noProgram: '@doctest requires program:no-such-program\n>>> 1\n2',
        fast: '>>> 1 // doctest: +FAIL_FAST\n2\n>>> 3\n4',
        quiet: '>>> 1\n2\n>>> 3 // doctest: +REPORT_ONLY_FIRST_FAILURE\n4',
        diffs: ['U', 'C', 'N']
          .map((style) => `>>> console.log('a\\nbb\\nc') // doctest: +REPORT_${style}DIFF\na\nbx\nc`)
          .join('\n'),
        last: '>>> 1\n1',
      }),
      'broken.js': '/** >>> 1 */\nfunction (',
      'a.test.js': '/** >>> 1 */',
      'huge.txt': Buffer.alloc(33 * 2 ** 20, 'x'),
    });
    const run = await casDoctest(root, ['--timeout', '2']);
    const { wrong, threw, stuck, malformed, noPackage, noProgram, fast, quiet, diffs } = run.byName;
    assert.equal(run.codes, 'FFFTEEFFssFFF.EE', run.stdout);
    assert.equal(run.status, 1);
    assert.deepEqual([wrong, threw, stuck, fast, quiet].map(exampleCodes), ['F.F', '.F', '.T', 'F', 'FF']);
    assert.match(
      run.stdout,
      /File "a.js", line 2, in wrong\nFailed example:\n +1 \+ 1\nExpected:\n +3\nGot:\n +2\n/,
    );
    assert.equal(threw.outcome.mismatches[0].error.frames[0].line, threw.examples[1].line);
    assert.match(stuck.message, new RegExp(`line ${stuck.examples[1].line}`));
    assert.match(malformed.message, /^a\.js:29: the prompt/);
    assert.match(noPackage.message + noProgram.message, /no-such-package.*no-such-program/);
    assert.match(run.tests.at(-1).message, /huge\.txt is larger than 32 MB/);
    assert.equal(quiet.outcome.mismatches.length, 1);
    assert.deepEqual(
      diffs.outcome.mismatches.map(({ diff }) => diff.text),
      [
        '@@ -1,3 +1,3 @@\n a\n-bx\n+bb\n c\n',
        '***************\n*** 1,3 ****\n  a\n! bx\n  c\n--- 1,3 ----\n  a\n! bb\n  c\n',
        '  a\n- bx\n?  ^\n+ bb\n?  ^\n  c\n',
      ],
    );
  });

  test('-n, set-up names, the printer and the reset hook', async () => {
    const root = project({
      'a.js': documented({
        first: ">>> first()\n'first'\n>>> state.digits = 3\n>>> [new Date(0)]\n[ <date> ]\n>>> _\n'mine'",
        second: '@example\nstate.digits // => 15\nassigned // => 1\nnew Date() // => <date>',
      }),
      'setup.js': `export const state = {}, _ = 'mine'; globalThis.assigned = 1;
        export const resetDoctest = () => { state.digits = 15; };
        export const printValue = (value) => (value instanceof Date ? '<date>' : undefined);`,
    });
    const run = await casDoctest(root, ['-n', '--setup', 'setup.js']);
    assert.deepEqual(codesOf(run), { first: '.', second: '.' }, run.stdout);
  });

  test('a text file is one test, and its fragments are counted but not run', async () => {
    const text =
      '```js run\nconst n = 2\n```\n\n```js\nprocess.exit(1)\n```\n\n```ts\nn as number // => 2\n```\n';
    const root = project({ 'doc é.md': Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le') });
    const run = await casDoctest(root);
    assert.deepEqual(run.tests[0].examples, [
      { line: 2, code: '.', checked: false },
      { line: 10, code: '.', checked: true },
    ]);
    assert.match(run.stdout, /1 result compared, 1 statement only ran, 1 block left alone/);
  });

  test('--floats and --doctest-flags hold for every example', async () => {
    const root = project({ 'a.js': documented({ noise: '>>> 0.1 + 0.2\n0.3', dots: '>>> 123\n1...' }) });
    const run = await casDoctest(root, ['--floats', 'exact', '--doctest-flags=-ELLIPSIS']);
    assert.equal(run.codes, 'FF');
    const refused = await casDoctest(root, ['--doctest-flags', '+ELIPSIS']);
    assert.equal(refused.status, 4);
    assert.match(refused.stderr, /did you mean "ELLIPSIS"/);
  });
});
