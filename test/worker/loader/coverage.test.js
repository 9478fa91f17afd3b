import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { binOf, cleanEnv, project, repo } from '../../helpers/cli.js';

const SIGN = `import { ZERO } from './zero';

interface Unused {
  a: number;
}

export function sign(x: number): number {
  if (x < ZERO) {
    return -1;
  }
  return 1;
}

export function never(x: number): number {
  return x;
}

export const unread = 1;
`;

it('c8 finds the lines of TypeScript that did not run', () => {
  const root = project({
    'zero.ts': 'export const ZERO: number = 0;',
    'sign.ts': SIGN,
    'sign.test.ts': "import { sign } from './sign'; export function test_sign() { sign(2); }",
  });
  const c8 = path.join(repo, 'node_modules', 'c8', 'bin', 'c8.js');
  const command = [c8, '--reporter=json', process.execPath, binOf('cas-test')];
  execFileSync(process.execPath, command, { cwd: root, env: cleanEnv(), timeout: 120_000 });
  const report = JSON.parse(readFileSync(path.join(root, 'coverage', 'coverage-final.json'), 'utf8'));
  const { s, statementMap, f, fnMap } = report[path.join(root, 'sign.ts')];
  const missed = Object.keys(s).filter((id) => s[id] === 0);
  assert.deepEqual(
    missed.map((id) => statementMap[id].start.line),
    [9, 10, 15, 16],
  );
  assert.deepEqual(Object.fromEntries(Object.keys(f).map((id) => [fnMap[id].name, f[id]])), {
    sign: 1,
    never: 0,
  });
});
