/** The watchdog: the thread that still runs when a worker's main thread spins. */
import { existsSync, writeFileSync, writeSync } from 'node:fs';
import type { Session } from 'node:inspector';
import { workerData } from 'node:worker_threads';
import type { Frame } from '../../model/outcome.js';
import { GRACE_MS, STACK_WAIT_MS } from '../../model/protocol.js';
import { WHERE_ANSWER } from '../../model/stdout-framing.js';
import { endWorker, stdoutChannel } from '../channel.js';
import { now } from '../originals.js';
import {
  memoryComplaint,
  ON_STUCK,
  SharedClock,
  type StuckAnswer,
  type WatchdogData,
  WHERE,
} from './shared.js';

const POLL_MS = 25;

const { buffer, marker, whereFile } = workerData as WatchdogData;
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
function callOnMainThread<Answer>(name: string, onAnswer: (answer: Answer | undefined) => void): void {
  asking = true;
  let session: Session;
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connectToMainThread();
  } catch {
    return; // Node was built without an inspector. The parent's kill needs no stack.
  }
  const expression = `globalThis[Symbol.for('${name}')]()`;
  session.post('Runtime.evaluate', { expression, returnByValue: true }, (_error, reply) => {
    session.disconnect();
    asking = false;
    onAnswer(reply?.result.value);
  });
}

function reportStuck(): void {
  callOnMainThread<StuckAnswer>(ON_STUCK, (answer) => {
    if (answer === 'interrupt') process.kill(process.pid, 'SIGINT');
  });
}

/** A thread that only waits has no stack, and is asked again at the next poll. */
function reportWhere(file: string): void {
  callOnMainThread<Frame[]>(WHERE, (frames) => {
    try {
      if (frames?.length && existsSync(file))
        writeFileSync(file + WHERE_ANSWER, JSON.stringify(frames), { flag: 'wx' });
    } catch {} // It has its answer already.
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
    endWorker(marker);
  }
}

const poll = setInterval(() => {
  if (marker !== undefined && runnerIsGone(Number.parseInt(marker, 10))) endWorker(marker);
  const complaint = memoryComplaint(clock.maxMemoryMb);
  const overdueMs = clock.check(now());
  if (complaint) giveUp(complaint);
  else if (overdueMs > GRACE_MS && !asking) reportStuck();
  else if (whereFile && !asking && existsSync(whereFile)) reportWhere(whereFile);
  else if (overdueMs > GRACE_MS + 4 * STACK_WAIT_MS && marker === undefined)
    giveUp('it is stuck in native code');
}, POLL_MS);
