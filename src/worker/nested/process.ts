/**
 * A worker's end of a nested process: one that a project's runner starts for a test file, or a plain
 * script. It speaks the workers' protocol on its stdout, and the worker passes its notes on.
 */
import type { ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import type { Frame } from '../../model/outcome.js';
import type { Message, Note, Reply } from '../../model/protocol.js';
import { frameReader } from '../../model/stdout-framing.js';
import { plainJson } from '../../support/plain-json.js';
import type { RunCommand } from '../driver.js';
import type { Runtime } from '../runtime.js';
import { JOB_VARIABLE, type Job } from './job.js';

const REPLIES = new Set<Message['type']>(['collected', 'load-failed', 'load-skipped', 'done']);

/** The path of one of our bundles, by its name in dist/. */
export const bundled = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

export function endOf({ exitCode, signalCode }: ChildProcess): string {
  return signalCode ? `was killed by ${signalCode}` : `exited with status ${exitCode}`;
}

/** Tells the parent whom to blame, and when, for a wait in which this worker only listens. */
export function announceWait({ stepper, settings }: Runtime, during: string): void {
  stepper.channel.send({ type: 'step', limitMs: settings.loadLimitMs, during });
}

/** Has the parent book a death to the step that was running, and go on in another worker. Never resolves. */
export function giveUp({ stepper }: Runtime, reason: string, frames: Frame[] = []): Promise<never> {
  stepper.channel.send({ type: 'fatal', reason, frames });
  return new Promise(() => {});
}

export interface NestedListener {
  onReply(reply: Reply): void;
  /** Each note has been passed on already. */
  onNote(note: Note): void;
}

export class NestedProcess {
  /** What the process needs in its environment. */
  readonly env: Record<string, string>;
  readonly #marker = `${process.pid}:${randomUUID()}`;
  #commands: Writable | undefined;

  constructor(
    private readonly runtime: Runtime,
    details?: unknown,
  ) {
    const { settings } = runtime;
    // A variable is limited in size, and the lists of files are not needed there.
    const suite = { ...settings.suite, files: [], settings: undefined };
    const job: Job = {
      marker: this.#marker,
      settings: { ...settings, suite, testFiles: [], loadFirst: [] },
      details,
    };
    this.env = { [JOB_VARIABLE]: plainJson(job) };
  }

  listen({ stdin, stdout }: ChildProcess, { onReply, onNote }: NestedListener): void {
    this.#commands = stdin?.on('error', () => {}); // Its exit tells more.
    const deliver = (message: Message) => {
      if (REPLIES.has(message.type)) return onReply(message as Reply);
      this.runtime.stepper.channel.send(message);
      onNote(message as Note);
    };
    stdout?.on('data', frameReader(this.#marker, deliver));
  }

  send(command: RunCommand): void {
    this.#commands?.write(`${plainJson(command)}\n`);
  }
}
