/** One worker as the parent sees it: a request at a time, under a deadline that the parent keeps. */

import type { Frame, Outcome } from '../model/outcome.js';
import { type Command, GRACE_MS, type Message, type Note, STACK_WAIT_MS } from '../model/protocol.js';
import type { WorkerExit, WorkerHandle, WorkerListener } from './engine.js';
import type { Answer } from './file-context.js';

type StepNote = Extract<Note, { type: 'step' }>;

/** How long a worker may take to start on a command, which includes its own start. */
const FIRST_STEP_MS = 60_000;
/** How long an idle worker may take to exit, which includes writing coverage. */
const EXIT_MS = process.env.NODE_V8_COVERAGE ? 60_000 : 2_000;

function deathOf({ code, signal }: WorkerExit): string {
  if (signal) return `its worker was killed by ${signal}`;
  return code === null ? 'its worker could not be started' : `its worker exited with status ${code}`;
}

export class WorkerLink {
  /** Resolves once the process has ended. */
  readonly exited: Promise<void>;
  /** False once the worker has ended or is ending. */
  usable = true;
  /** Whether the worker ended by itself, and not by our hand. */
  died = false;
  readonly #handle: WorkerHandle;
  #settle: ((answer: Answer) => void) | undefined;
  #onNote: ((note: Note) => void) | undefined;
  #step: StepNote | undefined;
  #deadline = Number.POSITIVE_INFINITY;
  #repliesDue = 0;
  readonly #backlog: (() => void)[] = [];
  #overdueChecks = 0;
  #stopping = false;

  /** `onAnyNote` hears the notes that may come at any time, such as output. */
  constructor(
    start: (listener: WorkerListener) => WorkerHandle,
    private readonly onAnyNote: (note: Note) => void,
  ) {
    let markExited = () => {};
    this.exited = new Promise((resolve) => {
      markExited = resolve;
    });
    const onExit = (exit: WorkerExit) => {
      this.died = this.usable;
      this.usable = false;
      this.#deadline = Number.POSITIVE_INFINITY;
      this.#answer(this.#lost({ kind: 'errored', reason: this.#withStep(deathOf(exit)) }));
    };
    this.#handle = start({
      onMessage: (message) => this.#inTurn(() => this.#receive(message)),
      onExit: (exit) => {
        this.#inTurn(() => onExit(exit));
        markExited();
      },
    });
  }

  /** Whether the worker owes replies to an earlier command, so that the next request needs no sending. */
  get isAhead(): boolean {
    return this.#repliesDue > 0;
  }

  expectNoMore(): void {
    this.#repliesDue = 0;
    for (const handle of this.#backlog.splice(0)) handle();
  }

  request(command: Command, onNote?: (note: Note) => void): Promise<Answer> {
    this.#onNote = onNote;
    this.#step = undefined;
    this.#deadline = performance.now() + FIRST_STEP_MS;
    return new Promise((resolve) => {
      this.#settle = resolve;
      if (!this.isAhead) {
        this.#repliesDue = command.type === 'run-files' ? 2 * command.files.length : 1;
        this.#handle.send(command);
      }
      // What is not for this request goes back to wait.
      for (const handle of this.#backlog.splice(0)) this.#inTurn(handle);
    });
  }

  /** What a worker sends ahead of the request that it answers waits for that request. */
  #inTurn(handle: () => void): void {
    if (this.usable && this.isAhead && !this.#settle) this.#backlog.push(handle);
    else handle();
  }

  /** Called on every tick of the coordinator's clock. */
  checkDeadline(time: number): void {
    // Twice in a row, so that a parent that was itself held up first reads what is waiting.
    this.#overdueChecks = time > this.#deadline ? this.#overdueChecks + 1 : 0;
    if (this.#overdueChecks === 2) this.#timeOut([]);
  }

  /** Where the worker is now. Empty when it cannot say. */
  async where(): Promise<Frame[]> {
    return (this.usable && (await this.#handle.where?.())) || [];
  }

  /** Ends the running test as interrupted. */
  interrupt(): void {
    this.#kill({
      ...this.#lost({ kind: 'interrupted' }),
      indexes: this.#step?.index === undefined ? [] : [this.#step.index],
    });
  }

  cancel(): void {
    if (this.#settle) this.#kill({ type: 'cancelled' });
  }

  /** Ends an idle worker. */
  retire(): void {
    if (!this.usable) return;
    this.usable = false;
    this.#stopping = true;
    this.#deadline = performance.now() + EXIT_MS;
    this.#handle.stop();
  }

  #receive(message: Message): void {
    if (!this.usable && !this.#stopping) return;
    switch (message.type) {
      case 'step':
        this.#step = message;
        this.#deadline =
          message.limitMs > 0
            ? performance.now() +
              Math.max(message.limitMs - (message.spentMs ?? 0), 0) +
              GRACE_MS +
              STACK_WAIT_MS
            : Number.POSITIVE_INFINITY;
        this.#onNote?.(message);
        break;
      case 'finished':
        this.#onNote?.(message);
        break;
      case 'output':
      case 'notice':
      case 'executed':
      case 'stray-error':
        this.onAnyNote(message);
        break;
      case 'stuck':
        this.#timeOut(message.frames);
        break;
      case 'fatal': {
        const error = message.frames?.length
          ? { error: { name: '', message: 'it was here', frames: message.frames } }
          : {};
        this.#kill(this.#lost({ kind: 'errored', reason: this.#withStep(message.reason), ...error }));
        break;
      }
      default:
        this.#repliesDue--;
        this.#deadline = Number.POSITIVE_INFINITY;
        this.#answer(message);
    }
  }

  #withStep(reason: string): string {
    return this.#step?.during ? `${reason} during ${this.#step.during}` : reason;
  }

  #timeOut(frames: Frame[]): void {
    const { limitMs, during } = this.#step ?? { limitMs: FIRST_STEP_MS, during: 'waiting for its worker' };
    this.#kill(this.#lost({ kind: 'timed-out', limitMs, frames, ...(during && { during }) }));
  }

  #lost(outcome: Outcome): Extract<Answer, { type: 'lost' }> {
    const { index, alsoFor = [], key } = this.#step ?? {};
    return { type: 'lost', outcome, indexes: index === undefined ? [] : [index, ...alsoFor], key };
  }

  #kill(answer: Answer): void {
    this.usable = false;
    this.#stopping = false;
    this.#deadline = Number.POSITIVE_INFINITY;
    this.#handle.kill();
    this.#answer(answer);
  }

  #answer(answer: Answer): void {
    const settle = this.#settle;
    this.#settle = undefined;
    this.#onNote = undefined;
    settle?.(answer);
  }
}
