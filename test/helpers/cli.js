// Drives the real commands on throwaway projects.
import { spawn } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const repo = fileURLToPath(new URL('../..', import.meta.url));

const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'cas-test-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Writes `{ 'relative/path': content }` into a new folder and returns that folder. */
export function project(files = {}) {
  const root = mkdtempSync(path.join(scratch, 'p-'));
  for (const [name, content] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    if (content === undefined) continue;
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), content);
  }
  return root;
}

/** A throwaway copy of a project under fixtures/suites. */
export function suite(name) {
  const root = project();
  cpSync(path.join(repo, 'fixtures', 'suites', name), root, { recursive: true });
  return root;
}

/** Installs some of this repository's packages in a project, as links. Returns the project. */
export function withPackages(root, ...names) {
  for (const name of names) {
    const link = path.join(root, 'node_modules', name);
    mkdirSync(path.dirname(link), { recursive: true });
    symlinkSync(name === 'cas-test' ? repo : path.join(repo, 'node_modules', name), link, 'junction');
  }
  return root;
}

const AMBIENT =
  /^(CI|GITHUB_ACTIONS|NO_COLOR|FORCE_COLOR|PYTHONHASHSEED|VIRTUAL_ENV|NODE_TEST_CONTEXT|NODE_EXTRA_CA_CERTS)$/;

/** This process's environment without what would change a run, plus `extra`. */
export function cleanEnv(extra = {}) {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !AMBIENT.test(name))),
    ...extra,
  };
}

export function binOf(command) {
  return path.join(repo, 'bin', `${command}.js`);
}

let reports = 0;

/**
 * Starts a command in `cwd`. `finished` resolves to its status and output, its JSON `report`,
 * that report's `tests`, their `codes` as one string, and `byName`.
 */
export function start(command, cwd, args = [], { env, input, json = true } = {}) {
  const reportFile = path.join(scratch, `report-${reports++}.json`);
  const reportArgs =
    json && !args.includes('--json') && !args.includes('--list') ? ['--json', reportFile] : [];
  const child = spawn(process.execPath, [binOf(command), ...reportArgs, ...args], {
    cwd,
    env: cleanEnv(env),
    timeout: 120_000,
    killSignal: 'SIGKILL',
  });
  if (input !== undefined) child.stdin.end(input);
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  const finished = new Promise((resolve) => {
    child.on('close', (status, signal) => {
      const report = existsSync(reportFile) ? JSON.parse(readFileSync(reportFile, 'utf8')) : undefined;
      const tests = report?.tests ?? [];
      const byName = Object.fromEntries(tests.map((test) => [test.name, test]));
      resolve({
        status,
        signal,
        ...seen,
        report,
        tests,
        byName,
        codes: tests.map((test) => test.code).join(''),
      });
    });
  });
  return { child, seen, finished };
}

export const casTest = (cwd, args, options) => start('cas-test', cwd, args, options).finished;
export const casDoctest = (cwd, args, options) => start('cas-doctest', cwd, args, options).finished;

/** Polls until `condition` gives something truthy, and returns that. */
export async function until(condition, what = String(condition)) {
  for (const end = Date.now() + 60_000; Date.now() < end; ) {
    const value = condition();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
  throw new Error(`Gave up waiting for ${what}`);
}

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // In a container with no init process, an orphan that died stays listed as a zombie.
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
