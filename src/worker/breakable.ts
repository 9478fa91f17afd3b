/** In the runner's own process nothing can be killed, so a call that spins is broken off by SIGINT. */
import { runInThisContext } from 'node:vm';
import { codeOfError } from '../support/errors.js';
import type { Step } from './steps.js';

const CALL = 'cas-test.call';

export function callBreakably(call: () => void, step: Step): void {
  Reflect.set(globalThis, Symbol.for(CALL), call);
  try {
    runInThisContext(`globalThis[Symbol.for('${CALL}')]()`, { breakOnSigint: true });
  } catch (error) {
    if (codeOfError(error) !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED') throw error;
    // The watchdog ends a step before it signals. Otherwise this is the user's Ctrl-C, to be passed on.
    if (!step.ended && !process.emit('SIGINT')) process.kill(process.pid, 'SIGINT');
    step.end({ kind: 'errored', reason: 'it was interrupted' });
  }
}
