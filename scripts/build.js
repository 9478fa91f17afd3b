// Bundles src/ into dist/. With --types it writes the declarations too.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const common = {
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  outdir: 'dist',
  logLevel: 'warning',
};

// Each entry is one self-contained file: Node loads that faster than shared chunks.
const entryPoints = {
  index: 'src/index.ts',
  timeout: 'src/timeout/index.ts',
  runner: 'src/api/index.ts',
  launch: 'src/cli/launch.ts',
  'call-export': 'src/engines/node/call-export.ts',
  cli: 'src/cli/main.ts',
  guest: 'src/engines/node/worker/guest.ts',
  worker: 'src/engines/node/worker/main.ts',
  watchdog: 'src/engines/node/worker/watchdog/thread.ts',
};

rmSync('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: Object.fromEntries(Object.entries(entryPoints).filter(([, file]) => existsSync(file))),
});
if (existsSync('src/engines/python/worker'))
  cpSync('src/engines/python/worker', 'dist/python', {
    recursive: true,
    filter: (file) => !file.includes('__pycache__'),
  });

if (process.argv.includes('--types')) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: 'inherit',
  });
}
