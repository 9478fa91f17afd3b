/** The parent's end of one language's workers. */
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
  /** Ends the worker and its children at once. `onExit` follows. */
  kill(): void;
  /** Lets an idle worker exit in order, so that it can write coverage. `onExit` follows. */
  stop(): void;
}

export interface Engine {
  /** Called once, first. Throws a `UsageError` when no file of this language could run. */
  prepare(): Promise<ProjectFacts>;
  startWorker(listener: WorkerListener, settings: WorkerSettings): WorkerHandle;
  /** Called once, after every worker has exited. */
  close(): Promise<void>;
}
