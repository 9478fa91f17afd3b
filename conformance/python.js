// What the Python checks share: the reference interpreter, and scratch copies of its packages.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { binOf, cleanEnv, project } from '../test/helpers/cli.js';

/** Debian's, whose python3-sympy and python3-mpmath ship their tests. */
export const PYTHON = process.env.CONFORMANCE_PYTHON ?? '/usr/bin/python3';

/** A throwaway root that holds a copy of an installed package. */
export function scratchCopy(name) {
  const code = `import importlib.util as u; s = u.find_spec('${name}'); print(s.origin if s else '')`;
  const origin = execFileSync(PYTHON, ['-c', code], { encoding: 'utf8' }).trim();
  if (!origin) throw new Error(`${PYTHON} has no ${name}; install python3-${name}`);
  const root = project({ 'package.json': undefined });
  cpSync(path.dirname(origin), path.join(root, name), { recursive: true, preserveTimestamps: true });
  return root;
}

function run(program, args, cwd) {
  const env = cleanEnv({ PYTHONHASHSEED: '1', PYTHONDONTWRITEBYTECODE: '' });
  const result = spawnSync(program, args, {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: 900_000,
  });
  if (result.error) throw result.error;
  return result;
}

/** What the reference prints. */
export function runPython(root, args) {
  const { stdout, stderr } = run(PYTHON, args, root);
  if (!stdout) throw new Error(`the reference printed nothing:\n${stderr}`);
  return stdout;
}

/** The tests in the JSON report of one of our commands, and what it printed. */
export function runOurs(command, root, words) {
  const report = path.join(root, 'report.json');
  const args = ['--root', root, '--python', PYTHON, '--seed', '1', '--json', report, ...words];
  const { stdout, stderr } = run(process.execPath, [binOf(command), ...args], root);
  if (!existsSync(report)) throw new Error(`${command} wrote no report:\n${stderr}`);
  return { tests: JSON.parse(readFileSync(report, 'utf8')).tests, output: stdout + stderr };
}

/** The same under --verify, with its line for each difference. */
export function verifyOurs(command, root, filters) {
  const { tests, output } = runOurs(command, root, ['--verify', ...filters]);
  if (!/verify: /.test(output) || /gave no verdicts/.test(output)) throw new Error(output.slice(-2000));
  return { tests, differences: output.match(/differs: .*/g) ?? [] };
}
