// Projects as they are laid out: links, workspaces, a repository above the root, and what nothing selects.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, openSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { binOf, casTest, cleanEnv, project } from '../helpers/cli.js';

const PASS = 'export function test_one() {}';
const FAIL = 'export function test_one() { throw new Error("wrong"); }';
const rows = ({ tests }) => tests.map(({ code, file }) => `${code} ${file}`);

test('a linked folder is searched, once, and each .gitignore of the repository holds', async () => {
  const top = project({
    '.git/HEAD': '',
    '.gitignore': 'dist\n/ring/old/\n',
    'laws/test_law.js': FAIL,
    'ring/package.json': '{"type":"module"}',
    'ring/.gitignore': '!dist\n*.js\n!test_*.js\n',
    'ring/test/test_add.js': PASS,
    'ring/dist/test_kept.js': PASS,
    'ring/old/test_old.js': FAIL,
    'ring/test/.gitignore': '/built\n',
    'ring/test/built/test_stale.js': FAIL,
  });
  const root = path.join(top, 'ring');
  symlinkSync(path.join(top, 'laws'), path.join(root, 'test/laws'), 'junction');
  symlinkSync(path.join(top, 'laws'), path.join(top, 'laws/again'), 'junction');
  symlinkSync(path.join(root, 'test'), path.join(root, 'alias'), 'junction');
  const expected = ['. dist/test_kept.js', 'F test/laws/test_law.js', '. test/test_add.js'];
  assert.deepEqual(rows(await casTest(root)), expected);
  assert.deepEqual(rows(await casTest(root, ['--include', '**/test_*.js'])), expected);
});

test("a workspace package's own config holds for its files, or is refused by name", async () => {
  const root = project({
    'pnpm-workspace.yaml': "packages:\n  - 'packages/*' # all\nother:\n  - ring\n",
    'packages/poly/package.json': JSON.stringify({
      type: 'module',
      casTest: { include: ['laws/*.js'], exclude: 'laws/draft.js', setup: './one.js', timeout: 0.2 },
    }),
    'packages/poly/one.js': 'globalThis.one = 1;',
    'packages/poly/laws/product.js':
      'export function test_set_up() { one; }\nexport function test_spin() { for (;;); }',
    'packages/poly/laws/draft.js': FAIL,
    'packages/ring/package.json': '{"type":"module"}',
    'packages/ring/test_unit.js': 'export function test_set_up() { one; }',
    'packages/odd/package.json': '{"casTest":{"shuffleSets":true}}',
  });
  const refused = await casTest(root);
  assert.equal(refused.status, 4);
  assert.match(refused.stderr, /odd.package\.json sets "shuffleSets".*--root packages\/odd/s);
  const run = await casTest(root, ['--exclude', 'packages/odd', '-j', '1']);
  assert.equal(run.codes, '.TF');
});

test('a file that looks like a test and that nothing selects is named, and so is one without tests', async () => {
  const missed = { 'test/sums.js': "it('adds', () => {});", 'test/data.js': 'export const n = 1;' };
  const run = await casTest(project({ ...missed, 'test_a.js': PASS, 'b.test.js': '' }));
  assert.match(run.stdout, /warning: not run.* test\/sums\.js;/);
  assert.match(run.stdout, /warning: no test in b\.test\.js/);
  const nothing = await casTest(project(missed));
  assert.equal(nothing.status, 5);
  assert.match(nothing.stderr, /no test file under .*test\/sums\.js.*--include/s);
});

test('a file that only unittest would find is named, and a helper is not', async () => {
  const run = await casTest(
    project({
      'test_a.js': PASS,
      'testring.py': 'import unittest\nclass Ring(unittest.TestCase):\n    def test_one(self): pass\n',
      'testing.py': 'def test_helper(): pass\n',
    }),
  );
  assert.match(run.stdout, /warning: not run.* in testring\.py;/);
});

test('[tool.cas-test] takes keys with dashes, and names a misspelt one', async () => {
  const files = { 'test_a.js': FAIL, 'test_b.js': FAIL, 'drafts/test_c.js': PASS };
  const table = (lines) => ({ 'pyproject.toml': `\ufeff[tool.cas-test]\r\n${lines}`, ...files });
  const run = await casTest(project(table('exclude = ["drafts"] # later\r\nmax-memory = 900\r\n')));
  assert.equal(run.codes, 'FF');
  const wrong = await casTest(project(table('time-out = 1')));
  assert.equal(wrong.status, 4);
  assert.match(wrong.stderr, /pyproject\.toml, under \[tool\.cas-test\]: unknown option.*"timeout"/s);
});

test('output that cannot be written fails the run', { skip: !existsSync('/dev/full') }, () => {
  const { status, stderr } = spawnSync(process.execPath, [binOf('cas-test'), '--list'], {
    cwd: project({ 'test_a.js': PASS }),
    env: cleanEnv(),
    stdio: ['ignore', openSync('/dev/full', 'w'), 'pipe'],
    encoding: 'utf8',
  });
  assert.equal(status, 4);
  assert.match(stderr, /the output cannot be written/);
});
