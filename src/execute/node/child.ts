/** One Node worker process. Tinypool cannot address a task to a given worker, so each is a pool of one. */
import type { ChildProcess } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Tinypool, TinypoolChannel } from 'tinypool';
import type { Command, Message, WorkerExit, WorkerHandle, WorkerListener } from '../../model/protocol.js';
import { frameReader, runsTests, WORKER_VARIABLE } from '../../model/stdout-framing.js';
import { killMarked, killTree } from '../../support/kill-tree.js';
import { BatchReader } from './batch-reader.js';

/** How long the pipes of a dead worker are read while something that it started holds them open. */
const DRAIN_MS = 200;

export class NodeChild implements WorkerHandle {
  readonly #pool: Tinypool;
  readonly #process: ChildProcess;
  readonly #reader: BatchReader;
  #post: ((message: object) => void) | undefined;
  /** Commands that wait for the worker to listen; undefined once it does. */
  #unsent: object[] | undefined = [];
  #runsTests = false;
  #listener: WorkerListener | undefined;
  #stopping = false;
  #ended = false;

  constructor(execArgv: string[] = []) {
    const marker = `${process.pid}:${Math.random().toString(36).slice(2)}${process.hrtime()[1]}`;
    const tinypool: typeof import('tinypool') = createRequire(import.meta.url)('tinypool');
    this.#pool = new tinypool.Tinypool({
      runtime: 'child_process',
      filename: new URL('worker.js', import.meta.url).href,
      minThreads: 1,
      maxThreads: 1,
      env: { ...process.env, [WORKER_VARIABLE]: marker },
      execArgv,
    });
    this.#pool.on('error', () => {}); // The process's own exit tells more.
    const child = (this.#pool.threads[0] as unknown as { process: ChildProcess }).process;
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
    child.stdout?.unpipe().on('data', onData).resume();
    child.stderr
      ?.unpipe()
      .setEncoding('utf8')
      .on('data', (text: string) => {
        // What a test writes straight to descriptor 2 must not overtake the start of that test.
        this.#reader.wake();
        setImmediate(() => setImmediate(() => deliver({ type: 'output', text })));
      })
      .resume();

    const channel: TinypoolChannel = {
      onMessage: (post) => {
        this.#post = post;
      },
      postMessage: () => this.#onNudge(),
    };
    this.#pool.run(undefined, { channel }).catch(() => {});

    // These come before the pool's own listeners, which would start a replacement that nobody uses.
    child.prependListener('error', () => {
      this.#pool.options.minThreads = 0;
      if (child.pid === undefined) this.#end({ code: null, signal: null });
    });
    child.prependListener('exit', (code, signal) => {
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
    if (this.#unsent) this.#unsent.push({ command });
    else if (this.#process.connected) this.#post?.({ command });
  }

  #onNudge(): void {
    const unsent = this.#unsent ?? [];
    this.#unsent = undefined;
    for (const message of unsent) this.#post?.(message);
    this.#reader.wake();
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
