import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

const verdicts = (run) => run.tests.map(({ name, code }) => `${code} ${name}`);

const EXPORTED = `import { XFAIL, slow, SKIP, skip, parametrize } from 'cas-test';
// function test_a comes last
export function test_z() {}
export async function test_async() { await null; throw new Error('late'); }
export const test_xfail = XFAIL(() => { throw new Error(); });
export const test_xpass = XFAIL(() => {});
export const test_slow = slow(XFAIL(() => { throw new Error(); }));
export const test_skip = SKIP('why')(() => { throw new Error(); });
export const test_skips = XFAIL(() => skip('Slow'));
export const test_rows = parametrize([1, 2], parametrize([['x', 3n]], (n, name, big) => { if (n === 2 || big !== 3n) throw name; }));
export const test_no_rows = parametrize([], () => {});
export function* test_cases() { for (const n of [0, 1]) yield [(m) => { if (m) throw m; }, n]; }
export const test_marked_cases = XFAIL(async function* () { yield () => { throw 1; }; });
export const test_data = [1];
export function helper() { throw new Error(); }
function test_a() {}
export { test_a };`;

it('exported functions run in source order, with their marks', async () => {
  const root = project({
    'test_a.js': EXPORTED,
    'test_b.cjs': 'exports.test_y = () => {};\nexports.test_b = () => {};',
    'test_c.js': 'export const disabled = true;\nexport function test_off() { throw 1; }',
  });
  const run = await casTest(root);
  assert.deepEqual(verdicts(run), [
    '. test_z',
    'F test_async',
    'f test_xfail',
    'X test_xpass',
    'w test_slow',
    's test_skip',
    's test_skips',
    '. test_rows[1-x-3n]',
    'F test_rows[2-x-3n]',
    's test_no_rows',
    '. test_cases[0]',
    'F test_cases[1]',
    'f test_marked_cases[0]',
    '. test_a',
    '. test_y',
    '. test_b',
    's test_off',
  ]);
  assert.deepEqual([run.byName.test_z.line, run.byName.test_a.line, run.byName.test_b.line], [3, 16, 2]);
  assert.deepEqual(verdicts(await casTest(root, ['--slow'])), ['f test_slow']);
});

const NESTED = `const log = (word) => () => console.log(word);
before(log('before')); after(log('after')); beforeEach(log('each')); afterEach(log('/each'));
describe('outer', function () {
  before(function () { this.value = 7; });
  describe('inner', () => {
    beforeEach(log('inner-each')); afterEach(log('/inner-each')); after(log('inner-after'));
    it('inherits', function () { console.log(this.value, this.test.fullTitle()); });
  });
  it('own', log('own'));
  describe.skip('off', () => { before(log('never')); it('skipped', log('never')); });
});`;

it("hooks nest, and tests run in the order of the project's framework", async () => {
  const printed = async (manifest) => {
    const run = await casTest(project({ 'a.test.js': NESTED, 'package.json': manifest }), ['-s']);
    return /^before\n[\s\S]*^after$/m.exec(run.stdout)?.[0].replaceAll('\n', ', ');
  };
  const own = 'each, own, /each';
  const inner = 'each, inner-each, 7 outer inner inherits, /inner-each, /each, inner-after';
  assert.equal(await printed('{}'), `before, ${own}, ${inner}, after`);
  assert.equal(await printed('{ "devDependencies": { "jest": "30" } }'), `before, ${inner}, ${own}, after`);
});

