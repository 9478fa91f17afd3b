import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { quote } from 'shell-quote';
import { commandsOfTestScript } from '../../src/discover/test-script.ts';
import { project } from '../helpers/cli.js';

const root = project({
  'node_modules/.bin/mocha': '',
  'node_modules/.bin/jest': '',
  'test/a.js': '',
  Makefile: 'R = dot\ncheck:\n\t@TZ=UTC ./node_modules/.bin/mocha \\\n\t\t-R $(R)\n',
  'test/deep/b.js': '',
  'test/deep/er/c.js': '',
});

function read(scripts) {
  return commandsOfTestScript({ scripts }, root).map(({ program, args, env, nodeArgs, folder }) =>
    [
      ...(folder === root ? [] : [`in ${path.relative(root, folder)}:`]),
      ...Object.entries(env).map((pair) => pair.join('=')),
      ...nodeArgs.map((word) => `node[${word}]`),
      program,
      ...args,
    ].join(' '),
  );
}

test('wrappers, variables, other scripts and redirections are seen through', () => {
  for (const [script, commands, others] of [
    ['mocha -R dot 2>&1 > log.txt', ['mocha -R dot']],
    ['TZ=UTC cross-env A="b c" npx --yes jest -i', ['TZ=UTC A=b c jest -i']],
    ['nyc --reporter lcov --exclude test mocha unit', ['mocha unit']],
    ['istanbul cover node_modules/mocha/bin/_mocha -- -R spec', ['_mocha -R spec']],
    [
      'node -r ./x.js --expose-gc node_modules/jest/bin/jest.js -i',
      ['node[-r] node[./x.js] node[--expose-gc] jest -i'],
    ],
    ['nyc -i @babel/register mocha', ['node[--require=@babel/register] mocha']],
    ['c8 node --test lib', ['node --test lib']],
    ['export N=1; cd test && mocha .', ['in test: N=1 mocha .']],
    [
      'npm run -s unit -- --bail && yarn lint',
      ['tsc', 'mocha --bail', 'eslint .'],
      { preunit: 'tsc', unit: 'mocha', lint: 'eslint .' },
    ],
    ['run-s test:*', ['jest', 'mocha'], { 'test:a': 'jest', 'test:b': 'pnpm exec mocha', other: 'no' }],
    ['npm test && mocha', ['mocha']],
    ['npm test --workspaces', ['npm test --workspaces']],
  ])
    assert.deepEqual(read({ test: script, ...others }), commands, script);
});

test('make says what it would run', { skip: spawnSync('make', ['-v']).status !== 0 }, () => {
  assert.deepEqual(read({ test: 'make check && make other' }), ['TZ=UTC mocha -R dot', 'make other']);
});

test('a glob is expanded as sh does it, unless it is quoted or matches nothing', () => {
  assert.deepEqual(read({ test: 'mocha test/**/*.js "test/*.js" spec/*.js ./test/*.js' }), [
    'mocha test/deep/b.js test/*.js spec/*.js ./test/a.js',
  ]);
});

test('any quoted arguments come back as they were, and no script makes the reader throw', () => {
  const words = fc.array(fc.stringMatching(/^[\w '"$&|;<>*=é-]{1,8}$/), { maxLength: 5 });
  fc.assert(
    fc.property(words, fc.string(), (args, noise) => {
      const [command] = commandsOfTestScript({ scripts: { test: `mocha ${quote(args)}` } }, root);
      assert.deepEqual(command.args, args);
      assert.ok(Array.isArray(commandsOfTestScript({ scripts: { test: `\${${noise}` } }, root)));
    }),
    { seed: 1, numRuns: 300 },
  );
});
