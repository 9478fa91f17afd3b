// Installs what is missing and builds, so that each npm script, and npx, works on a fresh clone.
// A folder given as an argument has its own packages installed too. Flags are for build.js.
import { execFileSync } from 'node:child_process';
import { existsSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const repo = fileURLToPath(new URL('..', import.meta.url));

for (const folder of ['.', ...process.argv.slice(2).filter((word) => !word.startsWith('-'))]) {
  const cwd = path.join(repo, folder);
  if (existsSync(path.join(cwd, 'node_modules', '.package-lock.json'))) continue;
  const args = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--prefix', cwd];
  execFileSync(process.execPath, [process.env.npm_execpath, ...args], { cwd, stdio: 'inherit' });
}

// As in a project that has installed us, so that `npx c8 cas-test` finds the command.
for (const command of process.platform === 'win32' ? [] : ['cas-test', 'cas-doctest']) {
  const link = path.join(repo, 'node_modules', '.bin', command);
  if (!existsSync(link)) symlinkSync(`../../bin/${command}.js`, link);
}
await import('./build.js');