it("Mocha's ways to finish, skip and retry", async () => {
  const run = await casTest(
    project({
      'a.test.js': `
    it('pending');
    it('done', (done) => { setTimeout(done, 1); });
    it('done with an error', (done) => { setTimeout(() => done(new Error('no')), 1); });
    it('throws in a callback', (done) => { setTimeout(() => { throw new Error('no'); }, 1); });
    it('skips', function () { this.skip(); });
    it('generator', function* () {});
    let tries = 0;
    it('retries', function () { this.retries(2); if (++tries < 3) throw new Error(); });
    it('chained limit', () => new Promise((resolve) => setTimeout(resolve, 60))).timeout(10);
    it('same', () => {}); it('same', () => {}); it('same (2)', () => {}); it('two\\nlines', () => {});
    describe('skipped by its hook', () => { before(function () { this.skip(); }); it('a', () => { throw 1; }); });
    describe('limited', function () { this.timeout(10); it('b', (done) => { setTimeout(done, 60); }); });
    describe('async', async () => { await null; it('c', () => {}); });
  `,
    }),
  );
  assert.deepEqual(verdicts(run), [
    's pending',
    '. done',
    'F done with an error',
    'F throws in a callback',
    's skips',
    'F generator',
    '. retries',
    'T chained limit',
    '. same',
    '. same (3)',
    '. same (2)',
    '. two\\nlines',
    's skipped by its hook::a',
    'T limited::b',
    '. async::c',
  ]);
});

it('.only narrows its file, and is refused under CI', async () => {
  const root = project({
    'a.test.js': `it('a', () => {});\ndescribe.only('b', () => { it('c', () => {}); it.only('d', () => {}); });`,
  });
  assert.deepEqual(verdicts(await casTest(root)), ['s a', 's b::c', '. b::d']);
  const refused = await casTest(root, [], { env: { CI: 'true' } });
  assert.deepEqual([refused.codes, refused.status, refused.tests[0].line], ['E', 1, 2]);
});

for (const [extension, imports] of [
  ['mjs', (file) => `import './${file}';`],
  ['cjs', (file) => `require('./${file}');`],
  ['ts', (file) => `import './${file}';`],
]) {
  it(`a test belongs to the .${extension} file that declares it, and a helper's hook to each importer`, async () => {
    const counted = (name) =>
      `it('${name}', () => { if (globalThis.hooked !== true) throw 1; globalThis.hooked = false; });`;
    const root = project({
      [`a.test.${extension}`]: `${imports(`b.test.${extension}`)} it('a', () => {});`,
      [`b.test.${extension}`]: `it('b', () => {});`,
      [`c.test.${extension}`]: `${imports(`b.test.${extension}`)} ${imports(`hooks.${extension}`)} ${counted('c')}`,
      [`d.test.${extension}`]: `${imports(`hooks.${extension}`)} ${counted('d')}`,
      [`hooks.${extension}`]: 'beforeEach(() => { globalThis.hooked = true; });',
    });
    for (const workers of ['1', '2']) {
      const run = await casTest(root, ['-j', workers]);
      assert.deepEqual(
        run.tests.map(({ id, code }) => code + id),
        [...'abcd'].map((name) => `.${name}.test.${extension}::${name}`),
      );
    }
  });
}

it('the hooks of a set-up file apply to every file', async () => {
  const check = `it('a', () => { if (globalThis.marks.splice(0).join() !== 'global,exported') throw 1; });`;
  const setup = `globalThis.marks = []; beforeEach(() => { marks.push('global'); }); export const mochaHooks = { beforeEach() { marks.push('exported'); } };`;
  const run = await casTest(project({ 'a.test.js': check, 'b.test.js': check, 'setup.js': setup }), [
    '--setup',
    'setup.js',
    '-j',
    '1',
  ]);
  assert.equal(run.codes, '..');
});

it('knows the line of a test, whatever ends the lines of its file', async () => {
  const sources = ["\nit('a', () => {});\n", '\nexport function test_a() {}\n'];
  const saved = ['\r\n', '\r'].flatMap((end) => sources.map((source) => source.replaceAll('\n', end)));
  const run = await casTest(project(Object.fromEntries(saved.map((text, at) => [`${at}.test.js`, text]))));
  assert.deepEqual(
    run.tests.map(({ line }) => line),
    [2, 2, 2, 2],
  );
});
