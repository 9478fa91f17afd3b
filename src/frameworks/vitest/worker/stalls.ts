/**
 * Our limit is long, for the sake of work that takes long. A promise that waits for nothing need not
 * use it up: it is given up once Vitest's own usual limit has passed, as it would be at home.
 */
import { clearTimeout, setTimeout } from '../../../worker/originals.js';

const USUAL_LIMIT_MS = 5000;
const RECHECK_MS = 1000;
const STDIO = /^(Pipe|TTY)/;

const activeResources = process.getActiveResourcesInfo.bind(process);

export function unlessStalled(call: () => unknown, ownTimers = 0): unknown {
  const value = call();
  if (!(value instanceof Promise)) return value;
  return new Promise((resolve, reject) => {
    let wasIdle = false;
    const check = () => {
      const isIdle = activeResources().filter((kind) => !STDIO.test(kind)).length <= ownTimers;
      if (isIdle && wasIdle)
        reject(new Error('it never finished: it waits for a promise that nothing is left to settle'));
      else timer = setTimeout(check, RECHECK_MS).unref();
      wasIdle = isIdle;
    };
    let timer = setTimeout(check, USUAL_LIMIT_MS - RECHECK_MS).unref();
    value.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
