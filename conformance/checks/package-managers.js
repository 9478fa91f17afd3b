// pnpm and Yarn install the tarball with no warning of ours, and under each manager a printed replay works as pasted.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import path from 'node:path';
import { cleanEnv, project, repo } from '../../test/helpers/cli.js';
import { packageDir } from '../compare.js';
import { assertNoWarningOfOurs, manage, npm, tarball } from '../packed.js';

const MANAGERS = {
  npm: {
    command: 'npm',
    script: process.env.npm_execpath,
    add: ['install', '--no-audit', '--prefer-offline'],
    exec: 'npx',
  },
  pnpm: {
    command: 'pnpm',
    script: packageDir('pnpm/bin/pnpm.cjs'),
    add: ['add', '--prefer-offline'],
    exec: 'pnpm exec',
  },
  'Yarn 1': {
    command: 'yarn',
    script: packageDir('yarn/bin/yarn.js'),
    add: ['add'],
    exec: 'yarn',
  },
  "Yarn 4 with Plug'n'Play": {
    command: 'yarn',
    script: packageDir('@yarnpkg/cli-dist/bin/yarn.js'),
    add: ['add'],
    exec: 'yarn',
  },
};

const USER = {
  'package.json': JSON.stringify({
    name: 'user',
    version: '1.0.0',
    license: 'MIT',
    type: 'module',
    scripts: { test: 'cas-test' },
  }),
  'yarn.lock': '',
  'tests/test_sum.ts': `import { approx } from 'cas-test';
    export function test_sum(): void { if (!approx(5).equals(2 + 2)) throw new Error('not five'); }`,
};

/** A shell of a user who has this manager, and has not been put there by `npm run`. */
function shellWith({ command, script }) {
  const bin = project({ [command]: `#!/bin/sh\nexec "${process.execPath}" "${script}" "$@"\n` });
  chmodSync(path.join(bin, command), 0o755);
  const folders = process.env.PATH.split(path.delimiter).filter((folder) => !folder.startsWith(repo));
  const own = Object.entries(cleanEnv()).filter(([name]) => !/^(npm_|INIT_CWD$)/.test(name));
  const env = {
    ...Object.fromEntries(own),
    PATH: [bin, ...folders].join(path.delimiter),
    YARN_ENABLE_TELEMETRY: '0',
  };
  return (line, cwd) => {
    const { stdout, stderr } = spawnSync('sh', ['-c', line], { cwd, env, encoding: 'utf8' });
    return stdout + stderr;
  };
}

export default function check() {
  const source = `cas-test@file:${tarball()}`;
  const registry = npm(['config', 'get', 'registry', '--loglevel=error'], repo).trim();
  for (const [name, manager] of Object.entries(MANAGERS)) {
    const root = project(USER);
    // Each Yarn refuses the other's name for this setting.
    const env = {
      [name === 'Yarn 1' ? 'YARN_REGISTRY' : 'YARN_NPM_REGISTRY_SERVER']: registry,
      YARN_ENABLE_TELEMETRY: '0',
    };
    assertNoWarningOfOurs(manage(manager.script, [...manager.add, source], root, env));
    const shell = shellWith(manager);
    for (const line of [`${manager.command} test`, `${manager.exec} cas-test`]) {
      // pnpm finds a command only from the package's own folder.
      const folder = line.startsWith('pnpm exec') ? root : path.join(root, 'tests');
      const first = shell(line, folder);
      const [, replay] =
        /^Replay: (.*)$/m.exec(first) ?? assert.fail(`${name}: ${line} printed no replay:\n${first}`);
      const again = shell(replay, folder);
      assert.match(again, /not five[\s\S]*1 failed/, `${name}: after ${line}, ${replay} gave:\n${again}`);
    }
  }
  return `the tarball installs, and a replay works as pasted, with ${Object.keys(MANAGERS).join(', ')}`;
}
