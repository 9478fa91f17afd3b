// What each report says of runs that results alone do not explain: stopped, flaky, slower, or merged.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { formatAnnotations } from '../../src/report/github.ts';
import { formatJson, resultsOf } from '../../src/report/json.ts';
import { formatJunit } from '../../src/report/junit.ts';
import { readReport } from '../../src/store/report.ts';
import { project } from '../helpers/cli.js';
import { failed, fileOf, OUTCOMES, printed, result, runOf } from './made-runs.js';

const root = path.resolve('/nowhere');
const frames = [
  { name: 'reachOne', file: path.join(root, 'lib.js'), line: 2 },
  { name: 'spin', file: path.join(root, 'a.js'), line: 9 },
];
const running = { id: 'a.js::spin', elapsedMs: 30_000, frames };
const flaky = result('a.js', 'wobbles', '.', { flaky: [failed('cold', { frames }), OUTCOMES.T] });
const diagnosis = {
  kind: 'order',
  after: ['a.js::t0'],
  summary: 'It fails after t0.',
  command: 'again t0 t1',
};
const reread = (run) => readReport(path.join(project({ r: formatJson(run, false) }), 'r'));
const commandsOf = (run) => formatAnnotations(run, root).trimEnd().split('\n');

test('all that a run knows of its files and tests comes back from its JSON report', () => {
  const tests = [
    flaky,
    result('a.js', 't1', 'F', { mode: 'hosted', diagnosis, slower: { recordedMs: 1, growth: 9 } }),
  ];
  const facts = { lane: 1, worker: 3, startMs: 8, crowding: 2, unchecked: [{ line: 4, reason: 'prose' }] };
  const info = { root, given: { timeout: 3 }, unaffected: 4, failOnFlaky: true };
  const run = runOf(
    [fileOf('a.js', tests, { ...facts, collected: { digest: 'd', total: 3, kept: 2 } })],
    info,
  );
  const report = reread(run);
  assert.deepEqual(resultsOf(report, root), run.fileResults);
  assert.deepEqual([report.given, report.unaffected, report.failOnFlaky], [{ timeout: 3 }, 4, true]);
  assert.equal(report.tests[0].flaky, true);
  assert.equal(report.tests[0].earlier[0].error.frames[0].file, 'lib.js');
});

test('half a character in a report is spelled out, so that strict readers take the file', () => {
  const { message } = reread(runOf([fileOf('a', [result('a', 't', failed('𝑥 \ud835 \\ud835'))])])).tests[0];
  assert.equal(message, String.raw`Error: 𝑥 \ud835 \ud835`);
});

test('every report of a stopped run names what was running, and where', () => {
  const run = { ...runOf([fileOf('a.js', '.')], { root, stopped: 'max-time' }), unfinished: [running] };
  assert.match(printed(run), /a\.js::spin.*Still running after 30\.0 s.*at spin \(a\.js:9\).*time limit/s);
  assert.match(formatJunit(run, {}), /errors="1".*name="spin".*<error .*at reachOne \(lib\.js:2\)/s);
  assert.match(commandsOf(run)[0], /^::error file=a\.js,line=9,title=a\.js%3A%3Aspin::Still running/);
  assert.deepEqual(reread(run).unfinished[0].frames[1], { name: 'spin', file: 'a.js', line: 9 });
  const notice = printed([
    { type: 'run-started', run },
    { type: 'still-running', test: running },
  ]);
  assert.match(notice, /a\.js::spin\n {4}at reachOne \(lib\.js:2\)\n {4}at spin \(a\.js:9\)\n$/);
});

test('a run that fails with no failing test is not green in JUnit or on GitHub', () => {
  for (const run of [runOf([fileOf('a', '.')], { stopped: 'interrupted' }), runOf([])]) {
    assert.match(formatJunit(run, {}), /<testsuites [^>]*errors="1"/);
    assert.match(commandsOf(run)[0], /^::error title=cas-test::(interrupted|no tests)/);
  }
  assert.match(formatJunit(runOf([fileOf('a', '.')]), {}), /<testsuites [^>]*errors="0"/);
});

