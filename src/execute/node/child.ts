/** One Node worker process. Commands go to it by IPC, and its messages come back on its stdout. */
import { type ChildProcess, type ForkOptions, fork } from 'node:child_process';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Frame } from '../../model/outcome.js';
import type { Command, Message } from '../../model/protocol.js';
import { frameReader, runsTests, WHERE_VARIABLE, WORKER_VARIABLE } from '../../model/stdout-framing.js';
import { killMarked, killTree } from '../../support/kill-tree.js';
import type { WorkerExit, WorkerHandle, WorkerListener } from '../engine.js';
import { BatchReader } from './batch-reader.js';
import { askWhere } from './where.js';

/** How long the pipes of a dead worker are read while something that it started holds them open. */
const DRAIN_MS = 200;

export class NodeChild implements WorkerHandle {
  readonly #process: ChildProcess;
  readonly #reader: BatchReader;
  readonly #whereFile: string;
  #where: Promise<Frame[]> | undefined;
  #runsTests = false;
  #listener: WorkerListener | undefined;
  #stopping = false;
  #ended = false;

  constructor({ execArgv = [], env, cwd }: Pick<ForkOptions, 'execArgv' | 'env' | 'cwd'> = {}) {
    const marker = `${process.pid}:${Math.random().toString(36).slice(2)}${process.hrtime()[1]}`;
    this.#whereFile = path.join(tmpdir(), `cas-test-${marker.replace(':', '-')}`);
    const child = fork(fileURLToPath(new URL('worker.cjs', import.meta.url)), {
      env: { ...process.env, ...env, [WORKER_VARIABLE]: marker, [WHERE_VARIABLE]: this.#whereFile },
      cwd,
      execArgv,
      silent: true,
    });
    this.#process = child;

    this.#reader = new BatchReader(child.stdout);
    let isBusy = false;
    const deliver = (message: Message) => {
      isBusy = message.type === 'step';
      this.#listener?.onMessage(message);
    };
    const read = frameReader(marker, deliver);
    const onData = (chunk: Buffer) => {
      read(chunk);
      if (isBusy && this.#runsTests) this.#reader.rest();
    };
    child.stdin?.on('error', () => {});
    child.stdout?.on('data', onData);
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      // What a test writes straight to descriptor 2 must not overtake the start of that test.
      this.#reader.wake();
      setImmediate(() => setImmediate(() => deliver({ type: 'output', text })));
    });

    child.on('message', () => this.#reader.wake());
    child.on('error', () => {
      if (child.pid === undefined) this.#end({ code: null, signal: null });
    });
    child.on('exit', (code, signal) => {
      this.#reader.wake();
      if (!this.#stopping) killMarked(`${WORKER_VARIABLE}=${marker}`);
      // The immediate gives a parent that was busy one more turn to read what is waiting.
      const timer = setTimeout(() => setImmediate(() => this.#end({ code, signal })), DRAIN_MS);
      child.once('close', () => {
        clearTimeout(timer);
        this.#end({ code, signal });
      });
    });
  }

  /** False once the process has died, as one that was started ahead of its run may have. */
  get alive(): boolean {
    return !this.#ended;
  }

  attach(listener: WorkerListener, { withStdin }: { withStdin: boolean }): void {
    this.#listener = listener;
    const { stdin } = this.#process;
    if (withStdin && stdin) process.stdin.pipe(stdin);
    else stdin?.end();
  }

  send(command: Command | { type: 'exit' }): void {
    this.#runsTests = runsTests(command);
    if (this.#process.connected) this.#process.send({ command }, () => {}); // Its exit tells more.
  }

  where(): Promise<Frame[]> {
    this.#where ??= askWhere(this.#whereFile).finally(() => {
      this.#where = undefined;
    });
    return this.#where;
  }

  kill(): void {
    const { pid, exitCode, signalCode } = this.#process;
    if (pid !== undefined && exitCode === null && signalCode === null) killTree(pid);
  }

  stop(): void {
    this.#stopping = true;
    this.send({ type: 'exit' });
  }

  /** Ends a worker that no run has used, and that therefore has no children. */
  discard(): void {
    this.#stopping = true;
    this.#process.kill('SIGKILL');
  }

  #end(exit: WorkerExit): void {
    if (this.#ended) return;
    this.#ended = true;
    for (const stream of this.#process.stdio) stream?.destroy();
    this.#listener?.onExit(exit);
  }
}
