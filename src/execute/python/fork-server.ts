/** The process that imports the project once, reports on it, and forks the workers. */
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { constants } from 'node:os';
import path from 'node:path';
import type { Frame } from '../../model/outcome.js';
import type { ProjectFacts, WorkerSettings } from '../../model/protocol.js';
import { codeOfError, UsageError } from '../../support/errors.js';
import { killTree } from '../../support/kill-tree.js';
import type { WorkerExit } from '../engine.js';
import { Connection } from './connection.js';
import { findInterpreter } from './interpreter.js';
import { killGroup, type Launch, type PythonProcess, spawnPython } from './process.js';

export interface Refused {
  type: 'refused';
  message: string;
  hint: string;
  frames?: Frame[];
  quoteOutput: boolean;
}

type ServerMessage =
  | { type: 'prepared'; facts: ProjectFacts; address: string | null }
  | Refused
  | ({ type: 'ended' } & Ending)
  | { type: 'notice'; message: string }
  | { type: 'forked'; pid: number }
  /** A negative code is a signal. */
  | { type: 'exited'; pid: number; code: number };

/** What the project's runner has to say once every worker has exited. */
export interface Ending {
  faults: { file: string; reason: string }[];
  summary: string;
}

interface Fork {
  started(pid: number): void;
  exited(exit: WorkerExit): void;
}

const LEAST_LIMIT_S = 60;
const CLOSE_WAIT_MS = 2000;
const QUOTED_OUTPUT = 2000;
const CHOOSE_PYTHON = 'pass --python with the path of Python 3.9 or later';

function exitOf(code: number): WorkerExit {
  if (code >= 0) return { code, signal: null };
  const name = Object.entries(constants.signals).find(([, number]) => number === -code)?.[0];
  return { code: null, signal: name ?? `signal ${-code}` };
}

export class ForkServer {
  /** Rejects with a `UsageError` when no file of the project could run. */
  readonly facts: Promise<ProjectFacts>;
  readonly #launch: Launch;
  readonly #process: PythonProcess;
  readonly #ended: Promise<void>;
  readonly #requested: Fork[] = [];
  readonly #running = new Map<number, Fork>();
  #address: string | null = null;
  #printed = '';
  #ending: Ending | undefined;
  #isPrepared = false;
  #hasForked = false;
  #warning = '';
  #settle!: { resolve(facts: ProjectFacts): void; reject(error: UsageError): void };

