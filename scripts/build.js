// Bundles src/ into dist/. With --types it writes the declarations too.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import glob from 'fast-glob';
import { AS_FUNCTION, asFunction, leanBuiltIns } from './quick-start.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const PYTHON_WORKER = 'python';

const common = {
  // esbuild notes the current folder when it is imported.
  absWorkingDir: process.cwd(),
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  outdir: 'dist',
  write: false,
  logLevel: 'warning',
};

// Each entry is one self-contained file: Node loads that faster than shared chunks.
const entryPoints = {
  index: './src/index.ts',
  timeout: './src/lib/timeout/index.ts',
  runner: './src/api/index.ts',
  'call-export': './src/worker/call-export.ts',
  'in-process': './src/worker/in-process.ts',
};

/** `src/a/name.entry.ts` becomes `dist/name.js`, and `name.entry.cts` becomes `dist/name.cjs`. */
const marked = (extension) =>
  Object.fromEntries(
    glob
      .sync(`./src/**/*.entry.${extension}`)
      .map((file) => [path.basename(file, `.entry.${extension}`), file]),
  );

const lean = { ...common, plugins: [leanBuiltIns] };
const commonJs = { format: 'cjs', outExtension: { '.js': '.cjs' } };
const builds = await Promise.all([
  build({ ...common, entryPoints: { ...entryPoints, ...marked('ts') } }),
  // A thread or process that needs no ES module loader starts sooner.
  build({
    ...common,
    ...commonJs,
    entryPoints: { watchdog: './src/worker/watchdog/thread.ts', ...marked('cts') },
  }),
  build({
    ...lean,
    ...commonJs,
    entryPoints: { worker: './src/worker/launch.ts' },
    define: { 'import.meta.dirname': '__dirname' },
  }),
  build({ ...lean, entryPoints: { launch: './src/cli/launch.ts' } }),
  build({
    ...lean,
    ...AS_FUNCTION,
    entryPoints: { 'cli-bundle': './src/cli/main.ts', 'worker-bundle': './src/worker/main.ts' },
  }),
]);
const outputs = new Map(
  builds
    .flatMap((result) => result.outputFiles)
    .map(({ path: file, text }) => [
      path.relative('.', file),
      Buffer.from(file.endsWith('-bundle.js') ? asFunction(text) : text),
    ]),
);
for (const file of glob.sync(['worker.py', 'cas_test/**/*.py'], { cwd: PYTHON_WORKER })) {
  outputs.set(path.join('dist/python', file), readFileSync(path.join(PYTHON_WORKER, file)));
}

// Only what has changed is touched: npx builds the package again while another run may be using it.
for (const file of glob.sync(['dist/*.{js,cjs}', 'dist/python/**/*.py'])) {
  if (!outputs.has(path.normalize(file))) rmSync(file);
}
for (const [file, content] of outputs) {
  if (existsSync(file) && content.equals(readFileSync(file))) continue;
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, content);
}

if (process.argv.includes('--types')) {
  rmSync('dist/types', { recursive: true, force: true });
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: 'inherit',
  });
}
