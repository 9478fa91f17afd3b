// The project's own Mocha, Jasmine and node:test inside our worker. A title starts with the code that its test must get.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { casTest, project, suite, withPackages } from '../helpers/cli.js';

const SPIN = 'function spin() { for (;;); }';
const wrongIn = ({ tests }) =>
  tests.filter(({ id, code }) => id.split('::').at(-1)[0] !== code).map(({ id, code }) => `${code} ${id}`);

async function runAsTitled(root, count, args = [], wrong = []) {
  const run = await casTest(root, ['-j', '1', ...args]);
  assert.deepEqual(wrongIn(run), wrong, run.stdout + run.stderr);
  assert.equal(run.tests.length, count);
  return run;
}

const using = (name, script, files) =>
  withPackages(
    project({
      'package.json': JSON.stringify({ scripts: { test: script, ...files.scripts } }),
      ...files,
      scripts: undefined,
    }),
    name,
    'cas-test',
  );

describe('Mocha', () => {
  it('gives hooks, retries and flags their own meaning', async () => {
    const { byName, stdout } = await runAsTitled(withPackages(suite('mocha'), 'mocha'), 27);
    assert.match(stdout, /runner: +Mocha 11/);
    assert.match(
      byName['an afterEach that throws::E was dropped'].message,
      /Mocha did not run it, because the afterEach hook/,
    );
    assert.equal(byName['endings::F throws'].line, 3);
  });

  it('applies a root hook of another file under a filter too', async () => {
    const { codes } = await casTest(withPackages(suite('mocha'), 'mocha'), ['hooks.js', '-k', 'shares this']);
    assert.equal(codes, '.');
  });

  it('reads its config, and goes on after a spin, a file that spins and a describe that throws', async () => {
    const root = using('mocha', 'mocha', {
      scripts: { 'test:built': 'mocha built', 'test:browser': 'karma start browser/karma.js' },
      '.mocharc.yaml': 'ui: tdd\nrequire: ./plug-in.js\nignore: test/left-out.test.js\nextension: [js, ts]',
      'plug-in.js': `exports.mochaGlobalSetup = () => { globalThis.modulus = 7; };
        exports.mochaHooks = { afterAll() { throw new Error('the last hook'); } };`,
      'test/a.js': "suite('broken', () => { throw new Error('half declared'); });",
      'test/b.js': 'for (;;);',
      'test/c.ts': `import { XFAIL, parametrize, skip } from 'cas-test';
        ${SPIN}
        export const disabled = ['not ours'];
        export function test_exported() {}
        test('T spins', spin);
        test('. has the fixture', () => { if (modulus !== 7) throw new Error(); });
        test('f marked', XFAIL(() => { throw new Error(); }));
        test('s ours', () => skip('why'));
        test('s with done', function (done) { setTimeout(() => this.skip(), 1); });
        test('. row', parametrize([1, 2], (n: number) => n.toFixed()));
        test('E exits', () => process.exit(0));
        suite('teardown', () => {
          teardown(spin);
          test('F fails first', () => { throw new Error('the first failure'); });
        });`,
      'test/d.js': `test('. runs', () => {});
        suite('late', () => {
          suiteSetup(() => suite('made by a hook', () => test('fails', () => { throw new Error('unlisted'); })));
          test('s placeholder');
        });`,
      'test/e.js': "test('. last', () => {});",
      'test/left-out.test.js': 'throw new Error();',
      'browser/page.test.js': 'throw new Error();',
      'built/package.test.js': 'throw new Error();',
    });
    const wrong = ['E test/a.js', 'T test/b.js', '. test/c.ts::test_exported'];
    const run = await casTest(root, ['-j', '1', '--timeout', '0.3']);
    const late = run.tests.filter(({ name }) => name.startsWith('(late error)'));
    assert.deepEqual(wrongIn({ tests: run.tests.filter((test) => !late.includes(test)) }), wrong);
    assert.equal(run.tests.length - late.length, 15);
    assert.match(run.byName['T spins'].message + run.stdout, /at spin /);
    assert.match(run.byName['teardown::F fails first'].message, /the first failure/);
    assert.match(run.stdout, /"made by a hook fails" failed[\s\S]*unlisted/);
    assert.match(run.stdout, /the last hook/);
  });

  it('lets .only in one file narrow the others, and waits for a late timer', async () => {
    const root = using('mocha', 'mocha', {
      'test/a.js': "it('s elsewhere', () => {});",
      'test/b.js':
        "describe.only('x', () => it('. focused', () => { setTimeout(() => { throw new Error('much later'); }, 800); }));",
    });
    const { status, stdout } = await runAsTitled(root, 3, [], ['E test/b.js::(late error)']);
    assert.equal(status, 1);
    assert.match(stdout, /much later/);
  });

  it("loads through the project's own compiler", async () => {
    const root = using('mocha', 'mocha --require ./compiler.js --extension poly --timeout 0.1s', {
      'compiler.js': `require.extensions['.poly'] = (module, file) =>
        module._compile(require('fs').readFileSync(file, 'utf8').replaceAll('^', '**'), file);`,
      'test/a.poly':
        "it('. powers', () => require('assert').equal(2 ^ 3, 8)); it('T has the limit of the script', () => { for (;;); });",
    });
    await runAsTitled(root, 2);
  });
});

