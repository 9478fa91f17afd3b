// The package as users get it, made from a copy of the checkout so that checks can run side by side.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { cleanEnv, project, repo } from '../test/helpers/cli.js';

export const run = (program, args, cwd) =>
  execFileSync(program, args, { cwd, env: cleanEnv(), encoding: 'utf8', stdio: 'pipe' });

/** Unlike `run`, it keeps the variables that reach a registry. Returns all that was printed. */
export function manage(script, args, cwd, env = {}) {
  const options = { cwd, env: { ...process.env, ...env }, encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(process.execPath, [script, ...args], options);
  if (status !== 0) throw new Error(`${path.basename(script)} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout + stderr;
}

export const npm = (args, cwd) => manage(process.env.npm_execpath, args, cwd);

export const npmInstall = (words, cwd) =>
  npm(['install', '--no-audit', '--no-fund', '--prefer-offline', ...words], cwd);

/** A package manager's own warnings, such as of Yarn's experimental loader, do not name us. */
export function assertNoWarningOfOurs(output) {
  assert.doesNotMatch(
    output,
    /^.*(warn|deprecated|ignored build|YN000[2-7]|YN0060).*(cas-test|deprecated)/im,
  );
}

/** The files as they are now, committed or not. */
function copyOfCheckout() {
  const copy = project();
  const listed = run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], repo);
  for (const file of listed.split('\0')) {
    if (file && existsSync(path.join(repo, file))) cpSync(path.join(repo, file), path.join(copy, file));
  }
  return copy;
}

export function repository() {
  const copy = copyOfCheckout();
  const identity = ['-c', 'user.name=cas-test', '-c', 'user.email=cas-test@localhost'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']])
    run('git', args, copy);
  return copy;
}

export function tarball() {
  const copy = copyOfCheckout();
  symlinkSync(path.join(repo, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  npm(['pack'], copy);
  return path.join(
    copy,
    readdirSync(copy).find((name) => name.endsWith('.tgz')),
  );
}
