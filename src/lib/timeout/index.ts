/** `cas-test/timeout`: cooperative deadlines for a CAS. It needs no runner, no signals and no Node. */
export { Deadline } from './deadline.js';
export { TimeoutError } from './error.js';
export { checkpoint, remainingMs, type TimeoutOptions, timeLimited, withTimeout } from './scope.js';
