/** The watchdog: the thread that still runs when a worker's main thread spins. */
import { writeSync } from 'node:fs';
import type { Session } from 'node:inspector';
import { workerData } from 'node:worker_threads';
import { GRACE_MS, STACK_WAIT_MS } from '../../model/protocol.js';
import { killTree } from '../../support/kill-tree.js';
import { stdoutChannel } from '../channel.js';
import { now } from '../originals.js';
import { memoryComplaint, ON_STUCK, SharedClock, type StuckAnswer, type WatchdogData } from './shared.js';

const POLL_MS = 25;

const { buffer, marker } = workerData as WatchdogData;
const clock = new SharedClock(buffer);
let asking = false;

function runnerIsGone(pid: number): boolean {
  if (process.platform !== 'win32') return process.ppid !== pid;
  try {
    return !process.kill(pid, 0);
  } catch {
    return true;
  }
}

/**
 * The inspector interrupts the main thread and evaluates on top of whatever runs there, so the call
 * sees the stuck stack. Only one long native operation, such as a BigInt power, never lets it in.
 * We connect this late because a connected session delays a process's exit.
 */
function askMainThread(): void {
  asking = true;
  let session: Session;
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connectToMainThread();
  } catch {
    return; // Node was built without an inspector. The parent's kill needs no stack.
  }
  const expression = `globalThis[Symbol.for('${ON_STUCK}')]()`;
  session.post('Runtime.evaluate', { expression }, (_error, reply) => {
    const answer: StuckAnswer | undefined = reply?.result.value;
    session.disconnect();
    asking = false;
    if (answer === 'interrupt') process.kill(process.pid, 'SIGINT');
  });
}

function giveUp(reason: string): void {
  clearInterval(poll);
  if (marker === undefined) {
    writeSync(
      2,
      `\nerror: a test ends the run: ${reason}\nhint: without --no-subprocess the run would go on\n`,
    );
    process.kill(process.pid, 'SIGKILL');
  } else {
    stdoutChannel(marker).send({ type: 'fatal', reason });
    killTree(process.pid);
  }
}

const poll = setInterval(() => {
  if (marker !== undefined && runnerIsGone(Number.parseInt(marker, 10))) killTree(process.pid);
  const complaint = memoryComplaint(clock.maxMemoryMb);
  const overdueMs = clock.check(now());
  if (complaint) giveUp(complaint);
  else if (overdueMs > GRACE_MS && !asking) askMainThread();
  else if (overdueMs > GRACE_MS + 4 * STACK_WAIT_MS && marker === undefined)
    giveUp('it is stuck in native code');
}, POLL_MS);
