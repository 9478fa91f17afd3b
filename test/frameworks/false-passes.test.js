// Projects whose own runner fails, although no test of theirs throws. Each must fail here too.
import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { casTest, project, repo, withPackages } from '../helpers/cli.js';

const PASSES = "it('passes', () => {});";
const THROWS = "() => { throw new Error('planted'); }";
const NODE_TEST = "const { after, before, describe, it } = require('node:test');";
const VITEST = "import { describe, expectTypeOf, it } from 'vitest';";

const using = (names, test, files, manifest = {}) =>
  withPackages(
    project({ 'package.json': JSON.stringify({ scripts: { test }, ...manifest }), ...files }),
    ...names,
  );

async function assertFails(root, codes, pattern, args = []) {
  const run = await casTest(root, ['-j', '1', ...args]);
  assert.deepEqual([run.status, run.codes], [1, codes], run.stdout + run.stderr);
  assert.match(run.stdout, pattern);
}

async function assertAgrees(root) {
  const { status, stdout, stderr } = await casTest(root, ['-j', '1', '--verify']);
  assert.equal(status, 0, stdout + stderr);
}

describe('a runner behind a compiler', () => {
  // Like the real ones, as far as we meet them. Any file that mentions ILL_TYPED fails the check.
  const COMPILERS = {
    'node_modules/ts-node/package.json': '{}',
    'node_modules/ts-node/register.js': `const options = { transpileOnly: Boolean(process.env.TS_NODE_TRANSPILE_ONLY) };
      process[Symbol.for('ts-node.register.instance')] = { options };
      require.extensions['.ts'] = (module, file) => {
        const text = require('fs').readFileSync(file, 'utf8');
        if (!options.transpileOnly && text.includes('ILL_TYPED'))
          throw new Error('a type error by ' + process.env.TS_NODE_PROJECT);
        module._compile(text, file);
      };`,
    'node_modules/ts-mocha/index.js': `if (!process.env.TS_TYPE_CHECK) process.env.TS_NODE_TRANSPILE_ONLY = 'true';
      require('ts-node/register');`,
  };
  const illTyped = (text) => ({ ...COMPILERS, 'laws/a.ts': `/* ILL_TYPED */ ${text}` });

  for (const [names, script, text] of [
    [['mocha'], 'ts-mocha -p laws.json --type-check laws/a.ts', PASSES],
    [['mocha'], 'NODE_OPTIONS="-r ts-node/register" TS_NODE_PROJECT=laws.json mocha laws/a.ts', PASSES],
    [['jasmine'], 'ts-node --project laws.json node_modules/jasmine/bin/jasmine.js laws/a.ts', PASSES],
    [
      ['tape'],
      'ts-node -P laws.json node_modules/.bin/tape laws/a.ts',
      "require('tape')('a', (t) => t.end());",
    ],
    [[], 'TS_NODE_PROJECT=laws.json node -r ts-node/register --test laws/a.ts', NODE_TEST + PASSES],
  ]) {
    it(`fails for a type error under ${script}`, () =>
      assertFails(using(names, script, illTyped(text)), 'E', /a type error by laws\.json/));
  }

  it('takes the files from the command, and checks no types where it would not', async () => {
    for (const script of ['ts-mocha laws/a.ts', 'ts-node -T node_modules/.bin/_mocha laws/a.ts'])
      await assertFails(using(['mocha'], script, illTyped(`it('fails', ${THROWS});`)), 'F', /planted/);
  });
});

