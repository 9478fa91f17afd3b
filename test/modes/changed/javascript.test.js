import assert from 'node:assert/strict';
import { it } from 'node:test';
import { project, withPackages } from '../../helpers/cli.js';
import { editing } from './editing.js';

const HEAD = "import assert from 'node:assert'; import fs from 'node:fs';";
const test = (imports, body) => `${HEAD} ${imports}\nexport async function test_it() { ${body} }`;
const using = (name, body) => test(`import { ${name} } from './cas.js';`, body);

it('reruns the files that ran or read what has changed, and no others', async () => {
  const run = editing(
    project({
      'cas.js': `export const square = (x) => x * x
        export function cube(x) { 'use strict'; return x * x * x }
        export function twice(x) { return [x].map((y) => y + y)[0] }
        export function shown(x) { return -x }
        export function unused() { return 1 }`,
      'typed.ts': 'export const half = (x: number): number => x / 2;',
      'constant.cjs': 'function make() { return 3 }\nexports.three = make();',
      'shapes.js': 'export class Shape { sides() { return 0 } }\nexport class Dot extends Shape {}',
      'plug-ins/one.js': 'export default () => 1;',
      'table.txt': '2 3 5',
      'table.json': '[2]',
      'cases/a.md': '',
      'child.js': 'process.exitCode = 0;',
      'test_square.js': using('square', 'assert.equal(square(2), 4);'),
      'test_cube.js': using('cube', 'assert.equal(cube(2), 8);'),
      'test_inner.js': using('twice', 'assert.equal(twice(2), 4);'),
      'test_text.js': using('shown', 'assert.match(String(shown), /^function shown\\(x\\) { return -x /);'),
      'test_typed.ts': test("import { half } from './typed';", 'assert.equal(half(2), 1);'),
      'test_constant1.js': test("import { three } from './constant.cjs';", 'assert(three);'),
      'test_constant2.cjs': "exports.test_it = () => require('./constant.cjs').three;",
      'test_override.js': test("import { Dot } from './shapes.js';", 'assert(!new Dot().sides());'),
      'test_computed.js': test('', "(await import('./plug-ins/' + 'one.js')).default();"),
      'test_data.js': test('', "await fs.promises.readFile('table.txt');"),
      'test_json1.cjs': "exports.test_it = () => require('./table.json');",
      'test_json2.cjs': "exports.test_it = () => require('./table.json');",
      'test_folder.js': test('', "fs.readdirSync('cases');"),
      'test_variable.js': test('', 'process.env = { ...process.env }; assert(!process.env.ANGLE?.length);'),
      'test_writes.js': test('', "fs.writeFileSync('out.bin', String(Math.random()));"),
      'test_zchild.js': test(
        "import { execFileSync } from 'node:child_process';",
        "execFileSync(process.execPath, ['child.js']);",
      ),
    }),
  );
  const first = await run();
  assert.deepEqual([first.status, first.codes], [0, '.'.repeat(16)], first.said);
  assert.match(first.said, /everything runs: there is no record/);

  const idle = await run({}, ['-x'], { UNREAD: '1' });
  assert.deepEqual([idle.status, idle.ran], [0, '']);
  assert.match(idle.said, /16 files left out/);

  const harmless = await run({
    'cas.js': ['(x) => x * x\n', '/* a comment */ x =>\n (x * x);\n'],
    'typed.ts': ['x: number', 'x: 2 | 4'],
    'test_cube.js': ['assert.equal', '// why\nassert.equal'],
    'README.md': 'prose',
  });
  assert.equal(harmless.ran, 'zchild');
  assert.match(harmless.said, /test_zchild\.js runs: it starts a process, and \S+ (has changed|is new)/);

  const edited = await run(
    {
      'cas.js': `export const square = (x) => x * x
        export function cube(x) { 'use strict'; return x * x }
        export function twice(x) { return [x].map((y) => 2 * y)[0] }
        export function shown(x) { return -x + 0 }
        export function unused() { return 2 }`,
      'constant.cjs': ['3', '4'],
      'shapes.js': ['Shape {}', 'Shape { sides() { return null } }'],
      'plug-ins/one.js': ['1', '2'],
      'table.txt': '2 3 7',
      'table.json': '[3]',
      'cases/b.md': '',
      'test_new.js': test('', ''),
    },
    [],
    { ANGLE: '' },
  );
  assert.equal(
    edited.ran,
    'computed constant1 constant2 cube data folder inner json1 json2 new override text variable zchild',
  );
  assert.match(edited.said, /test_cube\.js runs: cube in cas\.js has changed/);
  assert.match(edited.said, /test_override\.js runs: the top level of shapes\.js has changed/);

  const again = await run({}, [], { ANGLE: '' });
  assert.deepEqual([again.status, again.ran], [1, 'cube']);
});

