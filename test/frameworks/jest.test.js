// Projects that have Jest installed. In them a title starts with the code that the test must get.
// conformance/checks/jest.js compares Jest's features with Jest itself; these are about what we add.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casTest, project, withPackages } from '../helpers/cli.js';

const HEADER = '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n';
const ONE = ['-j', '1', '--seed', '7'];
const snap = (...entries) =>
  HEADER + entries.map(([key, text]) => `\nexports[\`${key}\`] = \`${text}\`;\n`).join('');
const read = (root, file) => readFileSync(path.join(root, file), 'utf8');
/** With no transform, Jest does not load Babel, which is most of the cost of a small run. */
const jestProject = (config, files, script = 'jest') =>
  withPackages(
    project({
      'package.json': JSON.stringify({ scripts: { test: script }, jest: { transform: {}, ...config } }),
      ...files,
    }),
    'jest',
  );
const untitled = ({ tests }) =>
  tests.filter(({ id, code }) => id.split('::').at(-1)[0] !== code).map(({ id, code }) => `${code} ${id}`);

it('stops a spin in the sandbox with its source line, and keeps snapshots and seeds around it', async () => {
  const root = jestProject(
    { transform: undefined },
    {
      'base.js': 'exports.base = 10;',
      'gcd.js':
        'exports.gcd = (a, b) => { while (a !== b) [a, b] = a > b ? [a - b, b] : [a, b - a]; return a; };',
      'a.test.js': `const { base } = require('./base');
        jest.mock('./base', () => ({ base: 2 }));
        for (let n = 0; n < 20; n++) test('. before ' + n, () => expect(n * base).toMatchSnapshot());
        test('T spins', () => { require('./gcd').gcd(0, 1); }, 300);
        test('T waits', () => new Promise((resolve) => setTimeout(resolve, 60000)), 50);
        test('E never settles', () => new Promise(() => {}));
        test('E exits', () => { try { process.exit(0); } catch {} });
        test('F draws', () => { console.log('printed'); throw new Error('drew ' + Math.random()); });
        test('. after', () => expect(base).toMatchInlineSnapshot());`,
    },
  );
  const run = await casTest(root, ONE);
  assert.deepEqual(untitled(run), []);
  assert.equal(run.tests.length, 26);
  assert.match(run.stdout, /gcd\.js:1\b.*a\.test\.js:4\b/s);
  assert.deepEqual([run.byName['. after'].line, run.byName['. after'].mode], [9, 'hosted']);
  assert.match(run.byName['F draws'].output, /printed/);
  assert.equal(read(root, '__snapshots__/a.test.js.snap').match(/^exports/gm).length, 20);
  assert.match(read(root, 'a.test.js'), /InlineSnapshot\(`2`\)/);
  const alone = await casTest(root, [...ONE, '--shuffle-sets', '-k', 'draws']);
  assert.equal(alone.tests[0].message, run.byName['F draws'].message);
});

