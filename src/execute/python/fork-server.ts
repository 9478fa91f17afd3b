/** The process that imports the project once, reports on it, and forks the workers. */
import { connect } from 'node:net';
import { constants } from 'node:os';
import type { Frame } from '../../model/outcome.js';
import type { ProjectFacts } from '../../model/protocol.js';
import { codeOfError, UsageError } from '../../support/errors.js';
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
  | { type: 'forked'; pid: number }
  /** A negative code is a signal. */
  | { type: 'exited'; pid: number; code: number };

interface Fork {
  started(pid: number): void;
  exited(exit: WorkerExit): void;
}

const LEAST_IMPORT_LIMIT_S = 60;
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
  #settle!: { resolve(facts: ProjectFacts): void; reject(error: UsageError): void };

  constructor(launch: Launch) {
    this.#launch = launch;
    this.#process = spawnPython(launch, 'host');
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
  startProcess(): PythonProcess {
    if (this.#address === null) return spawnPython(this.#launch, 'worker');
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
    };
  }

  async close(): Promise<void> {
    this.#process.commands.end();
    const timer = setTimeout(() => this.#process.pid.then(killGroup), this.#address ? CLOSE_WAIT_MS : 0);
    await this.#ended;
    clearTimeout(timer);
  }

  #onMessage(message: ServerMessage): void {
    switch (message.type) {
      case 'prepared':
        this.#address = message.address;
        this.#settle.resolve(message.facts);
        break;
      case 'refused': {
        const [frame] = message.frames ?? [];
        const place = frame ? ` (${frame.file}:${frame.line})` : '';
        const text = message.message + place + (message.quoteOutput ? this.#quote() : '');
        this.#settle.reject(new UsageError(text, { hint: message.hint }));
        break;
      }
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

  #limitImport(): NodeJS.Timeout | undefined {
    const { timeout, pdb } = this.#launch.settings;
    if (timeout === 0 || pdb) return undefined;
    const seconds = Math.max(timeout, LEAST_IMPORT_LIMIT_S);
    return setTimeout(
      () => {
        const hint = 'import the package by hand to see where it hangs, or raise --timeout';
        this.#settle.reject(
          new UsageError(`Python did not import the project in ${seconds} s${this.#quote()}`, { hint }),
        );
        this.#process.pid.then(killGroup);
      },
      Math.min(seconds * 1000, 2 ** 31 - 1),
    );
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
