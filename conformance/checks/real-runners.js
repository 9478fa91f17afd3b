// Projects that use the features of Mocha, Jasmine and node:test get that runner's verdicts, with --verify as the judge.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { binOf, cleanEnv, repo, suite } from '../../test/helpers/cli.js';
import { packageDir } from '../compare.js';

const PACKAGES = [path.join(repo, 'node_modules'), packageDir('')];
const NODES = [
  process.execPath,
  ...['node22', 'node24'].map((name) => path.join(packageDir(name), 'bin/node')).filter(existsSync),
];

function verify(name, count, packages, node = process.execPath) {
  const root = suite(name);
  symlinkSync(packages, path.join(root, 'node_modules'), 'junction');
  const args = [binOf('cas-test'), '--verify', '-j', '1', '--json', 'report.json'];
  const { status, stdout, stderr } = spawnSync(node, args, { cwd: root, env: cleanEnv(), encoding: 'utf8' });
  const runner = /^runner: +(\S+ \S+)/m.exec(stdout)?.[1];
  assert.equal(
    status,
    0,
    `${runner}:\n${(stdout + stderr).match(/^.*(?:differs|verify|error):.*/gm)?.join('\n')}`,
  );
  // Agreeing is not enough: both sides could have failed to load everything.
  const { tests } = JSON.parse(readFileSync(path.join(root, 'report.json'), 'utf8'));
  const asTitled = tests.filter(({ id, code }) => id.split('::').at(-1)[0] === code);
  assert.deepEqual([tests.length, asTitled.length], [count, count], runner);
  return `${runner} (${count})`;
}

export default () =>
  `all verdicts agree with ${[
    ...PACKAGES.map((packages) => verify('mocha', 27, packages)),
    ...PACKAGES.map((packages) => verify('jasmine', 21, packages)),
    ...NODES.map((node) => verify('node-test', 24, PACKAGES[0], node)),
  ].join(', ')}`;
