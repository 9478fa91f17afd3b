// Runs a suite under Mocha and under us, and compares them test by test.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { casTest, cleanEnv, project } from '../test/helpers/cli.js';
import { packageDir, sameVerdicts, titleOf } from './compare.js';

const VERDICTS = { '.': 'passed', F: 'failed', s: 'pending' };

export async function compareWithMocha(root, mochaArgs, ourArgs, expectedCount) {
  const output = path.join(project(), 'mocha.json');
  const mocha = path.join(packageDir('mocha'), 'bin/mocha.js');
  const args = [mocha, ...mochaArgs, '--reporter', 'json', '--reporter-option', `output=${output}`];
  spawnSync(process.execPath, args, { cwd: root, env: cleanEnv(), stdio: 'ignore' });
  const { passes, failures, pending } = JSON.parse(readFileSync(output, 'utf8'));
  const theirs = Object.entries({ passed: passes, failed: failures, pending }).flatMap(([verdict, tests]) =>
    tests.map(({ fullTitle }) => [titleOf(fullTitle), verdict]),
  );
  const { tests } = await casTest(root, ourArgs);
  const ours = tests.map(({ name, code }) => [titleOf(name), VERDICTS[code] ?? code]);
  return sameVerdicts(ours, theirs, expectedCount);
}
