/** Lets runs that share a folder take turns at reading, changing and writing one stored file. */
import { existsSync, mkdirSync, realpathSync, rmdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { codeOfError } from '../support/errors.js';

/** An update takes a moment, so a lock that stands unchanged for this long was left by a run that died. */
const ABANDONED_MS = 10_000;
const POLL_MS = 15;

function release(lock: string): void {
  try {
    rmdirSync(lock);
  } catch {
    // Another run took it for abandoned.
  }
}

/** False where no lock can be made. No file can be written there either, and the write will say why. */
function acquire(lock: string): boolean {
  let [holder, since] = ['', 0];
  for (;;) {
    try {
      mkdirSync(lock);
      return true;
    } catch (error) {
      if (codeOfError(error) !== 'EEXIST') return false;
    }
    // Its age is taken on our own clock, because that of a shared file system may differ.
    const stats = statSync(lock, { throwIfNoEntry: false });
    const current = `${stats?.ino} ${stats?.mtimeMs}`;
    if (current !== holder) [holder, since] = [current, performance.now()];
    else if (performance.now() - since > 2 * ABANDONED_MS) return false;
    else if (performance.now() - since > ABANDONED_MS) release(lock);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS * (0.5 + (process.pid % 16) / 16));
  }
}

/** `update` must read the file itself: what was read before the lock may be out of date. */
export function withLock<T>(file: string, update: () => T): T {
  let lock: string | undefined;
  try {
    const target = existsSync(file) ? realpathSync(file) : file;
    mkdirSync(path.dirname(target), { recursive: true });
    if (acquire(`${target}.lock`)) lock = `${target}.lock`;
  } catch {
    // As in `acquire`, the write will say what is wrong with the folder.
  }
  try {
    return update();
  } finally {
    if (lock) release(lock);
  }
}
