// The package, from a tarball and from a git URL, works outside the checkout on each Node we support.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { project, repo } from '../../test/helpers/cli.js';
import { packageDir } from '../compare.js';
import { assertNoWarningOfOurs, npm, npmInstall, repository, run, tarball } from '../packed.js';

const USER = {
  'test_sum.ts': `import { approx, raises } from 'cas-test';
    import { checkpoint, TimeoutError, withTimeout } from 'cas-test/timeout';
    enum Sign { Plus = 1 }
    export function test_deadline(): void { raises(TimeoutError, () => withTimeout(5, () => { for (;;) checkpoint(); })); }
    export function test_sum(): void { if (!approx(1).equals(Sign.Plus)) throw new Error(); }`,
  'hang.test.js': `it('spins', function spin() { for (;;); }, 200); it('expects', () => expect(1).toBe(1));`,
  'test_sum.py': 'def test_sum():\n    assert 1 + 1 == 2\n',
  'README.md': '```js\n2 ** 10 // => 1024\n```\n',
  'api.ts': `import { type RunResult, test } from 'cas-test/runner';
    export const result: Promise<RunResult> = test('sum', { seed: 1 });
    // @ts-expect-error: the types know the options
    test({ sead: 1 });`,
  'api.js': `import { test } from 'cas-test/runner'; console.log((await test('sum', { reporters: [] })).counts.passed);`,
};

function tryInstalled(source, nodes) {
  const root = project(USER);
  assertNoWarningOfOurs(npmInstall([source], root));
  const installed = path.join(root, 'node_modules/cas-test');
  assert.deepEqual(
    readdirSync(installed).filter((name) => name !== 'node_modules'),
    ['LICENSE', 'README.md', 'bin', 'config.schema.json', 'dist', 'package.json'],
  );
  assert.match(
    npm(['exec', '--no', '--', 'cas-test', '--list', 'test_sum.py'], root),
    /test_sum\.py::test_sum/,
  );
  const types = ['--typeRoots', path.join(repo, 'node_modules/@types'), '--types', 'node'];
  const tsc = [
    path.join(repo, 'node_modules/typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
  ];
  run(process.execPath, [...tsc, ...types, 'api.ts', 'test_sum.ts'], root);
  for (const node of nodes) {
    const tests = run(node, [path.join(installed, 'bin/cas-test.js'), '--no-fail-on-timeout'], root);
    assert.match(tests, /at spin[\s\S]*4 passed, 1 timed out/);
    assert.match(run(node, [path.join(installed, 'bin/cas-doctest.js')], root), /1 result compared/);
    assert.equal(run(node, ['api.js'], root).trim(), '3');
  }
}

export default function check() {
  const nodes = [
    process.execPath,
    ...['node22', 'node24'].map((name) => path.join(packageDir(name), 'bin/node')),
  ];
  tryInstalled(tarball(), nodes);
  tryInstalled(`git+${pathToFileURL(repository())}`, nodes);
  return `a tarball and a git URL work on ${nodes.map((node) => run(node, ['--version']).trim()).join(', ')}`;
}
