/** Evaluates a config file of ours that is a module, with the loader that tests get. */
import path from 'node:path';
import type { ImportConfig } from '../options/config.js';
import { cacheDirOf } from '../support/files.js';

export const importConfig: ImportConfig = async (file) => {
  const { importFile, installLoader } = await import('../worker/loader/modules.js');
  const root = path.dirname(file);
  installLoader({ root, cacheDir: cacheDirOf(root) }, {});
  return importFile(file);
};
