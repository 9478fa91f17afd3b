/** A process that loads one module as a worker would, and may call one of its exports. */
import { cacheDirOf } from '../support/files.js';
import { importFile, installLoader } from './loader/modules.js';

export interface ExportCall {
  root: string;
  file: string;
  /** With none, loading the module is all. */
  call?: { name: string; args: readonly unknown[] };
}

/** A run's result or a number is the exit status; false is 1; anything else is success. */
function statusOf(value: unknown): number {
  const status = (value as { exitCode?: unknown } | null | undefined)?.exitCode ?? value;
  return typeof status === 'number' ? status : Number(status === false);
}

process.once('message', async ({ root, file, call }: ExportCall) => {
  process.argv[1] = file;
  installLoader({ root, cacheDir: cacheDirOf(root) }, {});
  const exports = await importFile(file);
  if (!call) return;
  const fn = exports[call.name];
  if (typeof fn === 'function') process.exit(statusOf(await fn(...call.args)));
  console.error(
    `error: ${file} exports no function "${call.name}"\nhint: it exports ${Object.keys(exports).join(', ')}`,
  );
  process.exit(4);
});
