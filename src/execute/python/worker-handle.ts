/** The runner's end of one Python worker. It also takes the stack of a step that passes its limit. */

import { setTimeout as sleep } from 'node:timers/promises';
import type { Frame } from '../../model/outcome.js';
import { type Command, GRACE_MS, type Message, STACK_WAIT_MS } from '../../model/protocol.js';
import { killTree } from '../../support/kill-tree.js';
import type { WorkerHandle, WorkerListener } from '../engine.js';
import { Connection } from './connection.js';
import type { Refused } from './fork-server.js';
import { watchMemory } from './memory.js';
import type { PythonProcess } from './process.js';
import { framesOfDump } from './stacks.js';
import type { UserInput } from './user-input.js';

type Incoming = Message | Refused | { type: 'want-input' };

/** How long a worker may take over its exit handlers. */
const STOP_WAIT_MS = 2000;
const DUMP_POLL_MS = 25;

export class PythonWorker implements WorkerHandle {
  readonly #process: PythonProcess;
  readonly #listener: WorkerListener;
  readonly #input: UserInput;
  #dump: string[] = [];
  #timer: NodeJS.Timeout | undefined;
  #stopWatchingMemory: (() => void) | undefined;
  #exited = false;
  /** Until its first step, the signal that asks for the stack would end the worker. */
  #canBeAsked = false;

  constructor(python: PythonProcess, marker: string, input: UserInput, listener: WorkerListener) {
    this.#process = python;
    this.#listener = listener;
    this.#input = input;
    const connection = new Connection<Incoming>(python.messages, python.output, marker, {
      onMessage: (message) => this.#onMessage(message),
      onOutput: (text) => listener.onMessage({ type: 'output', text }),
      onOtherLine: (line) => this.#dump.push(line),
    });
    python.exit.then(async ({ code, signal }) => {
      this.#exited = true;
      this.#stopWatchingMemory?.();
      await connection.drain();
      clearTimeout(this.#timer);
      if (this.#dump.some((line) => line.startsWith('Fatal Python error')) && signal) {
        const reason = `its worker was killed by ${signal}`;
        listener.onMessage({ type: 'fatal', reason, frames: framesOfDump(this.#dump) });
      }
      listener.onExit({ code, signal });
    });
  }

  send(command: Command): void {
    this.#write(command);
    // The server keeps the limit of what it imports before its first fork.
    if (command.type === 'configure' && this.#process.abandon)
      this.#listener.onMessage({ type: 'step', limitMs: 0 });
    if (command.type !== 'configure' || command.settings.maxMemoryMb === 0) return;
    const limitMb = command.settings.maxMemoryMb;
    this.#withPid((pid) => {
      this.#stopWatchingMemory = watchMemory(pid, limitMb, () =>
        this.#listener.onMessage({
          type: 'fatal',
          reason: `memory passed the limit of ${limitMb} MB (--max-memory)`,
        }),
      );
    });
  }

  async where(): Promise<Frame[]> {
    if (!this.#canBeAsked) return [];
    this.#askForStack();
    // The dump has no last line: it is whole once it has stopped growing.
    for (let waitedMs = 0, lines = 0; waitedMs < STACK_WAIT_MS; waitedMs += DUMP_POLL_MS) {
      await sleep(DUMP_POLL_MS);
      if (lines > 0 && this.#dump.length === lines) break;
      lines = this.#dump.length;
    }
    return framesOfDump(this.#dump);
  }

  kill(): void {
    this.#process.abandon?.();
    this.#withPid(killTree);
  }

  stop(): void {
    this.#process.commands.end();
    setTimeout(() => this.kill(), STOP_WAIT_MS).unref();
  }

  #askForStack(): void {
    this.#dump = [];
    this.#withPid(requestStack);
  }

  #write(message: object): void {
    if (this.#process.commands.writable) this.#process.commands.write(`${JSON.stringify(message)}\n`);
  }

  /** After the exit, the number may be another process's. */
  #withPid(use: (pid: number) => void): void {
    this.#process.pid.then((pid) => this.#exited || use(pid));
  }

  #onMessage(message: Incoming): void {
    if (message.type === 'want-input') {
      this.#input.readLine().then((text) => this.#write({ type: 'input', text }));
    } else if (message.type === 'refused') {
      this.#listener.onMessage({
        type: 'load-failed',
        outcome: { kind: 'errored', reason: message.message },
      });
    } else {
      if (message.type === 'step') this.#watch(message.limitMs, message.spentMs);
      else if ('outcome' in message && message.outcome.kind === 'timed-out') {
        message.outcome.frames = framesOfDump(this.#dump);
      }
      // A result may be a late one, for a test other than that which runs now. Any other message is a reply.
      if (message.type !== 'step' && message.type !== 'finished') clearTimeout(this.#timer);
      this.#listener.onMessage(message);
    }
  }

  /** Asks for the stack at the limit, so that a step that returns within its grace has one too. */
  #watch(limitMs: number, spentMs = 0): void {
    clearTimeout(this.#timer);
    this.#canBeAsked = process.platform !== 'win32';
    if (limitMs === 0 || limitMs >= 2 ** 31) return;
    this.#timer = setTimeout(
      () => {
        // On Windows the worker writes its stack unasked.
        if (this.#canBeAsked) this.#askForStack();
        this.#timer = setTimeout(
          () => this.#listener.onMessage({ type: 'stuck', frames: framesOfDump(this.#dump) }),
          GRACE_MS,
        );
      },
      Math.max(limitMs - spentMs, 0),
    );
  }
}

function requestStack(pid: number): void {
  try {
    process.kill(pid, 'SIGUSR2');
  } catch {}
}