describe('an import that Node refuses', () => {
  const FILES = { 'gcd.js': 'export const gcd = 1;', 'primes.json': '[2]' };
  const ESM = { type: 'module' };

  it('stops the file, where the script leaves loading to Node', async () => {
    const files = (head) => ({
      ...FILES,
      'test/a.js': `import { gcd } from '../gcd'; ${head} ${PASSES}`,
      'test/b.js': `import primes from '../primes.json'; ${head} ${PASSES}`,
      'test/c.js': `import { lcm } from '../gcd.js'; ${head} ${PASSES}`,
      'test/d.js': `import primes from '../primes.json' with { type: 'json' }; ${head} ${PASSES}`,
    });
    const reasons = /whole name.*type: 'json'.*export named 'lcm'/s;
    await assertFails(
      using([], 'node --test', files("import { it } from 'node:test';"), ESM),
      'EEE.',
      reasons,
    );
    await assertFails(using(['mocha'], 'mocha', files(''), ESM), 'EEE.', reasons, ['--changed']);
    await assertFails(using(['jasmine'], 'jasmine test/a.js', files(''), ESM), 'E', /whole name/);
  });

  it('is a function that is declared twice', async () => {
    const files = {
      'a.test.js': `import { it } from 'node:test'; function gcd() {} function gcd() {} ${PASSES}`,
    };
    await assertFails(using([], 'node --test', files, ESM), 'E', /gcd.* already been declared/);
  });

  it('loads where a compiler of the script would follow it', async () => {
    const files = { ...FILES, 'test/a.js': `import { gcd } from '../gcd'; ${PASSES}` };
    assert.equal((await casTest(using(['mocha', 'tsx'], 'mocha --import=tsx', files, ESM))).codes, '.');
  });
});

describe('Mocha', () => {
  it('holds a root after hook to its limit', async () => {
    const slow = { 'test/a.js': `${PASSES} after((done) => { setTimeout(done, 2000); });` };
    await assertFails(using(['mocha'], 'mocha --timeout 500', slow), '.E', /afterAll hook timed out/);
    const endless = { 'test/a.js': `${PASSES} after((done) => {});` };
    await assertFails(using(['mocha'], 'mocha', endless), '.E', /never finished/);
    await assertAgrees(using(['mocha'], 'mocha', { 'test/a.js': `${PASSES} after(${THROWS});` }));
  });

  it("calls the hooks of a file whose tests are all pending, and the root's only once", async () => {
    const root = using(['mocha'], 'mocha', {
      'test/a.js': `describe('idle', () => { before(${THROWS}); it('is pending'); });`,
      'test/b.js':
        "let calls = 0; before(() => { calls++; }); it('counts', () => require('assert').equal(calls, 1));",
    });
    await assertFails(root, 'sE.', /planted/);
  });

  it('runs a root after hook again under --changed, when its own file has no test', async () => {
    const root = using(['mocha'], 'mocha', {
      'leaks.js': 'exports.count = () => 0;',
      'test/a.js': PASSES,
      'test/z.js': "after(() => require('assert').equal(require('../leaks').count(), 0, 'leaked'));",
    });
    assert.equal((await casTest(root, ['-j', '1', '--changed'])).status, 0);
    writeFileSync(path.join(root, 'leaks.js'), 'exports.count = () => 10;');
    await assertFails(root, '.E', /leaked/, ['--changed']);
  });

  it("shows the script's flags to the tests", async () => {
    const files = { 'test/a.js': `if (process.argv.includes('--long')) it('long', ${THROWS}); ${PASSES}` };
    await assertFails(using(['mocha'], 'mocha --long', files), 'F.', /planted/);
  });
});

describe('Jasmine', () => {
  it('fails a run with a focused spec', async () => {
    const root = using(['jasmine'], 'jasmine a.js', { 'a.js': `f${PASSES} it('hidden', ${THROWS});` });
    await assertFails(root, '.sE', /incomplete/);
    await assertAgrees(root);
  });

  it('refuses a name that another file has used, if told to', async () => {
    const spec = `describe('gcd', () => { ${PASSES} });`;
    const root = using(['jasmine'], 'jasmine --helper=strict.js a.js b.js', {
      'strict.js': 'jasmine.getEnv().configure({ forbidDuplicateNames: true });',
      'a.js': spec,
      'b.js': spec,
    });
    await assertFails(root, '.E', /used twice: "gcd"/);
  });
});

