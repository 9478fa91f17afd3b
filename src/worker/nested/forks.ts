/** Gets between a runner, which lives in this worker, and the processes that it forks for test files. */
import childProcess, { type ChildProcess, type ForkOptions } from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import { PassThrough } from 'node:stream';
import type { Reply } from '../../model/protocol.js';
import { killTree } from '../../support/kill-tree.js';
import type { RunCommand } from '../driver.js';
import { leaveRequireAlone } from '../loader/modules.js';
import type { Runtime } from '../runtime.js';
import { unshuffleSets } from '../shuffle-sets.js';
import { announceWait, endOf, NestedProcess } from './process.js';

/** The file's run is over, with no reply. `how` is set if its process had spoken. */
export interface Ended {
  type: 'ended';
  how?: string;
}

export interface ForkRules {
  /** Matches the module that the runner forks. */
  entry: RegExp;
  /** Our bundle that calls `enterNestedProcess`. */
  preload: string;
  details?: unknown;
}

/** Serves one file at a time. */
export class Forks {
  /** A runner may start processes ahead. The one that speaks has the file. */
  #speaker: NestedProcess | undefined;
  #settle: ((answer: Reply | Ended) => void) | undefined;
  #ended: Ended | undefined;
  readonly #original = childProcess.fork;

  constructor(
    private readonly runtime: Runtime,
    private readonly rules: ForkRules,
  ) {
    // No test runs in this worker now. A runner draws the names of its temporary folders, which two must not share.
    runtime.seeder.close();
    unshuffleSets();
    leaveRequireAlone();
    const fork = (module: string | URL, ...rest: unknown[]) => {
      if (!rules.entry.test(String(module)))
        return Reflect.apply(this.#original, childProcess, [module, ...rest]);
      const [args, options] = Array.isArray(rest[0]) ? rest : [[], rest[1] ?? rest[0]];
      return this.#fork(module, args as string[], options ?? {});
    };
    childProcess.fork = fork;
    syncBuiltinESMExports();
  }

  #fork(module: string | URL, args: string[], options: ForkOptions): ChildProcess {
    const { env = process.env, execArgv = process.execArgv } = options;
    const nested = new NestedProcess(this.runtime, this.rules.details);
    const child = this.#original(module, args, {
      ...options,
      env: { ...env, ...nested.env },
      execArgv: [`--require=${this.rules.preload}`, ...execArgv],
      stdio: ['pipe', 'pipe', 'pipe', 'ipc'],
    });
    nested.listen(child, {
      onReply: (reply) => this.#answer(reply),
      onNote: ({ type }) => {
        if (type === 'step' && this.#settle) this.#speaker ??= nested;
        if (type === 'stuck' && child.pid && this.runtime.inProcess) killTree(child.pid);
      },
    });
    child.once('close', () => {
      if (this.#speaker !== nested) return;
      this.#ended = { type: 'ended', how: endOf(child) };
      this.#answer(this.#ended);
    });
    // The real stdout carries our messages, which must not be mixed with what the runner prints.
    return Object.assign(child, { stdout: new PassThrough().end() });
  }

  #answer(answer: Reply | Ended): void {
    this.#settle?.(answer);
    this.#settle = undefined;
  }

  #nextAnswer(): Promise<Reply | Ended> {
    return new Promise((resolve) => {
      this.#settle = resolve;
    });
  }

  /** `finished` is the runner's whole run of the file, which has just been started. */
  collected(finished: Promise<unknown>): Promise<Reply | Ended> {
    announceWait(this.runtime, 'starting its process');
    this.#speaker = undefined;
    this.#ended = undefined;
    const answer = this.#nextAnswer();
    const settle = this.#settle;
    void finished.then(() => this.#speaker || this.#settle !== settle || this.#answer({ type: 'ended' }));
    return answer;
  }

  async run(command: RunCommand): Promise<Reply | Ended> {
    this.#speaker?.send(command);
    return this.#ended ?? this.#nextAnswer();
  }

  close(): void {
    childProcess.fork = this.#original;
    syncBuiltinESMExports();
  }
}
