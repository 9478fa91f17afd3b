/** A worker process: it takes the parent's commands until it is told to exit. */
import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import type { Command } from '../model/protocol.js';
import { runsTests, WORKER_VARIABLE } from '../model/stdout-framing.js';
import { killTree } from '../support/kill-tree.js';
import { endWorker, stdoutChannel } from './channel.js';
import { optimizeLaterIfLong, withUsualFlags } from './optimizer.js';
import { exit } from './originals.js';
import { Server } from './server.js';
import { replaceStdio } from './stdio.js';

const marker = process.env[WORKER_VARIABLE] ?? '';
const server = new Server(stdoutChannel(marker), marker);

// The terminal sends Ctrl-C to the whole process group. What it means is for the parent to say.
process.on('SIGINT', () => {});

replaceStdio((chunk) => server.keepsStdout(chunk));

const nudgeParent = process.send?.bind(process) as ((text: string, sent: () => void) => void) | undefined;
// A test's messages have nobody to go to.
process.send = () => true;

const children = new Set<ChildProcess>();
subscribe('child_process', (message) => {
  const child = (message as { process: ChildProcess }).process;
  children.add(child);
  child.once('exit', () => children.delete(child));
});

const { channel, nextTick } = process;
let testsNextTick = nextTick;

async function handle(command: Command): Promise<void> {
  process.nextTick = testsNextTick;
  // With nothing of ours holding the event loop open, an empty loop proves that a promise cannot settle.
  channel?.unref();
  await server.handle(command);
  channel?.ref();
  // Node delivers the next command through process.nextTick, which fake timers replace.
  testsNextTick = process.nextTick;
  process.nextTick = nextTick;
  // The parent reads a running file's messages in batches, and must not be late for the reply.
  if (runsTests(command)) nudgeParent?.('replied', () => {});
}

function end(): void {
  for (const { pid } of children) if (pid !== undefined) killTree(pid);
  // After the tests' own exit listeners. Tearing down the heap and the watchdog is time wasted,
  // unless coverage or a profiler is to be written then.
  if (!process.env.NODE_V8_COVERAGE && !process.env.NODE_OPTIONS)
    process.once('exit', () => process.kill(process.pid, 'SIGKILL'));
  exit(0);
}

/** `beforeEnd` is called when the worker ends in good order. */
export function serve(beforeEnd: () => void): void {
  optimizeLaterIfLong();
  // The runner was killed. An idle worker would end by itself before its watchdog has noticed.
  process.on('disconnect', () => endWorker(marker));
  process.on('message', ({ command }: { command?: Command | { type: 'exit' } }) => {
    if (command?.type === 'exit') {
      withUsualFlags(beforeEnd);
      end();
    } else if (command) void handle(command);
  });
}