it('reruns a file that got a changed result from a cache which another had filled', async () => {
  const KINDS = [
    'wrapped',
    'inline',
    'lazy',
    'field',
    'helper',
    'packaged',
    'read',
    'getter',
    'flag',
    'awaited',
  ];
  const source = (factor) => `import fs from 'node:fs';
    const work = { ${KINDS.map((kind) => `${kind}(x) { return ${factor} * x }`)}, other(x) { return x } };
    function remembering(f) {
      const seen = new Map();
      return (x) => { if (!seen.has(x)) seen.set(x, f(x)); return seen.get(x) };
    }
    export const wrapped = remembering(work.wrapped), other = remembering(work.other);
    const table = {};
    export const inline = (x) => (table[x] ??= work.inline(x));
    let made, text;
    export function lazy() { made ||= work.lazy(1); return made }
    class Term { get value() { if (!this.known) this.known = work.field(1); return this.known } }
    const term = new Term();
    export const field = () => term.value;
    const cache = [];
    function put(key, value) { cache[key] = value }
    export function helper(x) { if (!cache[x]) put(x, work.helper(x)); return cache[x] }
    export function read() { text ??= fs.readFileSync('factor.txt', 'utf8'); return Number(text) }
    const isOne = [];
    export function flag(x, seen = [], note = () => seen.push(x)) {
      note();
      if (!isOne[x] && work.flag(x) === 1) isOne[x] = true;
      return Number(isOne[x] ?? 0);
    }
    const promises = new Map();
    async function later(x) { await null; return work.awaited(x) }
    export function awaited(x) { if (!promises.has(x)) promises.set(x, later(x)); return promises.get(x) }
    export const slow = work.packaged, once = work.getter;`;
  const files = [...KINDS, 'other'].flatMap((kind) =>
    [1, 2].map((turn) => [
      `test_${turn}${kind}.js`,
      test(
        `import { ${kind} } from './${['packaged', 'getter'].includes(kind) ? kind : 'cas'}.js';`,
        `assert.equal(await ${kind}(1), 1);`,
      ),
    ]),
  );
  const run = editing(
    project({
      'cas.js': source(1),
      'packaged.js':
        "import memoize from 'memoize'; import { slow } from './cas.js'; export const packaged = memoize(slow);",
      'getter.js': `import { once } from './cas.js';
        const constants = { get pi() { return Object.defineProperty(this, 'pi', { value: once(1) }).pi } };
        export const getter = () => constants.pi;`,
      'node_modules/memoize/index.js': 'module.exports = (f, seen = {}) => (x) => (seen[x] ??= f(x));',
      'factor.txt': '1',
      ...Object.fromEntries(files),
    }),
  );
  const first = await run();
  assert.equal(first.status, 0, first.said);
  const { codes, ran } = await run({
    'cas.js': source(2),
    'factor.txt': '2',
  });
  assert.equal(codes, 'F'.repeat(2 * KINDS.length));
  assert.doesNotMatch(ran, /other/);
});

