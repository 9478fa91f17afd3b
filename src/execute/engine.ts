/** The parent's end of one language's workers. */
import type { Frame } from '../model/outcome.js';
import type { Command, Message, ProjectFacts, WorkerSettings } from '../model/protocol.js';

export interface WorkerExit {
  code: number | null;
  signal: string | null;
}

export interface WorkerListener {
  onMessage(message: Message): void;
  /** Called once, after the last message. */
  onExit(exit: WorkerExit): void;
}

export interface WorkerHandle {
  send(command: Command): void;
  /** Where the worker is now, without disturbing it. Empty when it cannot say within `STACK_WAIT_MS`. */
  where?(): Promise<Frame[]>;
  /** Ends the worker and its children at once. `onExit` follows. */
  kill(): void;
  /** Lets an idle worker exit in order, so that it can write coverage. `onExit` follows. */
  stop(): void;
}

export interface Engine {
  /** Called once, first. Throws a `UsageError` when no file of this language could run. */
  prepare(): Promise<ProjectFacts>;
  startWorker(listener: WorkerListener, settings: WorkerSettings): WorkerHandle;
  /**
   * Judges what can be judged only once every worker has exited. Each fault is an error of `file`.
   * `tell` shows the user a runner's closing text.
   */
  finish?(tell: (message: string) => void): Promise<{ file: string; reason: string }[]>;
  /** Called once, last. */
  close(): Promise<void>;
}
