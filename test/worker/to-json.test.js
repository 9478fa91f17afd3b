// A library may give every object or array a `toJSON`. What a worker writes as JSON must not heed it.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { casDoctest, casTest, project, withPackages } from '../helpers/cli.js';

const giving = (owner, body) =>
  `Object.defineProperty(${owner}.prototype, 'toJSON', { value() { ${body} }, configurable: true, writable: true });`;

const TESTS = (body) => `it('gives it', () => { ${giving('Object', body)} });
  it('fails', () => { throw new Error('wrong'); });
  it('passes', () => {});`;

function projectOf(script, source, type = 'commonjs') {
  const manifest = JSON.stringify({ type, scripts: { test: script } });
  const root = project({ 'package.json': manifest, 'test/a.test.js': source });
  return /^\w+$/.test(script ?? '') ? withPackages(root, script) : root;
}

describe('a toJSON on every object', { concurrency: 2 }, () => {
  for (const body of ['return 1;', 'throw new TypeError();']) {
    for (const [script, from] of [[], ['jest'], ['mocha'], ['node --test', 'node:test']]) {
      it(`that does "${body}" leaves the verdicts alone under ${script ?? 'no runner'}`, async () => {
        const source = from ? `import { it } from '${from}'; ${TESTS(body)}` : TESTS(body);
        const run = await casTest(projectOf(script, source, from && 'module'));
        assert.deepEqual([run.codes, run.status], ['.F.', 1], run.stdout + run.stderr);
      });
    }
  }

  it('does not garble the verdicts that --verify takes from the runner', async () => {
    const run = await casTest(projectOf('mocha', TESTS('return 1;')), ['--verify']);
    assert.deepEqual([run.codes, run.status], ['.F.', 0], run.stdout + run.stderr);
  });
});

describe('a toJSON on every array', { concurrency: 2 }, () => {
  it('does not make the cache of compiled files miss an edit', async () => {
    const root = project({
      'setup.js': giving('Array', 'return this.length > 0 && typeof this[0] === "number" ? "vector" : this;'),
      'one.ts': 'export const one: number = 1;',
      'a.test.ts': "import { one } from './one'; it('is one', () => { if (one !== 1) throw new Error(); });",
    });
    assert.equal((await casTest(root, ['--setup', 'setup.js'])).codes, '.');
    writeFileSync(path.join(root, 'one.ts'), 'export const one: number = 2;');
    assert.equal((await casTest(root, ['--setup', 'setup.js'])).codes, 'F');
  });

  it('does not make two symbols the same value', async () => {
    const page = (written) => `~~~js
      const { parse } = require('mathjs/lib/browser/math.js');
      ${giving('Array', 'return this.length;')}
      parse('x + 1') // => ${written}\n~~~`;
    const root = withPackages(project({ 'right.md': page('1 + x'), 'wrong.md': page('1 + y') }), 'mathjs');
    assert.equal((await casDoctest(root, ['--compare', 'value'])).codes, '.F');
  });
});
