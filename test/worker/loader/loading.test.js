import assert from 'node:assert/strict';
import { readdirSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casTest, project } from '../../helpers/cli.js';

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const ASSERT = "import assert from 'node:assert/strict';";

const SOURCES = {
  'tsconfig.json': '{ /* comment */ "compilerOptions": { "paths": { "@cas/*": ["./src/*"] } } }',
  'src/kinds.ts': `export enum Kind { Add, Mul }
    export const enum Flag { On = 4 }
    export namespace Geometry { export const sides = 3; }
    export interface Term { kind: Kind }
    export class Box { constructor(public readonly value: number) {} }`,
  'src/index.ts': `import { Term } from './kinds';
    export { Term };
    export { Term as Summand, Kind } from './kinds.js';
    export * from './counter';
    export * as kinds from './kinds';
    export default 'main';`,
  'src/counter.ts': `export let count = 0;
    export function bump() { return ++count; }
    const odd = 1; export { odd as 'odd-name' };`,
  'src/plain.js': 'export const token = {};',
  'src/bridge.js': "export { bump } from './counter.js'; export const kind = typeof require;",
  'src/legacy.cjs': "module.exports = class { static make() { return 7; } }; module.exports['a' + 'b'] = 2;",
  'src/babel.cjs': "exports.__esModule = true; exports.default = 'inner';",
  'src/assigned.cts': "import path = require('node:path'); export = { sep: path.sep };",
  'src/data.json': '{ "primes": [2, 3] }',
  'src/slow.ts': `export const value: number = await new Promise((done) => setTimeout(done, 20, 5));`,
  'src/waits.ts': "import { value } from './slow'; export const twice = value * 2;",
  'src/not-top.ts': 'export async function later() { return await 1; }',
  'src/cycle/index.ts': "export * from './even'; export * from './inner';",
  'src/cycle/inner.ts': "export * from './odd';",
  'src/cycle/even.ts':
    "import { odd } from '.'; export function even(n: number): boolean { return n === 0 || odd(n - 1); }",
  'src/cycle/odd.ts':
    "import { even } from '.'; export const odd = (n: number): boolean => n !== 0 && even(n - 1);",
  'src/wide.ts': utf16("export const name: string = 'é';\r\n"),
  'src/wide.cjs': utf16("exports.name = 'é';"),
  'src/wide-data.json': utf16('"é"'),
  'src/dé jà/bom.ts': '\ufeffexport const ok: boolean = true;\r\n',
  'src/both.ts': "export const language = 'ts';",
  'src/both.js': "export const language = 'js';",
  'old/tsconfig.json': '{ "compilerOptions": { "target": "es2019" } }',
  'old/fields.ts': `class Base { size: number; constructor() { this.size = 1; } }
    export class Child extends Base { size: number; }`,
  'babel/package.json': '{}',
  'babel/mixed.js':
    "import { token } from '../src/plain.js'; export const both = [token, require('node:os').EOL];",
  'node_modules/dual/package.json': '{ "exports": { "import": "./i.mjs", "require": "./r.cjs" } }',
  'node_modules/dual/i.mjs': "export const via = 'import';",
  'node_modules/dual/r.cjs': "exports.via = 'require';",
  'node_modules/bundled/package.json': '{ "type": "module", "main": "main.js" }',
  'node_modules/bundled/main.js': "export * from './part';",
  'node_modules/bundled/part.js': 'export const part = 1;',
};

