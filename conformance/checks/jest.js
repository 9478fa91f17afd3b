// A project that uses Jest's features gets Jest's own verdicts, in either mode, with --verify as the judge.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { casTest, project, repo, withPackages } from '../../test/helpers/cli.js';

const WHOLE_FILES = ['test/empty.js', 'test/hooks.js::(late error)', 'test/unloadable.js'];

export default async () => {
  const root = withPackages(project(), 'jest', 'jest-environment-jsdom', 'jest-environment-node');
  cpSync(path.join(repo, 'fixtures/jest'), root, { recursive: true });
  const counts = [];
  for (const mode of ['auto', 'hosted']) {
    const { status, stdout, stderr, tests } = await casTest(root, ['--verify', '--js-mode', mode]);
    assert.equal(
      status,
      0,
      `${mode}:\n${(stdout + stderr).match(/^.*(?:differs|verify|error):.*/gm)?.join('\n')}`,
    );
    // Agreeing is not enough: both sides could have failed to load everything.
    const unlike = tests.filter(({ id, code }) => id.split('::').at(-1)[0] !== code);
    assert.deepEqual(unlike.map(({ id }) => id).sort(), WHOLE_FILES);
    counts.push(
      `${mode}: ${tests.length} verdicts agree, ${tests.filter((test) => test.mode === 'builtin').length} builtin`,
    );
  }
  return counts.join('; ');
};