test('a flaky test is listed and marked, and is a failure only when it fails the run', () => {
  const [lenient, strict] = [false, true].map((failOnFlaky) =>
    runOf([fileOf('a.js', [flaky])], { root, failOnFlaky }),
  );
  assert.match(
    printed(lenient),
    /\[OK\].*flaky tests _+\na\.js::wobbles - passed on try 3, after Error: cold\n.*1 of them flaky/s,
  );
  assert.match(
    formatJunit(lenient, {}),
    /failures="0".*<flakyFailure type="Error".*<flakyError type="timed-out"/s,
  );
  assert.match(commandsOf(lenient)[0], /^::warning file=a\.js.*Flaky/);
  assert.match(printed(strict), /\[FAIL\].*at spin \(a\.js:9\)/s);
  assert.match(formatJunit(strict, {}), /failures="1".*<failure type="Error" message="Error: cold"/s);
  assert.match(commandsOf(strict)[0], /^::error file=a\.js,line=9/);
});

test('a diagnosis ends the report, also without tracebacks', () => {
  const run = runOf([fileOf('a.js', [result('a.js', 't1', 'F', { diagnosis })])]);
  assert.match(
    printed(run, { tb: 'no' }),
    /a\.js::t1\n {4}It fails after t0\.\n {4}again t0 t1\n\n=+ tests finished/,
  );
  assert.match(formatJunit(run, {}), /Diagnosis: It fails after t0\.\nagain t0 t1/);
});

test('on a crowded machine a test is slow by its own time, and not by its wait for a core', () => {
  const tests = [
    result('a', 'waited', '.', { durationMs: 12_000, cpuMs: 3000 }),
    result('a', 'worked', '.', { durationMs: 44_000, cpuMs: 11_000 }),
    result('a', 'slept', '.', { durationMs: 12_000, cpuMs: 0 }),
  ];
  const listed = (crowding) => printed(runOf([fileOf('a', tests, { crowding })])).match(/^a::.*/gm);
  assert.equal(listed(undefined).length, 3);
  assert.deepEqual(listed(4), [
    'a::worked - Took 11.000 seconds (44.000 with its wait for a core)',
    'a::slept - Took 12.000 seconds',
  ]);
});

test('JUnit gives Jenkins dotted class names, and GitLab the file and the reason of a skip', () => {
  const run = runOf(
    [fileOf('polys/test_roots.py', 's'), fileOf('a.test.js', '.'), fileOf('a.test.ts', '.')],
    { root },
  );
  const classes = (env) => formatJunit(run, env).match(/(?<=classname=")[^"]*/g);
  assert.deepEqual(classes({}), run.files);
  assert.deepEqual(classes({ JENKINS_URL: 'set' }), ['polys.test_roots', 'a_test_js', 'a_test_ts']);
  assert.doesNotMatch(formatJunit(run, {}), /<testcase[^>]* file=/);
  assert.match(
    formatJunit(run, { GITLAB_CI: 'true', CI_PROJECT_DIR: path.dirname(root) }),
    /<testcase[^>]* file="nowhere\/polys\/test_roots\.py">\s*<skipped[^>]*>needs gmpy</,
  );
});

test("annotations stay within GitHub's limits, serve each file first, and keep the replay whole", () => {
  const long = result('z', 't'.repeat(999), failed('𝑥\n::'.repeat(9000)), { replay: 'again --seed 7' });
  const commands = commandsOf(runOf([fileOf('a', 'F'.repeat(12)), fileOf('z', [long])], { root }));
  assert.equal(commands.filter((command) => command.startsWith('::error')).length, 10);
  assert.equal(commands.at(-1), '::notice title=cas-test::The log has 3 more failures, in a');
  const [, title, message] = /^::error file=z,.*?title=(.*?)::(.*)/.exec(commands[1]).map(decodeURIComponent);
  assert.ok(title.length <= 255 && message.length <= 4096 && message.isWellFormed());
  assert.match(message, /Replay: again --seed 7$/);
});

test('every report keeps the place where two long values differ', () => {
  const lines = Array.from({ length: 4000 }, (_, at) => `term ${at}`);
  const wide = (word) => `${'x + '.repeat(20_000)}${word}${' + y'.repeat(20_000)}`;
  for (const [expected, actual] of [
    [lines.with(2000, 'WANTED').join('\n'), lines.with(2000, 'FOUND').join('\n')],
    [wide('WANTED'), wide('FOUND')],
    [`${wide('WANTED')}\na`, `${wide('FOUND')}\nb`],
  ]) {
    const mismatches = [{ line: 1, source: 'f()', expected, actual }];
    for (const outcome of [{ kind: 'mismatched', mismatches }, failed('no', { expected, actual })]) {
      const run = runOf([fileOf('a', [result('a', 't', outcome)])], { root });
      for (const text of [printed(run), formatJunit(run, {}), formatAnnotations(run, root)])
        assert.ok(/WANTED.*FOUND/s.test(text) && text.length < 70_000);
    }
  }
});
