// In these suites a title starts with the code that the test must get.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

async function runAsTitled(files, count, args = []) {
  const run = await casTest(project(files), ['-j', '1', ...args]);
  const wrong = run.tests.filter(({ id, code }) => id.split('::').at(-1)[0] !== code);
  assert.deepEqual(wrong, []);
  assert.equal(run.tests.length, count);
  return run;
}

it("runs Jest's expect and mocks, and keeps files apart", async () => {
  const { byName, stdout } = await runAsTitled(
    {
      'package.json': '{"type":"module","jest":{"testEnvironment":"jsdom"}}',
      'setup.ts':
        'expect.extend({ toBeEven: (n: number) => ({ pass: n % 2 === 0, message: () => "odd" }) });',
      'helper.js': "expect.addEqualityTesters([(a, b) => (a === 'one' && b === 1) || undefined]);",
      'maths.ts': 'export function half(n: number) { return n / 2; }',
      'a.test.ts': `import { expect as imported, jest, test } from '@jest/globals';
        import './helper.js';
        import * as maths from './maths';
        import { half } from './maths';
        jest.spyOn(Math, 'hypot').mockReturnValue(0);
        expect.extend({ toBeEven: () => ({ pass: false, message: () => 'replaced' }) });
        test('. imported', () => imported(Math.hypot(3, 4)).toBe(0));
        test('. tester', () => expect('one').toEqual(1));
        test('F replaced', () => expect(2).toBeEven());
        test('F assertions', () => { expect.assertions(2); expect(1).toBe(1); });
        test('. assertions', () => { expect.assertions(1); expect(1).toBe(1); });
        test('F has assertions', () => { expect.hasAssertions(); });
        test('. fn', () => { const f = jest.fn((x) => x); f(1); expect(f).toBeCalledWith(1); });
        test('. spy on a module', () => { jest.spyOn(maths, 'half').mockReturnValue(9); expect(half(2)).toBe(9); });
        test('. extras', async () => {
          expect(true).toBeTrue();
          expect(() => { throw new RangeError('too big'); }).toThrowError('big');
          expect(() => { throw new RangeError('too big'); }).toThrowError(RangeError, /big/);
          await expect(Promise.reject(new Error('no'))).rejects.toThrowError('no');
        });
        test('F true', () => expect(1).toBeTrue());
        test('F context', () => expect(1).withContext('row 3').not.toBe(1));
        test('F caught fail', () => { try { fail('reached'); } catch {} });
        test('F mock', () => expect(() => jest.mock('./maths')).toThrow());
        test('F timers', () => { jest.useFakeTimers(); });`,
      'b.test.js': `test('. spies are gone', () => expect(Math.hypot(3, 4)).toBe(5));
        test('. matchers are back', () => expect([2]).toEqual([expect.any(Number)]) ?? expect(2).toBeEven());
        test('F testers are gone', () => expect('one').toEqual(1));`,
      'c.test.js': "import './helper.js'; test('. helpers register again', () => expect('one').toEqual(1));",
      'd.test.js':
        "jest.setTimeout(50); test('T limit', () => new Promise((done) => setTimeout(done, 20000)));",
    },
    19,
    ['--setup', 'setup.ts'],
  );
  assert.match(byName['F context'].message, /row 3: /);
  assert.match(byName['F mock'].message, /jest\.mock\(\) cannot be used: .* module mocking/);
  assert.match(stdout, /Jest's configuration in package\.json is not read: .* a DOM/);
});

it('refuses a file that needs module mocking or a DOM', async () => {
  const { codes, tests } = await casTest(
    project({
      'a.test.js': "/** @jest-environment jsdom */ test('x', () => {});",
      'b.test.js': "import { vi } from 'vitest'; vi.mock('./x.js'); test('x', () => {});",
      'c.test.js': "// @vitest-environment node\ntest('x', () => {});",
    }),
    ['-j', '1'],
  );
  assert.equal(codes, 'EE.');
  assert.match(tests[0].message, /does not support a DOM/);
  assert.match(tests[1].message, /does not support module mocking/);
});

it("gives matchers Jasmine's meaning in a project that uses it", () =>
  runAsTitled(
    {
      'package.json': '{"devDependencies":{"jasmine":"5"}}',
      'plug-in.js': 'globalThis.pluggedIn = true;',
      'E.spec.js': "it('. unseen', () => {}); throw new Error('broken');",
      'z.spec.js': "require('./plug-in'); it('. loaded early, and run once', () => {});",
      'a.spec.js': `let reached = false;
        it('. sees what a later file requires', () => expect(pluggedIn).toBeTrue());
        const boom = () => { throw new RangeError('too big'); };
        it('F goes on', () => { expect(1).toBe(2); reached = true; });
        it('. went on', () => expect(reached).toBeTrue());
        it('F cannot be caught', () => { try { expect(1).toBe(2); } catch {} });
        it('F context', () => { try { expect(1).withContext('x').toBe(2); } catch {} });
        it('F classes differ', () => expect(new (class A {})()).toEqual({}));
        it('F part of a message', () => expect(boom).toThrowError('big'));
        it('F wrong class', () => expect(boom).toThrowError(TypeError, 'too big'));
        it('F no throw', () => expect(() => {}).toThrowError());
        it('. meanings', () => {
          expect(boom).toThrowError(RangeError, 'too big');
          expect(boom).toThrow(new RangeError('too big'));
          expect(() => {}).not.toThrow();
          expect([{ a: 1 }]).toContain({ a: 1 });
          expect(1).toBeTruthy('a message');
          expect('x^2').toMatch('^x.2$');
          expect({ valueOf: () => 0.5 }).toBeCloseTo(0.501);
          expect({ a: 1, b: 2 }).toEqual(jasmine.objectContaining({ a: jasmine.any(Number) }));
        });
        it('. spies', () => {
          spyOn(Math, 'hypot').and.returnValues(1, 2);
          expect([Math.hypot(3), Math.hypot(4)]).toEqual([1, 2]);
          expect(Math.hypot).toHaveBeenCalledWith(4);
          expect(Math.hypot.calls.allArgs()).toEqual([[3], [4]]);
          expect(jasmine.createSpyObj('ring', { one: 1 }).one()).toBe(1);
        });
        it('. spies end with the spec', () => expect(Math.hypot(3, 4)).toBe(5));
        it('F own matcher', () => {
          jasmine.addMatchers({ toDivide: () => ({ compare: (a, b) => ({ pass: b % a === 0 }) }) });
          expect(2).not.toDivide(4);
        });
        it('. promises', async () => {
          await expectAsync(Promise.resolve(1)).toBeResolvedTo(1);
          await expectAsync(Promise.resolve().then(boom)).toBeRejectedWithError(RangeError);
        });
        it('F promises', () => expectAsync(Promise.resolve(1)).toBeRejected());`,
    },
    17,
  ));

it('gives tests from node:test and vitest their context', () =>
  runAsTitled(
    {
      'shared.js': "export { default as test, describe, beforeEach } from 'node:test';",
      'node.test.js': `import { test, describe, beforeEach } from './shared.js';
        import assert from 'node:assert';
        describe('suite', { timeout: 60000 }, () => {
          let seen;
          beforeEach((t) => { seen = t.name; });
          test('. context', (t) => assert.equal(seen, t.name));
        });
        test('. done', (t, done) => setTimeout(done, 1));
        test('F done', (t, done) => setTimeout(done, 1, new Error('late')));
        test('s option', { skip: true }, () => assert.fail());
        test('s call', (t) => t.skip('why'));
        test('f todo', { todo: true }, () => assert.fail());
        test('F subtest', (t) => { t.test('inner', async () => assert.fail()); });
        test('F plan', (t) => { t.plan(2); t.assert.ok(true); });
        test('. mock', (t) => { t.mock.method(Math, 'hypot', () => 0); assert.equal(Math.hypot(1), 0); });
        test('. mock is gone', () => assert.equal(Math.hypot(1), 1));`,
      'node.test.cjs': "require('node:test')('. required', (t) => t.assert.equal(t.name, '. required'));",
      'vitest.test.ts': `import { beforeEach, describe, expect, it, vi } from 'vitest';
        let open = 0;
        beforeEach((context) => { context.ring = 'Z'; open++; return () => { open--; }; });
        it('. context', ({ expect, ring }) => expect(ring).toBe('Z'));
        it('. clean-up', { timeout: 60000 }, () => expect(open, 'open').toBe(1));
        it('s context', ({ skip }) => skip());
        it.skipIf(true)('s condition', () => {});
        it.fails('f fails', () => expect(1).toBe(2));
        it('F soft', () => { expect.soft(1).toBe(2); });
        it.for([[1, 2]])('. for %i', ([a, b]) => expect(a + 1).toBe(b));
        describe.each([3])('each %i', (n) => {
          it.concurrent.each([[1, 2]])('. row %i', (a, b) => expect(vi.fn(() => a + b)()).toBe(n));
        });`,
    },
    19,
  ));

it("leaves a suite's own expect alone, and loads Jest's only when it is used", () =>
  runAsTitled(
    {
      'a.test.cjs': `const assert = require('node:assert');
        globalThis.expect = () => 'mine';
        it('. mine', () => assert.equal(expect(), 'mine'));
        it('. not loaded', () => assert(!Object.keys(require.cache).some((file) => /jest-matcher|oxc-/.test(file))));`,
    },
    2,
  ));