describe('node:test', () => {
  it('calls the hooks around no test, and heeds an exit code that comes late', async () => {
    const root = using([], 'node --test', {
      'test/a.js': `${NODE_TEST} ${PASSES} describe('idle', () => { before(${THROWS}); it.skip('skipped'); });`,
      'test/b.js': `${NODE_TEST} it.skip('skipped'); after(${THROWS});`,
      'test/c.js': `${NODE_TEST} it('passes', () => { setTimeout(() => { process.exitCode = 3; }, 800); });`,
    });
    await assertFails(root, '.sEsE.E', /exit code was set to 3/);
  });

  it("loads an ES module through the script's loader", async () => {
    const root = using([], 'node --loader ./powers.mjs --test', {
      'powers.mjs': `export async function load(url, context, next) {
        const loaded = await next(url, context);
        return url.endsWith('.test.mjs') ? { ...loaded, source: String(loaded.source).replace('^', '**') } : loaded;
      }`,
      'a.test.mjs': `import assert from 'node:assert'; import test, { describe, it } from 'node:test';
        describe('powers', () => { it('is no xor', () => assert.equal(2 ^ 3, 1, 'compiled')); });
        test('passes', () => {});`,
    });
    await assertFails(root, 'F.', /compiled/);
  });

  it('does not pass over a file that is missing', { skip: !process.version.startsWith('v20.') }, async () => {
    const { status, stderr } = await casTest(
      using([], 'node --test a.js gone.js', { 'a.js': NODE_TEST + PASSES }),
    );
    assert.equal(status, 4);
    assert.match(stderr, /"gone\.js", which does not exist/);
  });
});

it('refuses .only under tape --no-only', async () => {
  const files = { 'a.js': "require('tape').only('a', (t) => t.end());" };
  await assertFails(using(['tape'], 'tape --no-only a.js', files), 'E', /--no-only/);
});

describe('Jest', () => {
  const jest = (script, files, config) =>
    using(['jest'], script, files, { jest: { transform: {}, ...config } });

  it('fails for a snapshot file whose test file is gone, until -u removes it', async () => {
    const orphan = '__snapshots__/gone.test.js.snap';
    const root = jest('jest', { 'a.test.js': PASSES, [orphan]: '' });
    await assertFails(root, 'E.', /its test file is gone/);
    await assertAgrees(root);
    assert.equal((await casTest(root, ['-u'])).status, 0);
    assert.equal(existsSync(path.join(root, orphan)), false);
  });

  it("heeds an exit code only where it would be that of Jest's own process", async () => {
    const files = { 'a.test.js': PASSES, 'b.test.js': "it('sets', () => { process.exitCode = 1; });" };
    await assertFails(jest('jest --runInBand', files), '..E', /exit code was set to 1/);
    for (const script of ['jest --maxWorkers 2', 'jest --runInBand --forceExit'])
      assert.equal((await casTest(jest(script, files))).status, 0, script);
    const teardown = {
      ...files,
      'b.test.js': PASSES,
      'end.js': 'module.exports = () => { process.exitCode = 2; };',
    };
    await assertFails(jest('jest', teardown, { globalTeardown: './end.js' }), '..E', /exit code 2/);
  });

  it('calls the hooks around a todo', () =>
    assertFails(jest('jest', { 'a.test.js': `it.todo('later'); afterAll(${THROWS});` }), 'sE', /planted/));
});

describe('Vitest', () => {
  const vitest = (files, test, ...more) =>
    using(['vitest', ...more], 'vitest run', {
      ...files,
      'vitest.config.mjs': `export default ${JSON.stringify({ test })};`,
    });

  it('fails an empty suite beside skipped tests, and a teardown that sets the exit code', async () => {
    const files = {
      'a.test.js': `${VITEST} it.skip('skipped'); describe('empty', () => {});`,
      'b.test.js': VITEST + PASSES,
      'end.mjs': 'export function teardown() { process.exitCode = 2; }',
    };
    await assertFails(
      vitest(files, { globalSetup: 'end.mjs' }),
      'sE.E',
      /No test found.*exit code was set to 2/s,
    );
  });

  it('defines no class field that lacks a value, where no tsconfig has a target', async () => {
    const text = `import { expect, it } from 'vitest'; class Term { power?: number; }
      it('has it', () => expect(Object.keys(new Term())).toEqual(['power']));`;
    await assertFails(vitest({ 'a.test.ts': text }, {}), 'F', /builtin/);
  });

  it('checks the types of a file that it also runs', async () => {
    const files = {
      'a.test.ts': `${VITEST} it('is text', () => { expectTypeOf(1).toEqualTypeOf<string>(); });`,
      'tsconfig.json': '{ "compilerOptions": { "module": "preserve", "skipLibCheck": true } }',
    };
    const checker = path.join(repo, 'node_modules', '.bin', 'tsc');
    await assertFails(
      vitest(files, { typecheck: { enabled: true, checker, include: ['*.test.ts'] } }),
      '.F',
      /string/,
    );
  });
});