it('knows what went into each of many caches that are filled thousands of times', async () => {
  const names = Array.from({ length: 34 }, (_, at) => `f${at}`);
  const cached = (name) => `const ${name}Seen = [];
    export function ${name}(x) { return (${name}Seen[x] ??= x < 3000 ? small(x) : large(x)) }`;
  const readers = ['f0', 'f1', 'f29', 'f33'].map((name) => [
    `test_${name}.js`,
    test(`import { ${name} } from './cas.js';`, `assert.equal(${name}(3000), 1);`),
  ]);
  const run = editing(
    project({
      'cas.js': `const small = () => 0, large = () => 1;\n${names.map(cached).join('\n')}`,
      'test_a.js': test(
        `import { ${names} } from './cas.js';`,
        `for (const f of [${names}]) for (let x = 0; x <= 3000; x++) f(x);`,
      ),
      ...Object.fromEntries(readers),
    }),
  );
  assert.equal((await run()).codes, '.....');
  assert.equal(
    (await run({ 'cas.js': ['large = () => 1', 'large = () => 2'] })).codes.replace('.', ''),
    'FFFF',
  );
});

it("books Mocha's root hooks to every file", async () => {
  const root = project({
    'package.json': '{ "scripts": { "test": "mocha" } }',
    'units.js': 'exports.scale = () => 1; exports.one = () => 1;',
    'test/a.js': "it('a', () => require('../units').one());",
    'test/b.js': "it('b', () => require('assert').equal(globalThis.scale, 1));",
    'test/c.js': "before(() => { globalThis.scale = require('../units').scale(); }); it('c', () => {});",
  });
  const run = editing(withPackages(root, 'mocha'));
  assert.equal((await run()).codes, '...');
  const edited = await run({
    'units.js': ['one = () => 1', 'one = () => 2'],
    'test/e.js': "it('e', () => {});",
  });
  assert.equal(edited.ran, 'a e');
  assert.equal((await run({ 'units.js': ['scale = () => 1', 'scale = () => +1'] })).ran, 'a b c e');
  assert.equal((await run({ 'test/d.js': 'beforeEach(() => { globalThis.scale = 2; });' })).codes, '.F..');
});

it('records a Jest file that runs in our worker with its snapshots, and reruns a hosted one on any change', async () => {
  const root = project({
    'package.json': '{ "scripts": { "test": "jest" } }',
    '.gitignore': 'build\nnode_modules',
    'build/value.js': 'module.exports = 1;',
    'cas.js': 'exports.show = () => "x"; exports.other = () => 1;',
    'shown.test.js': "test('shown', () => expect(require('./cas').show()).toMatchSnapshot());",
    '__snapshots__/shown.test.js.snap':
      '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n\nexports[`shown 1`] = `"x"`;\n',
    'mocked.test.js': "jest.mock('./cas'); test('mocked', () => expect(require('./build/value')).toBe(1));",
  });
  const run = editing(withPackages(root, 'jest'));
  assert.deepEqual(
    (await run()).tests.map(({ code, mode }) => code + mode),
    ['.hosted', '.builtin'],
  );
  assert.equal((await run()).ran, '');
  const built = await run({ 'build/value.js': 'module.exports = 2;' });
  assert.deepEqual([built.ran, built.codes], ['mocked', 'F']);
  const snapped = await run({ '__snapshots__/shown.test.js.snap': ['"x"', '"y"'] }, ['shown']);
  assert.equal(snapped.codes, 'F');
});

it('reruns the examples whose comment or whose code has changed', async () => {
  const documented = (name) => `/**\n * >>> ${name}(2)\n * 4\n */\nexport const ${name} = (x) => x * x;\n`;
  const root = project({
    'a.js': documented('a'),
    'b.js': documented('b'),
    'c.js': documented('c'),
    'guide.md': "```js\n>>> import { c } from './c.js'\n>>> c(3)\n9\n```\n",
  });
  const run = editing(root, ['--normal'], 'cas-doctest');
  assert.equal((await run()).codes, '....');
  const { ran, codes } = await run({
    'a.js': `// a note\n\n${documented('a')}`,
    'b.js': ['4', '5'],
    'c.js': ['x * x', 'x + x'],
  });
  assert.deepEqual([ran, codes], ['b c guide', 'F.F']);
});

