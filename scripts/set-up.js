// Installs what is missing and builds, so that each npm script, and npx, works on a fresh clone.
// A folder given as an argument has its own packages installed too. Flags are for build.js.
import { execFileSync } from 'node:child_process';
import { existsSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const repo = fileURLToPath(new URL('..', import.meta.url));

/** Yarn and pnpm give their own path as `npm_execpath`, and the lock files are npm's. */
function npm(args, cwd) {
  const script = process.env.npm_execpath;
  if (script?.endsWith('npm-cli.js'))
    execFileSync(process.execPath, [script, ...args], { cwd, stdio: 'inherit' });
  else execFileSync('npm', args, { cwd, stdio: 'inherit', shell: process.platform === 'win32' });
}

// What npm and Yarn leave at the end of an install. Yarn makes its own before it builds a git dependency.
const INSTALLED = ['.package-lock.json', '.yarn-integrity'];

for (const folder of ['.', ...process.argv.slice(2).filter((word) => !word.startsWith('-'))]) {
  const cwd = path.join(repo, folder);
  if (INSTALLED.some((name) => existsSync(path.join(cwd, 'node_modules', name)))) continue;
  npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--prefix', cwd], cwd);
}

// As in a project that has installed us, so that `npx c8 cas-test` finds the command.
for (const command of process.platform === 'win32' ? [] : ['cas-test', 'cas-doctest']) {
  const link = path.join(repo, 'node_modules', '.bin', command);
  if (!existsSync(link)) symlinkSync(`../../bin/${command}.js`, link);
}
await import('./build.js');
