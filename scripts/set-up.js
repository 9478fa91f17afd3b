// Installs what is missing and builds, so that each npm script works on a fresh clone.
// A folder given as the argument has its own packages installed too.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const repo = fileURLToPath(new URL('..', import.meta.url));

for (const folder of ['.', ...process.argv.slice(2)]) {
  const cwd = path.join(repo, folder);
  if (existsSync(path.join(cwd, 'node_modules', '.package-lock.json'))) continue;
  const args = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--prefix', cwd];
  execFileSync(process.execPath, [process.env.npm_execpath, ...args], { cwd, stdio: 'inherit' });
}
await import('./build.js');