it('knows a cache that a loop, a helper or another method fills', async () => {
  const inClass = (members) =>
    `class Table { ${members} }\nconst table = new Table(), f = (n) => table.at(n);`;
  const SHAPES = {
    loop: inClass(
      'all = []; at(n) { while (this.all.length <= n) this.all.push(work(1)); return this.all[n] }',
    ),
    count: inClass(
      'all = []; at(n) { for (let i = this.all.length; i <= n; i++) this.all[i] = work(i); return this.all[n] }',
    ),
    cases: inClass('#v; at(n) { switch (this.#v) { case undefined: this.#v = work(n) } return this.#v }'),
    method:
      inClass(`#all = new Map(); has(n) { return this.#all.has(n) } fill(n) { this.#all.set(n, work(n)) }
      at(n) { if (!this.has(n)) this.fill(n); return this.#all.get(n) }`),
    given: inClass(`cache = {}; keep(n, v) { this.cache[n] = v } find(n) { return this.cache[n] }
      at(n) { if (!this.find(n)) this.keep(n, work(n)); return this.find(n) }`),
    named: inClass(`memo = { find(n) { return this[n] }, write(n, v) { return (this[n] = v) } };
      at(n) { return this.memo.find(n) ?? this.memo.write(n, work(n)) }`),
    handed: 'const all = {}, put = (to, n, v) => (to[n] = v), f = (n) => all[n] ?? put(all, n, work(n));',
    pattern: 'let a, b; function f(n) { if (!a) [a, { b = 0 }] = [work(n), {}]; return a + b }',
  };
  const files = Object.entries(SHAPES).flatMap(([name, code]) => [
    [`${name}.js`, `import { work } from './work.js';\n${code}\nexport { f };`],
    ...[1, 2].map((turn) => [
      `test_${turn}${name}.js`,
      test(`import { f } from './${name}.js';`, 'assert.equal(f(1), 1);'),
    ]),
  ]);
  const run = editing(project({ 'work.js': 'export const work = (n) => n;', ...Object.fromEntries(files) }));
  assert.equal((await run()).codes, '.'.repeat(16));
  assert.equal((await run({ 'work.js': ['=> n', '=> -n'] })).codes, 'F'.repeat(16));
});

it('notices a file that was only looked for, and an early error in a function that never runs', async () => {
  const run = editing(
    project({
      '.gitignore': 'local.json',
      LICENSE: '',
      'cas.js': 'export const one = () => 1; export function unused() { let x }',
      'test_gone.js': test('', "await fs.promises.access('LICENSE');"),
      'test_ignored.js': test('', "assert(!fs.existsSync('local.json'));"),
      'test_imports.js': using('one', 'one();'),
      'test_other.js': test('', ''),
    }),
  );
  assert.equal((await run()).codes, '....');
  const { ran, codes } = await run({ LICENSE: null, 'local.json': '', 'cas.js': ['let x', 'let x, x'] });
  assert.deepEqual([ran, codes], ['gone ignored imports', 'FFE']);
});

it("reruns examples when the README's imports change, and not for its prose", async () => {
  const root = project({
    'package.json': '{ "name": "cas", "type": "module", "main": "cas.js" }',
    'cas.js': '/**\n * >>> unit\n * 1\n */\nexport const one = 1, two = 2;',
    'README.md': "Prose.\n\n```js\nimport { one as unit } from 'cas';\n```\n",
  });
  const run = editing(root, [], 'cas-doctest');
  assert.equal((await run()).codes, '.');
  assert.equal((await run({ 'README.md': ['Prose', 'More\nprose'] })).codes, '');
  assert.equal((await run({ 'README.md': ['one as', 'two as'] })).codes, 'F');
});
