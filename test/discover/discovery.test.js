import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

const ONE = 'export function test_one() {}';
const root = project({
  '.gitignore': 'build/\n*.generated.test.js\n',
  'core/test_add.js': `export function test_sum() {}\nexport function test_Zero() {}`,
  'core/mul.test.cjs': `describe('mul', () => { it('by one', () => {}); it('by zero', () => {}); });`,
  'polys/core/div.spec.mts': ONE,
  'polys/helper.js': ONE,
  'rubi/test_rules.js': ONE,
  'build/test_built.js': ONE,
  'a.generated.test.js': ONE,
  '.hidden/test_dot.js': ONE,
  'node_modules/pkg/test_dep.js': ONE,
  'tools/pyvenv.cfg': '',
  'tools/lib/test_site.py': 'def test_one(): pass',
  'cas-test.config.json': '{ "blacklist": "rubi" }',
});
symlinkSync('..', path.join(root, 'core/loop'), 'junction');

const ADD = ['core/test_add.js::test_sum', 'core/test_add.js::test_Zero'];
const MUL = ['core/mul.test.cjs::mul::by one', 'core/mul.test.cjs::mul::by zero'];
const DIV = ['polys/core/div.spec.mts::test_one'];

describe('the selection', { concurrency: 2 }, () => {
  for (const [args, ids, folder = ''] of [
    [[], [...MUL, ...ADD, ...DIV]],
    [['core'], [...MUL, ...ADD, ...DIV]],
    [['./core'], [...MUL, ...ADD]],
    [['polys\\core'], DIV],
    [['/test_', 'add'], ADD],
    [['*.sp?c.[lm]ts'], DIV],
    [['.'], DIV, 'polys'],
    [
      ['test_add.js::test_Zero', 'mul::mul'],
      [...MUL, ADD[1]],
    ],
    [
      ['-k', 'ZERO', 'nothing'],
      [MUL[1], ADD[1]],
    ],
    [['-k', 'mul by one'], [MUL[0]]],
    [['test_rules.js'], ['rubi/test_rules.js::test_one']],
    [['polys/helper.js'], ['polys/helper.js::test_one']],
    [['--blacklist', 'core'], ['rubi/test_rules.js::test_one']],
    [['--exclude', 'core/**'], DIV],
    [['--include', 'polys/*.js'], ['polys/helper.js::test_one']],
  ]) {
    it(`of ${args.join(' ') || 'no argument'}${folder && ` in ${folder}`}`, async () => {
      const run = await casTest(path.join(root, folder), ['--list', ...args]);
      assert.equal(run.stdout, `${ids.join('\n')}\n`, run.stderr);
      assert.equal(run.status, 0);
    });
  }
});

it('--list runs no test', async () => {
  const run = await casTest(project({ 'test_a.js': `export function test_a() { process.reallyExit(9); }` }), [
    '--list',
  ]);
  assert.deepEqual([run.stdout, run.status], ['test_a.js::test_a\n', 0]);
});