  constructor(launch: Launch) {
    this.#launch = launch;
    this.#process = spawnPython(launch, 'server');
    const timer = this.#limitImport();
    this.facts = new Promise<ProjectFacts>((resolve, reject) => {
      this.#settle = { resolve, reject };
    }).finally(() => clearTimeout(timer));
    const connection = new Connection<ServerMessage>(
      this.#process.messages,
      this.#process.output,
      launch.marker,
      {
        onMessage: (message) => this.#onMessage(message),
        onOutput: (text) => {
          this.#printed = (this.#printed + text).slice(-QUOTED_OUTPUT);
        },
      },
    );
    this.#ended = this.#process.exit.then(async (exit) => {
      await connection.drain();
      this.#address = null;
      this.#settle.reject(this.#earlyEnd(exit));
      for (const pid of this.#running.keys()) killGroup(pid);
      for (const fork of [...this.#running.values(), ...this.#requested]) fork.exited(exit);
    });
  }

  /** A new worker: a fork, or a fresh interpreter where this process cannot fork or has died. */
  startProcess(settings: WorkerSettings): PythonProcess {
    if (this.#address === null) return spawnPython(this.#launch, 'worker');
    if (!this.#hasForked) this.#askToImportAhead(settings);
    this.#hasForked = true;
    // Connections are accepted in the order they were made, and each pair is answered in turn.
    const control = connect(this.#address);
    const output = connect(this.#address);
    const fork = {} as Fork;
    this.#requested.push(fork);
    return {
      commands: control,
      messages: control,
      output,
      pid: new Promise((resolve) => {
        fork.started = resolve;
      }),
      exit: new Promise((resolve) => {
        fork.exited = resolve;
      }),
      abandon: () => {
        if (this.#requested.includes(fork)) fork.exited({ code: null, signal: 'SIGKILL' });
      },
    };
  }

  /** The other side is ahead.py. */
  #askToImportAhead({ loadFirst, seed, loadLimitMs }: WorkerSettings): void {
    const request = JSON.stringify({ files: loadFirst, seed, limitMs: loadLimitMs });
    writeFileSync(path.join(this.#launch.scratch, 'ahead.json'), request);
  }

  /** What the user should know of how the workers were made. It is given once. */
  takeWarning(): string {
    const warning = this.#warning;
    this.#warning = '';
    return warning;
  }

  /** Lets the project's runner end its session. It forks no more. */
  async finish(): Promise<Ending> {
    const { findings } = await this.facts;
    const { judgedIn } = findings as { judgedIn?: string };
    await this.#end(this.#limitMs());
    if (this.#launch.isRepeat || judgedIn === undefined) return { faults: [], summary: '' };
    const reason = `the process that was to end the session died or hung${this.#quote()}`;
    return this.#ending ?? { faults: [{ file: judgedIn, reason }], summary: '' };
  }

  close(): Promise<void> {
    return this.#end(this.#isPrepared ? CLOSE_WAIT_MS : 1);
  }

  /** 0 is no limit. */
  async #end(limitMs: number): Promise<void> {
    this.#address = null;
    this.#process.commands.end();
    const timer = limitMs ? setTimeout(() => this.#process.pid.then(killTree), limitMs) : undefined;
    await this.#ended;
    clearTimeout(timer);
  }

  #onMessage(message: ServerMessage): void {
    switch (message.type) {
      case 'prepared':
        this.#address = message.address;
        this.#isPrepared = true;
        this.#printed = '';
        this.#settle.resolve(message.facts);
        break;
      case 'refused': {
        const [frame] = message.frames ?? [];
        const place = frame ? ` (${frame.file}:${frame.line})` : '';
        const text = message.message + place + (message.quoteOutput ? this.#quote() : '');
        this.#settle.reject(new UsageError(text, { hint: message.hint }));
        break;
      }
      case 'notice':
        this.#warning = message.message;
        break;
      case 'ended':
        this.#ending = message;
        break;
      case 'forked': {
        const fork = this.#requested.shift();
        if (fork) this.#running.set(message.pid, fork);
        fork?.started(message.pid);
        break;
      }
      case 'exited':
        this.#running.get(message.pid)?.exited(exitOf(message.code));
        this.#running.delete(message.pid);
        break;
    }
  }

  /** For importing the project, and for ending the session; 0 is no limit. */
  #limitMs(): number {
    const { timeout, pdb } = this.#launch.settings;
    return timeout === 0 || pdb ? 0 : Math.min(Math.max(timeout, LEAST_LIMIT_S) * 1000, 2 ** 31 - 1);
  }

  #limitImport(): NodeJS.Timeout | undefined {
    const seconds = this.#limitMs() / 1000;
    if (seconds === 0) return undefined;
    return setTimeout(() => {
      const hint = 'import the package by hand to see where it hangs, or raise --timeout';
      this.#settle.reject(
        new UsageError(`Python did not import the project in ${seconds} s${this.#quote()}`, { hint }),
      );
      this.#process.pid.then(killTree);
    }, seconds * 1000);
  }

  #quote(): string {
    const printed = this.#printed.trim();
    return printed && `:\n${printed}`;
  }

  #earlyEnd({ code, signal, error }: WorkerExit & { error?: Error }): UsageError {
    const python = findInterpreter(this.#launch.settings);
    if (error) {
      const cause =
        codeOfError(error) === 'ENOENT' ? 'was not found' : `cannot be run (${codeOfError(error)})`;
      return new UsageError(`The Python interpreter ${python} ${cause}`, { hint: CHOOSE_PYTHON });
    }
    const how = signal ? `was killed by ${signal}` : `exited with status ${code}`;
    return new UsageError(`${python} ${how} before it had imported the project${this.#quote()}`, {
      hint: `check that the package imports, or ${CHOOSE_PYTHON}`,
    });
  }
}
