import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

const TESTS = {
  'core/test_add.js': 'export function test_sum() {}',
  'rubi/test_rules.js': 'export function test_a() {}',
};
const config = (text) => ({ 'cas-test.config.json': text });

describe('bad input', { concurrency: 2 }, () => {
  for (const [args, files, status, says] of [
    [['--timeuot', '1'], {}, 4, /unknown option '--timeuot'\nhint: did you mean "--timeout"/],
    [['--fix'], {}, 4, /an option of cas-doctest/],
    [['--timeout', 'soon'], {}, 4, /--timeout takes a number, at least 0, not "soon"/],
    [['-j', '0'], {}, 4, /--workers takes a whole number, at least 1, not 0/],
    [['--tb', 'shrot'], {}, 4, /did you mean "short"/],
    [['--seed'], {}, 4, /argument missing/],
    [['--split', '3/2'], {}, 4, /3\/2/],
    [['--split', '1/2', '--record-timings'], {}, 4, /--merge/],
    [['--root', 'cor'], {}, 4, /does not exist\nhint: did you mean ".*core"/],
    [['--config', 'none.json'], {}, 4, /none\.json does not exist/],
    [['--setup', 'setpu.js'], { 'setup.js': '' }, 4, /did you mean ".*setup\.js"/],
    [
      ['--setup', 'setup.js'],
      { 'setup.js': '\nthrow new Error("no CAS")' },
      4,
      /did not load: Error: no CAS\n {2}at .*setup\.js:2/,
    ],
    [
      [],
      config('{ "shuffle_set": true }'),
      4,
      /config\.json: unknown option "shuffle_set"\nhint: did you mean "shuffleSets"/,
    ],
    [[], config('{ "workers": "two" }'), 4, /config\.json: "workers" takes a whole number/],
    [[], config('{ "watch": true }'), 4, /cannot be set in a config file/],
    [[], config('{ "seed": 1, }'), 4, /config\.json is not valid JSON/],
    [[], config('[]'), 4, /must hold an object/],
    [[], { 'package.json': '{ "casTest": { "sead": 1 } }' }, 4, /package\.json, under "casTest".*\n.*"seed"/],
    [[], { 'cas-test.config.js': 'throw new Error("oops")' }, 4, /config\.js did not load: oops/],
    [[], { ...config('{}'), 'cas-test.config.js': '' }, 4, /more than one config file/],
    [['core', 'ruby'], {}, 5, /the filter "ruby" matches no test file\nhint: did you mean "rubi"/],
    [['rubi', '--blacklist', 'rubi'], {}, 5, /blacklisted/],
    [['rubi', 'test_add.js::test_sun'], {}, 5, /did you mean "test_sum"/],
    [['-k', 'test_sun'], {}, 5, /-k test_sun matches no test\nhint: did you mean "test_sum"/],
    [['--slow'], {}, 5, /no selected test is marked slow/],
    [['empty'], { 'test_empty.js': '' }, 5, /hold no test/],
    [['--include', '*.none'], {}, 5, /there is no test file under/],
  ]) {
    it(`${[...args, ...Object.values(files)].join(' ')} exits ${status}`, async () => {
      const run = await casTest(project({ ...TESTS, ...files }), args);
      assert.match(run.stderr, says);
      assert.equal(run.status, status);
      assert.doesNotMatch(run.stderr, /dist[\\/]|node:internal/);
      assert.notEqual(run.report?.ok, true);
    });
  }
});
