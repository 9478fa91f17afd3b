// Python environments from conda-forge, kept between runs.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { cleanEnv, repo } from '../test/helpers/cli.js';

const PLUGINS = ['pytest-cov', 'pytest-timeout', 'hypothesis'];

function interpreterWith(packages) {
  const key = createHash('sha256').update(packages.join(' ')).digest('hex').slice(0, 12);
  const prefix = path.join(tmpdir(), `cas-test-conda-${key}`);
  const whole = path.join(prefix, '.whole');
  if (!existsSync(whole)) {
    rmSync(prefix, { recursive: true, force: true });
    const args = [
      'create',
      '-q',
      '-y',
      '-p',
      prefix,
      '--override-channels',
      '-c',
      'conda-forge',
      ...packages,
    ];
    const { status, stderr, error } = spawnSync('micromamba', args, { encoding: 'utf8' });
    if (status !== 0) throw new Error(`micromamba did not install ${packages.join(' ')}: ${error ?? stderr}`);
    writeFileSync(whole, '');
  }
  return path.join(prefix, 'bin', 'python');
}

/** Runs test/python with these versions. `skipped` is the number of suites that they cannot run. */
export function checkVersions({ python, pytest, skipped }) {
  const interpreter = interpreterWith([`python=${python}`, `pytest=${pytest}`, ...PLUGINS]);
  const { status, stdout } = spawnSync(process.execPath, ['scripts/test.js', 'test/python/'], {
    cwd: repo,
    env: cleanEnv({ CAS_TEST_PYTHON: interpreter, PYTHONDONTWRITEBYTECODE: '' }),
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stdout.slice(stdout.indexOf('failing tests:')).slice(0, 6000));
  const skips = stdout.match(/^ *﹣.*/gm) ?? [];
  if (skips.length !== skipped) throw new Error(`not ${skipped} skipped, but:\n${skips.join('\n')}`);
  return `${/ pass (\d+)/.exec(stdout)[1]} tests pass with Python ${python} and pytest ${pytest}`;
}
