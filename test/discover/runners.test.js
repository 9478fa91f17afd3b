// Asking the project's runners, with Mocha standing for all of them.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { casTest, project, withPackages } from '../helpers/cli.js';

const manifest = (script, more) => JSON.stringify({ scripts: { test: script }, ...more });
const withMocha = (files) => withPackages(project(files), 'mocha');
const PASS = "it('holds', () => {});";
const FAIL = "it('holds', () => { throw new Error('wrong'); });";
const rows = ({ tests }) => tests.map(({ code, file }) => `${code} ${file}`);

test('an answer is kept until a file that it rests on, a variable or the list of files changes', async () => {
  const root = withMocha({
    'package.json': manifest('eslint . && mocha'),
    '.mocharc.cjs': `require('fs').appendFileSync('asked.log', '+');
      module.exports = { spec: (process.env.FOLDER ?? require('./folder.cjs')) + '/*.js' };`,
    'folder.cjs': "module.exports = 'unit';",
    'unit/a.js': PASS,
    'slow/b.js': FAIL,
  });
  const write = (file, text) => writeFileSync(path.join(root, file), text);
  const asked = () => readFileSync(path.join(root, 'asked.log'), 'utf8').length;
  const first = await casTest(root);
  assert.deepEqual(rows(first), ['. unit/a.js']);
  assert.match(
    first.stdout,
    /^runner: +Mocha [\d.]+ \(the test script of package\.json and \.mocharc\.cjs\)/m,
  );
  assert.match(first.stdout, /^not run by us: +eslint \.$/m);
  const cold = asked();
  write('unit/a.js', FAIL);
  assert.deepEqual(rows(await casTest(root)), ['F unit/a.js']);
  assert.equal(asked(), cold);

  write('unit/new.js', PASS);
  assert.deepEqual(rows(await casTest(root)), ['F unit/a.js', '. unit/new.js']);
  write('folder.cjs', "module.exports = 'slow';");
  assert.deepEqual(rows(await casTest(root)), ['F slow/b.js']);
  assert.equal((await casTest(root, [], { env: { FOLDER: 'unit' } })).codes, 'F.');

  write('folder.cjs', 'throw new Error("no folder");');
  const broken = await casTest(root);
  assert.equal(broken.status, 4);
  assert.match(broken.stderr, /\.mocharc\.cjs/);
  assert.doesNotMatch(broken.stderr, /^\s+at /m);
});

test("each package of a workspace has its script's folder, variables and limit, and --timeout wins", async () => {
  const slow = (name) => `it('is at home', async () => {
    require('assert').equal(process.env.RING + require('path').basename(process.cwd()), '${name}');
    await new Promise((done) => setTimeout(done, 300));
  });`;
  const root = withMocha({
    'package.json': manifest('npm test --workspaces', { workspaces: ['packages/*'] }),
    'packages/a/package.json': manifest('RING=Z mocha --timeout 100'),
    'packages/a/test/x.js': slow('Za'),
    'packages/b/package.json': manifest('RING=Q mocha --timeout 60000 laws'),
    'packages/b/laws/x.js': slow('Qb'),
  });
  assert.deepEqual(rows(await casTest(root)), ['T packages/a/test/x.js', '. packages/b/laws/x.js']);
  assert.equal((await casTest(root, ['--timeout', '60'])).codes, '..');
});

test('files of our own patterns run too, and one that the config leaves out only when it is named', async () => {
  const root = withMocha({
    'package.json': manifest('mocha --ignore test/old.test.js'),
    'test/a.js': PASS,
    'test/old.test.js': FAIL,
    'src/b.test.js': PASS,
    'src/test_c.js': 'exports.test_one = () => {};',
  });
  const all = await casTest(root);
  assert.deepEqual(rows(all), ['. src/b.test.js', '. src/test_c.js', '. test/a.js']);
  assert.match(all.stdout, /left out by the project's own config: 1 file in test\//);
  assert.deepEqual(rows(await casTest(root, ['test/old.test.js'])), ['F test/old.test.js']);
  assert.deepEqual(rows(await casTest(root, ['--include', 'src/b*'])), ['. src/b.test.js']);
});

test('--verify is content with a shared failure, and names a verdict that differs and a test that one side lacks', async () => {
  const root = withMocha({ 'package.json': manifest('mocha'), 'test/a.js': PASS + FAIL });
  const agreed = await casTest(root, ['--verify']);
  assert.equal(agreed.status, 0);
  assert.match(
    agreed.stdout,
    /verify: all verdicts agree on 2 tests; [\d.]+ s for us, [\d.]+ s for the project's runner/,
  );

  writeFileSync(
    path.join(root, 'test/b.js'),
    `const isOurs = 'CAS_TEST_HASH_SEED' in process.env;
    it('differs', () => require('assert').ok(isOurs));
    if (!isOurs) it('is theirs', () => {});`,
  );
  const differing = await casTest(root, ['--verify']);
  assert.equal(differing.status, 1);
  assert.match(differing.stdout, /test\/b\.js::differs \(ours: passed.*the project's: failed/);
  assert.match(differing.stdout, /test\/b\.js::is theirs \(ours: no such test; the project's: passed/);

  const alone = await casTest(project({ 'a.test.js': PASS }), ['--verify']);
  assert.equal(alone.status, 4);
});

test('a package that the script calls is asked, and a call that we cannot follow is named', async () => {
  const root = withMocha({
    '.gitignore': 'built',
    'package.json': manifest('tsc && cd ring && npm test && jest && dotenv -- ava'),
    'ring/package.json': manifest('mocha built laws'),
    'ring/built/a.js': PASS,
    'ring/laws/core.js': FAIL,
    'core/test_b.js': 'exports.test_one = () => {};',
  });
  const run = await casTest(root);
  assert.deepEqual(rows(run), ['. core/test_b.js', '. ring/built/a.js', 'F ring/laws/core.js']);
  assert.match(run.stdout, /warning: "jest" in the test script is not followed: is jest installed/);
  assert.match(run.stdout, /warning: "dotenv -- ava" in the test script is not followed/);
  assert.match(run.stdout, /warning: git ignores ring\/built\/a\.js; if the test script builds it/);
  assert.deepEqual(rows(await casTest(root, ['core'])), ['. core/test_b.js', 'F ring/laws/core.js']);
});