describe('Jasmine', () => {
  it('gives matchers, spies and hooks their own meaning', async () => {
    const { byName } = await runAsTitled(withPackages(suite('jasmine'), 'jasmine'), 21);
    assert.match(byName['endings::F goes on'].message, /Expected 1 to be 2/);
  });

  it('keeps a failed expectation that a spin follows, and fails the run for an afterAll', async () => {
    const root = using('jasmine', 'jasmine --helper=limit.js checks/*.js', {
      'limit.js':
        "jasmine.DEFAULT_TIMEOUT_INTERVAL = 300; describe('helper', () => it('F of a helper', () => fail()));",
      'checks/a.js': `${SPIN}
        describe('a', () => {
          it('T spins', spin);
          it('F fails, then spins', () => { expect(1).toBe(2); spin(); });
          it('E never ends', (done) => {});
          it('. goes on', () => {});
          describe('b', () => {
            afterAll(() => expect('closed').toBe('open'));
            it('. passes', () => {});
          });
        });`,
    });
    const { stdout } = await runAsTitled(root, 7, [], ['E checks/a.js::(late error)']);
    assert.match(stdout, /at spin |spin \(/);
    assert.match(stdout, /the suite "a b" failed outside its specs/);
  });
});

describe('node:test', () => {
  it('takes a file that declares nothing as one test, as our own runner does', async () => {
    const files = { 'a.test.js': 'process.exitCode = 1;', 'b.test.js': 'process.exit(0);' };
    for (const manifest of ['{"scripts":{"test":"node --test"}}', '{}'])
      assert.equal((await casTest(project({ ...files, 'package.json': manifest }), ['-j', '1'])).codes, 'F.');
  });

  it('does not pass a file that exits before it has declared its tests', async () => {
    const root = project({
      'package.json': '{"scripts":{"test":"node --test"}}',
      'a.test.js': "const test = require('node:test'); process.exit(0); test('lost', () => {});",
    });
    assert.equal((await casTest(root)).codes, 'E');
  });

  it('gives subtests, hooks and awaited tests their own meaning, and each file its own modules', async () => {
    const { byName } = await runAsTitled(suite('node-test'), 24);
    assert.match(byName['F subtest'].message, /in the subtest "inner": deep/);
  });

  it('goes on after a spin, also in a test that the file awaits', async () => {
    const root = project({
      'a.test.js': `import { after, describe, test } from 'node:test';
        ${SPIN}
        await test('T is awaited', { timeout: 100 }, spin);
        test('T spins', { timeout: 100 }, spin);
        test('E never ends', () => new Promise(() => {}));
        test('. goes on', () => {});
        after(() => { throw new Error('the last hook'); });`,
    });
    const { stdout } = await runAsTitled(root, 5, [], ['E a.test.js::(late error)']);
    assert.equal(stdout.match(/at spin /g).length, 2);
    assert.match(stdout, /the last hook/);
  });
});
