import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';
import { messageOf, UsageError } from '../support/errors.js';

/** Refuses now, and without touching anything, a file that could not be written when the run ends. */
export function checkWritable(flag: string, file: string): void {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new Error('it is a folder');
    // A device or a pipe is written in place. A file is replaced, which is up to its folder.
    let target = stats && !stats.isFile() ? file : path.dirname(file);
    while (!statSync(target, { throwIfNoEntry: false }) && target !== path.dirname(target)) {
      target = path.dirname(target);
    }
    if (target !== file && !statSync(target).isDirectory()) throw new Error(`${target} is not a folder`);
    accessSync(target, constants.W_OK);
  } catch (error) {
    throw new UsageError(`${flag} ${file} cannot be written: ${messageOf(error)}`, {
      hint: 'give the path of a file in a folder that you can write to',
    });
  }
}