const PASSING = {
  'a.test.ts': `${ASSERT}
    import main, { Kind, Term, bump, count, kinds } from './src';
    import * as index from '@cas/index';
    import { Box, Flag, Geometry } from './src/kinds.js';
    import Legacy, { ab, make } from './src/legacy.cjs';
    import inner from './src/babel.cjs';
    import assigned from './src/assigned.cjs';
    import data, { primes } from './src/data.json';
    import { odd } from './src/cycle/odd';
    import { token } from './src/plain.js';
    import { language } from './src/both.js';
    import { via } from 'dual';
    import { part } from 'bundled';
    import { raises } from 'cas-test';
    it('syntax that is more than types', () => {
      const term: Term = { kind: Kind.Mul };
      assert.deepEqual([term.kind, Flag.On, Geometry.sides, new Box(2).value], [1, 4, 3, 2]);
    });
    it('folders, paths and re-exports', () => {
      assert.deepEqual([main, kinds.Kind, index['odd-name'], index.absent], ['main', Kind, 1, undefined]);
      assert.deepEqual(Object.keys(index).sort(), ['Kind', 'bump', 'count', 'default', 'kinds', 'odd-name']);
      assert.equal(language, 'ts');
    });
    it('live bindings', () => assert.equal(bump(), count));
    it('one instance', async () => {
      assert.equal(require('./src/counter').bump, bump);
      assert.equal((await import('./src/bridge.js')).bump, bump);
      assert.equal(require('./babel/mixed').both[0], token);
    });
    it('CommonJS', () => assert.deepEqual([Legacy.make(), make(), ab, inner, assigned.sep.length], [7, 7, 2, 'inner', 1]));
    it('JSON', () => assert.deepEqual([data, primes], [{ primes: [2, 3] }, [2, 3]]));
    it('cycles', () => assert.equal(odd(7), true));
    it('packages', () => assert.deepEqual([via, require('dual').via, part], ['import', 'require', 1]));
    it('its own place', () => {
      assert.deepEqual([import.meta.dirname, import.meta.filename], [__dirname, __filename]);
      assert.equal(import.meta.resolve('./a.test.js'), import.meta.url);
    });
    it('top-level await', async () => {
      raises(Error, () => require('./src/waits'));
      const [a, b] = await Promise.all([import('./src/waits'), import('./src/slow')]);
      assert.deepEqual([a.twice, b.value, await require('./src/not-top').later()], [10, 5, 1]);
    });
    it('encodings', () => {
      assert.deepEqual([require('./src/wide').name, require('./src/wide.cjs').name], ['é', 'é']);
      assert.deepEqual([require('./src/wide-data.json'), require('./src/dé jà/bom').ok], ['é', true]);
    });
    it('a file that a test writes, and writes again', async () => {
      await assert.rejects(import('./made'), { code: 'ERR_MODULE_NOT_FOUND' });
      for (const n of [1, 2]) {
        require('node:fs').writeFileSync(__dirname + '/made.ts', 'export default (): number => ' + n);
        const made = (await import('./made?' + n)).default;
        assert.deepEqual([made(), made.name], [n, 'default']);
      }
    });
    it('class fields follow the target', () => assert.equal(new (require('./old/fields').Child)().size, 1));`,
  'b.test.js': `${ASSERT}
    import { bump, kind } from './src/bridge.js';
    import data from './src/data.json';
    import babel from './src/babel.cjs';
    import { language } from './src/both';
    it('JavaScript that imports TypeScript', () => {
      assert.deepEqual([typeof bump, kind, data.primes, babel.default], ['function', 'undefined', [2, 3], 'inner']);
      assert.equal(language, 'js');
    });`,
  'c.test.cjs': `const assert = require('node:assert');
    it('CommonJS that loads TypeScript', async () => {
      assert.equal(require('@cas/counter').bump, (await import('./src/counter.js')).bump);
    });`,
  'd.test.js': `${ASSERT}
    import { types } from 'node:util';
    import * as plain from './src/plain.js';
    // import './src/kinds.ts';
    it('plain JavaScript stays with Node', () => assert(types.isModuleNamespaceObject(plain) && !/__cas_/.test(() => plain)));`,
  'e.test.mjs': utf16(`${ASSERT} it('UTF-16', () => assert.equal('é'.length, 1));`),
};

const FAILING = {
  'bad/thrower.ts':
    'interface A {\n  a: 1;\n}\n\nexport function boom(n: number): never {\n  throw new Error(String(n));\n}',
  'bad/stack.test.ts':
    "import { boom } from './thrower';\ntype T = 1;\n\nit('stack', () => {\n\n  boom(1 as T);\n});",
  'bad/syntax.ts': "const é = 'é';\r\n\r\nconst x: = 1;",
  'bad/syntax.js': 'export const a = 1;\n\n\nconst = 2;',
  'bad/syntax.cjs': '\nlet let = ;',
  'bad/syntax-ts.test.ts': "import './syntax.ts';",
  'bad/syntax-esm.test.js': "import './syntax.js';",
  'bad/twice.js': 'let a;\nlet a;',
  'bad/syntax-required.test.ts': "require('./twice.js');",
  'bad/syntax-cjs.test.cjs': "require('./syntax.cjs');",
  'bad/absent-name.test.ts':
    "\nimport { Summand } from '../src';\nit('x', () => expect(() => Summand()).toThrow());",
  'bad/absent-cjs.test.ts': "import { nope } from '../src/legacy.cjs';\nit('x', () => typeof nope);",
  'bad/absent-cycle.test.ts': "import './loop';\nit('x', () => {});",
  'bad/loop.ts': "import { nope } from './absent-cycle.test';\nexport const use = () => nope;",
  'bad/absent-file.test.ts': "type T = 1;\n\nimport './nowhere';",
  'bad/config/tsconfig.json': '{ "compilerOptions": ',
  'bad/config/a.test.ts': "it('x', () => {});",
  'bad/half.ts': "export const a = 1; throw new Error('half loaded');",
  'bad/half-1.test.ts': "import './half'; it('x', () => {});",
  'bad/half-2.test.ts': "import './half'; it('x', () => {});",
};

