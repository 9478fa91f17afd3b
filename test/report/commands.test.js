// The reports as the real command prints and writes them.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fileReporters } from '../../src/report/reporters.ts';
import { casTest, project } from '../helpers/cli.js';

const HOSTILE = String.raw`\x1b[2J\0\ud800]]><&"\n::error::forged ##[error]forged 100%`;

test("one run's terminal, GitHub, JUnit and JSON reports keep a hostile title as text", async () => {
  const workspace = project({
    'pkg/package.json': '{"type":"module"}',
    'pkg/a, é.test.js': `import assert from 'node:assert/strict';
it('passes', () => {});
it.skip('is skipped', () => {});
it('${HOSTILE}', () => {
  console.log('${HOSTILE}');
  assert.equal(1 + 1, 3, '${HOSTILE}');
});`,
  });
  const root = path.join(workspace, 'pkg');
  const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: workspace };
  const run = await casTest(root, ['--junit', 'out/junit.xml', '--seed', '7', '--hash-seed', '42'], { env });
  assert.equal(run.status, 1);

  assert.match(run.stdout, /^a, é\.test\.js\[3\] \.sF +\[FAIL\]$/m);
  assert.match(run.stdout, /^- 3\n\+ 2\n\nat .*a, é\.test\.js:6:\d+.*\n(.*\n)+> 6 \| {3}assert\.equal/m);
  assert.match(run.stdout, /^Replay: .*--seed 7.*--hash-seed 42/m);
  assert.doesNotMatch(run.stdout, /[^\P{Cc}\n]|##\[/u);
  const commands = run.stdout.match(/^\s*::.*/gm);
  assert.equal(commands.length, 1);
  assert.match(
    commands[0],
    /^::error file=pkg\/a%2C é\.test\.js,line=6,title=[^:,]+::AssertionError.*%0A.*100%25/,
  );

  const xml = readFileSync(path.join(root, 'out/junit.xml'), 'utf8');
  assert.match(xml, /<testsuite name="a, é\.test\.js" tests="3" failures="1" errors="0" skipped="1"/);
  assert.ok(xml.includes(String.raw`AssertionError: \x1b[2J\x00\ud800]]&gt;&lt;&amp;&quot;`), xml);
  assert.doesNotMatch(xml, /[^\P{Cc}\n]|\]\]>|&(?!(amp|lt|gt|quot);)/u);
  assert.equal(
    xml.match(/(?<=<)[^ >]+/g).join(' '),
    '?xml testsuites testsuite testcase testcase skipped /testcase testcase failure /failure system-out /system-out /testcase /testsuite /testsuites',
  );

  const { version, ok, seed, hashSeed, split } = run.report;
  assert.deepEqual(
    { version, ok, seed, hashSeed, split },
    { version: 1, ok: false, seed: 7, hashSeed: 42, split: null },
  );
  const { file, line, code, message, stack, output } = run.tests[2];
  assert.deepEqual({ file, line, code }, { file: 'a, é.test.js', line: 4, code: 'F' });
  assert.match(stack, /a, é\.test\.js:6:/);
  for (const text of [message, output]) assert.ok(text.includes(']]><&"\n::error::forged'));
});

const optionsIn = (root, more) => ({ root, kind: 'test', kw: [], filters: [], merge: [], ...more });

const MARKS_ITS_RUN = `import { writeFileSync } from 'node:fs';
export function test_a() { writeFileSync('ran', ''); }`;

test('a report that could not be written is refused before any test runs', async () => {
  const root = project({ 'test_a.js': MARKS_ITS_RUN, 'folder/x': '' });
  for (const [args, message] of [
    [['--junit', 'folder'], /--junit .*folder cannot be written: it is a folder/],
    [['--json', 'test_a.js/r.json'], /--json .*r\.json cannot be written/],
    [['--record-timings', '--timings', 'test_a.js/t.json'], /--timings .*t\.json cannot be written/],
    [['--json', 'r', '--junit', 'r'], /both name/],
  ]) {
    const { status, stderr } = await casTest(root, args);
    assert.equal(status, 4);
    assert.match(stderr, message);
  }
  assert.ok(!existsSync(path.join(root, 'ran')));
});

test('--list prints ids alone, and tells of a file that does not load on standard error', async () => {
  const root = project({ 'test_a.js': MARKS_ITS_RUN, 'test_b.js': 'throw new Error("no such ring")' });
  const { status, stdout, stderr } = await casTest(root, ['--list']);
  assert.equal(stdout, 'test_a.js::test_a\n');
  assert.match(stderr, /test_b\.js: .*no such ring/s);
  assert.equal(status, 1);
});

test('a report replaces only one of its kind, and an older one does not outlive a run that dies', async () => {
  const root = project({
    'test_a.js': MARKS_ITS_RUN,
    'index.html': '<!doctype html>',
    'pom.xml': '<project/>',
  });
  const refusals = [
    ['--json', 'test_a.js'],
    ['--json', 'package.json'],
    ['--junit', 'pom.xml'],
    ['--html', 'index.html'],
  ];
  for (const [flag, file] of refusals) {
    const before = readFileSync(path.join(root, file), 'utf8');
    assert.throws(
      () => fileReporters(optionsIn(root, { [flag.slice(2)]: path.join(root, file) })),
      /would write over/,
    );
    assert.equal(readFileSync(path.join(root, file), 'utf8'), before);
  }

  const reports = ['r.json', 'r.xml', 'r.html'];
  const args = ['--json', 'r.json', '--junit', 'r.xml', '--html', 'r.html'];
  const present = () => reports.filter((file) => existsSync(path.join(root, file)));
  assert.equal((await casTest(root, [...args, '--split', '1/1'])).status, 0);
  const merging = optionsIn(root, { merge: [path.join(root, 'r*.json')], json: path.join(root, 'r.json') });
  assert.throws(() => fileReporters(merging), /both a part to merge and the report to write/);
  assert.deepEqual(present(), reports);
  writeFileSync(path.join(root, 'cas-test.config.json'), '{');
  assert.equal((await casTest(root, args)).status, 4);
  assert.deepEqual(present(), []);
});