it('gives each builtin file fresh state, hands over what needs the sandbox, and leaves our own tests to us', async () => {
  const leaky = `require('./hooks');
    test('. fresh', () => {
      expect([require('@cas/state').n++, globalThis.leak, [].leak, process.env.LEAK, ready].join()).toBe('0,,,,1');
      globalThis.leak = Array.prototype.leak = process.env.LEAK = 1;
    });`;
  const root = jestProject(
    { moduleNameMapper: { '^@cas/(.*)$': '<rootDir>/$1' }, testPathIgnorePatterns: ['/old/'] },
    {
      'state.js': 'exports.n = 0;',
      'hooks.js': 'beforeEach(() => { globalThis.ready = (globalThis.ready ?? 0) + 1; });',
      'timers.js': 'jest.useFakeTimers();',
      'a.test.js': leaky,
      'b.test.js': leaky,
      'c.test.js': `test('. handed over', () => {
        require('./timers');
        expect(setTimeout).toHaveProperty('clock');
      });`,
      'd.test.js': "const { XFAIL } = require('cas-test'); exports.test_ours = XFAIL(() => { throw 1; });",
      'e.test.js': "test('F syntax that Jest lacks', () => { require('./esm'); });",
      'esm.js': 'export default 1;',
      'old/e.test.js': "test('F left out', () => { throw 1; });",
    },
  );
  const run = await casTest(root, ONE);
  assert.equal(run.codes, '...fF');
  assert.deepEqual(
    run.tests.map(({ mode }) => mode),
    ['builtin', 'builtin', 'hosted', 'builtin', 'hosted'],
  );
  // What failed on the way to a hand-over must not stop the run.
  assert.equal((await casTest(root, ['c.test.js', '-x'])).codes, '.');
  const forced = await casTest(root, [
    ...ONE,
    '--share-modules',
    '--js-mode',
    'builtin',
    '-k',
    'fresh',
    'handed',
  ]);
  assert.equal(forced.codes, '.FE');
  // The second file met the first one's state, and still had the helper's hook.
  assert.match(forced.tests[1].message, /Received: "1,1,1,1,2"/);
  assert.match(forced.tests[2].message, /jest\.useFakeTimers needs Jest's own sandbox/);
});

it('runs a file in each of its projects, between the global set-up and teardown', async () => {
  const root = jestProject(
    {
      globalSetup: './up.js',
      globalTeardown: './down.js',
      coverageThreshold: { global: { lines: 100 } },
      projects: ['real', 'complex', 'unused'].map((displayName) => ({
        displayName,
        transform: {},
        globals: { FIELD: displayName },
      })),
    },
    {
      'up.js': "module.exports = async () => { process.env.PORT = '5'; };",
      'down.js': "module.exports = () => require('fs').appendFileSync('log', 'down');",
      'a.test.js': "test('root', () => expect([FIELD, process.env.PORT]).toEqual(['complex', '5']));",
    },
    'jest --coverage --ignoreProjects unused',
  );
  const run = await casTest(root, ['--verify']);
  assert.deepEqual(
    run.tests.map(({ name, code }) => `${code} ${name}`),
    ['F real::root', '. complex::root'],
  );
  assert.equal(run.status, 0);
  assert.equal(read(root, 'log'), 'downdown');
  assert.match(run.stdout + run.stderr, /coverageThreshold is NOT checked/);
});

it('fails on an obsolete snapshot as Jest does, and with -u keeps those of tests that did not run', async () => {
  const kept = [
    ['hooked waits 1', '0'],
    ['skipped: hint 1', '0'],
  ];
  const root = jestProject(
    {},
    {
      'a.test.js': `test('changes', () => expect(1).toMatchSnapshot());
        test.skip('skipped', () => {});
        describe('hooked', () => { beforeAll(() => { throw new Error('no'); }); test('waits', () => {}); });`,
      '__snapshots__/a.test.js.snap': snap(['changes 1', '0'], ['gone 1', '0'], ...kept),
    },
  );
  const plain = await casTest(root, ONE);
  assert.equal(plain.codes, 'FsEE');
  assert.match(plain.tests[3].message, /1 snapshot that no test takes.*gone 1/s);
  assert.equal((await casTest(root, [...ONE, '-u'])).codes, '.sE');
  assert.equal(read(root, '__snapshots__/a.test.js.snap'), snap(['changes 1', '1'], ...kept));
});

it('names a config that Jest cannot read', async () => {
  const run = await casTest(jestProject({ setupFiles: ['./missing.js'] }, { 'a.test.js': '' }));
  assert.equal(run.status, 4);
  assert.match(run.stderr, /missing\.js/);
});

it("takes Jest's flags from the script and the command line, and its time limit", async () => {
  const waits =
    "test('T waits', () => new Promise((done) => setTimeout(done, 60000))); test('s other', () => {});";
  const root = jestProject(
    {},
    { 'unit/a.test.js': waits, 'e2e/b.test.js': waits },
    'jest unit --testTimeout 50',
  );
  const run = await casTest(root, [...ONE, '--', '-t', 'waits']);
  assert.deepEqual([run.codes, untitled(run)], ['Ts', []]);
});

it('takes the config and native ES modules from another script', async () => {
  const scripts = {
    test: 'sh test.sh',
    unit: 'NODE_OPTIONS=--experimental-vm-modules jest -c ci/unit.json fast',
  };
  const root = jestProject(
    {},
    {
      'package.json': JSON.stringify({ type: 'module', scripts, devDependencies: { jest: '*' } }),
      'ci/unit.json': '{ "rootDir": "..", "transform": {}, "testMatch": ["**/*.check.js"] }',
      'a.check.js': "import './missing.js';",
      'b.check.js': `import { jest } from '@jest/globals';
        jest.unstable_mockModule('node:os', () => ({ EOL: 1 }));
        test('. mocked', async () => expect((await import('node:os')).EOL).toBe(1));`,
    },
  );
  assert.equal((await casTest(root, ONE)).codes, 'E.');
});

it('stops a spin under jest-jasmine2 too', async () => {
  const root = jestProject(
    { testRunner: 'jest-jasmine2' },
    {
      'a.test.js': `it('. snapshot', () => expect(1).toMatchSnapshot());
        it('T spins', () => { for (;;); }, 300);
        describe('hooked', () => { beforeAll(() => { for (;;); }, 300); it('T one', () => {}); it('T two', () => {}); });
        it('F fails', () => expect(1).toBe(2));
        xit('s skipped', () => {});`,
    },
  );
  const run = await casTest(withPackages(root, 'jest-jasmine2'), ONE);
  assert.deepEqual([run.tests.length, untitled(run)], [6, []]);
  assert.equal(read(root, '__snapshots__/a.test.js.snap'), snap(['. snapshot 1', '1']));
});

it('compiles TypeScript where Jest is only installed, but hosts what depends on the compiler', async () => {
  const passes = "\ntest('x', () => {});";
  const root = withPackages(
    project({
      'package.json': '{ "devDependencies": { "jest": "*" } }',
      'lib.ts': 'export const one: number = 1;',
      'a.test.ts': `import * as lib from './lib';\ntest('x', () => expect(lib.one).toBe(1));`,
      'b.test.js': `process.env.DIGITS = '50';\nimport './lib';${passes}`,
      'c.test.js': `import * as lib from './lib';\nconst names = Object.keys(lib);${passes}`,
    }),
    'jest',
  );
  const { tests } = await casTest(root, [...ONE, '--', '--transform={}']);
  assert.equal(tests[0].code, '.');
  assert.deepEqual(
    tests.map(({ mode }) => mode),
    ['builtin', 'hosted', 'hosted'],
  );
});

it('gives the next file a new worker when one has closed a built-in to new members', async () => {
  const source = `test('is open', () => {
    expect(Object.isExtensible(Math)).toBe(true);
    Object.preventExtensions(Math);
  });`;
  const run = await casTest(jestProject({}, { 'a.test.js': source, 'b.test.js': source }), ONE);
  assert.deepEqual(
    run.tests.map(({ code, mode }) => `${code} ${mode}`),
    ['. builtin', '. builtin'],
  );
});