describe('loading', () => {
  let run;
  const told = (file) => {
    const found = run.tests.find((test) => test.file === `bad/${file}`);
    return `${found.code} ${found.message} ${found.stack}`.replaceAll('\n', ' ');
  };
  before(async () => {
    run = await casTest(project({ ...SOURCES, ...PASSING, ...FAILING }), ['-j', '1']);
  });

  it('runs every mix of ESM, CommonJS and TypeScript', () => {
    const tests = run.tests.filter((test) => test.file in PASSING);
    assert.deepEqual(
      tests.filter((test) => test.code !== '.'),
      [],
    );
    assert.equal(tests.length, 17);
  });

  it('gives the source positions in stacks and for tests', () => {
    assert.match(told('stack.test.ts'), /thrower\.ts:6:9.*stack\.test\.ts:6:3/);
    assert.equal(run.byName.stack.line, 4);
  });

  it('names the file and line of a syntax error', () => {
    assert.match(told('syntax-ts.test.ts'), /^E .*syntax\.ts:3:10/);
    assert.match(told('syntax-esm.test.js'), /^E .*syntax\.js:4:7/);
    assert.match(told('syntax-required.test.ts'), /^E .*twice\.js:2:5/);
    assert.match(told('syntax-cjs.test.cjs'), /^E .*syntax\.cjs:2:/);
  });

  it('refuses an import that is not there', () => {
    assert.match(told('absent-name.test.ts'), /^E .*export named 'Summand'.*absent-name\.test\.ts:2:/);
    assert.match(told('absent-cjs.test.ts'), /^E .*export named 'nope'/);
    assert.match(told('absent-cycle.test.ts'), /^E .*export named 'nope'.*loop\.ts:1:/);
    assert.match(told('absent-file.test.ts'), /^E .*Cannot find module '.\/nowhere'.*file\.test\.ts:3:/);
  });

  it('refuses a damaged tsconfig', () => {
    assert.match(told('config/a.test.ts'), /^E .*config.tsconfig\.json is not valid JSON/);
  });

  it('never hands out a module that threw', () => {
    for (const file of ['half-1.test.ts', 'half-2.test.ts']) assert.match(told(file), /^E .*half loaded/);
  });
});

it('lets a type be declared twice, as ts-jest does, but not a value', async () => {
  const root = project({
    'one.ts': 'export type Term = 1; export type Other = 2; export const value = 1;',
    'types.test.ts': `import { Term, value } from './one';
      import type { Term, /* é */ value, Other } from './one';
      import { type Other } from './one';
      import type Term from './one';
      type Own = 1; type Own = 2;
      it('loads', () => { const term: Term = value; throw new Error(\`got \${term}\`); });`,
    'values.test.ts': "import { value } from './one';\nimport { other as value } from './one';\nvalue;",
  });
  const { tests } = await casTest(root);
  assert.match(`${tests[0].message} ${tests[0].stack}`, /got 1 .*types\.test\.ts:6:/s);
  assert.match(`${tests[1].message} ${tests[1].stack}`, /already been declared.*values\.test\.ts:2:/s);
});

for (const inUtf16 of ['tsconfig.json', 'config/base.json']) {
  it(`reads ${inUtf16} in UTF-16`, async () => {
    const files = {
      'tsconfig.json':
        '{ "extends": "./config/base", /* "a" */ "compilerOptions": { "target": "es2020", }, }',
      'config/base.json': '// aliases\r\n{ "compilerOptions": { "paths": { "@cas/*": ["../src/*"] } } }',
      'src/point.ts': 'export class Point { x: number; }',
      'a.test.ts': `import { Point } from '@cas/point';
        it('has no field', () => expect(Object.keys(new Point())).toEqual([]));`,
    };
    const run = await casTest(
      project({ ...files, [inUtf16]: Buffer.from(`\ufeff${files[inUtf16]}`, 'utf16le') }),
    );
    assert.equal(run.codes, '.', run.stdout);
  });
}

it('compiles again after an edit, a change of options or damage to the cache', async () => {
  // Long enough for its bytecode to be kept, and of one length, which is all that V8 checks.
  const large = (value) => `export const value: number = ${value}, padding = '${'x'.repeat(9000)}';`;
  const root = project({
    'value.ts': large(1),
    'fields.ts': 'export class Point { x: number; }',
    'whole.ts': 'export const whole = true;',
    'a.test.ts': `import { value } from './value'; import { Point } from './fields'; import { whole } from './whole';
      it([value, 'x' in new Point(), whole].join(), () => {});`,
  });
  const title = async () => (await casTest(root)).tests[0].name;
  assert.equal(await title(), '1,true,true');
  writeFileSync(path.join(root, 'value.ts'), large(2));
  writeFileSync(path.join(root, 'tsconfig.json'), '{"compilerOptions":{"useDefineForClassFields":false}}');
  assert.equal(await title(), '2,false,true');
  const cache = path.join(root, '.cas-test-cache', 'modules');
  assert(readdirSync(cache).some((name) => name.endsWith('.v8')));
  for (const name of readdirSync(cache)) truncateSync(path.join(cache, name), 250);
  assert.equal(await title(), '2,false,true');
});

it('loads a module that is reached through a link once', async () => {
  const root = project({
    'lib/token.js': "export * from './typed';",
    'lib/typed.ts': 'export const token: object = {};',
    'a.test.js': `${ASSERT} import { token as a } from './lib/token.js'; import { token as b } from './alias/token.js';
      it('same', () => assert.equal(a, b));`,
  });
  symlinkSync(path.join(root, 'lib'), path.join(root, 'alias'), 'junction');
  assert.equal((await casTest(root)).codes, '.');
});
