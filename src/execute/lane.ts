/** A lane runs one file at a time. It keeps a worker for each language and mode, and replaces one that is lost. */

import type { Frame, Outcome } from '../model/outcome.js';
import type { Command, Note, WorkerSettings } from '../model/protocol.js';
import { UsageError } from '../support/errors.js';
import type { Answer } from './file-context.js';
import { OutputBuffer } from './output-buffer.js';
import type { Progress } from './progress.js';
import type { WorkerLink } from './worker-link.js';
import type { WorkerKind, WorkerLog, WorkerPool } from './worker-pool.js';

/** How often a worker is started, or a file loaded, when the process keeps dying. */
export const ATTEMPTS = 3;

function setupError(outcome: Outcome, { setup }: WorkerSettings, output: string): UsageError {
  const error = 'error' in outcome ? outcome.error : undefined;
  const frame = error?.frames[0] ?? ('frames' in outcome ? outcome.frames[0] : undefined);
  const cause = error
    ? [error.name, error.message].filter(Boolean).join(': ')
    : 'reason' in outcome
      ? outcome.reason
      : 'it timed out';
  const subject =
    setup.length > 0 ? `the set-up (${setup.join(', ')}) did not load` : 'a worker did not start';
  return new UsageError(
    [`${subject}: ${cause}`, frame && `  at ${frame.file}:${frame.line}`, output.trimEnd()]
      .filter(Boolean)
      .join('\n'),
    {
      hint:
        setup.length > 0
          ? 'mend it, or take it out of --setup or the config file'
          : 'check the installation, --max-memory, and variables such as NODE_OPTIONS or PYTHONPATH',
    },
  );
}

interface Worker {
  link: WorkerLink;
  suite: string | undefined;
  log: WorkerLog;
  /** The file that it took last. */
  file?: string;
  /** Whether it is still owed a `finish`. */
  finishes?: boolean | undefined;
}

/** After a failed load, a module may be half evaluated and still cached. */
const SPOILING: Answer['type'][] = ['aborted', 'load-failed', 'hand-over'];

const keyOf = ({ language, mode }: WorkerKind): string => `${language} ${mode}`;

export class Lane {
  readonly output = new OutputBuffer();
  /** The next files of this lane, if a worker may run each of them whole without asking. */
  upcoming: string[] = [];
  readonly #workers = new Map<string, Worker>();
  #active: Worker | undefined;
  /** A worker's teardown ends before the next worker's set-up begins. */
  #finishing: Promise<unknown> = Promise.resolve();

  /** `onNote` hears what belongs to no request, and output unless that is captured. */
  constructor(
    readonly number: number,
    readonly pool: WorkerPool,
    private readonly progress: Pick<Progress, 'stopped' | 'isCutShort'>,
    private readonly capture: boolean,
    private readonly onNote: (note: Note) => void,
  ) {}

  /** That of the worker which the present file used last. */
  get log(): WorkerLog | undefined {
    return this.#active?.log;
  }

  /** Whether the worker last used ended by itself. */
  get workerDied(): boolean {
    return this.#active?.link.died ?? false;
  }

  async request(kind: WorkerKind, command: Command, onNote?: (note: Note) => void): Promise<Answer> {
    const kept = this.#workers.get(keyOf(kind));
    if (kept && kept.suite !== kind.suite) this.#dismiss(kept);
    const isReady = this.#workers.get(keyOf(kind))?.link.usable;
    if (!isReady && ['run', 'evaluate', 'debug-example'].includes(command.type)) {
      // What the command continues was in a worker that has died since its last reply.
      return { type: 'lost', outcome: { kind: 'errored', reason: 'its worker died' }, indexes: [] };
    }
    const worker = isReady ? kept : await this.#start(kind);
    if (!worker || this.progress.stopped) return { type: 'cancelled' };
    if (!worker.link.usable) return this.request(kind, command, onNote);
    this.#active = worker;
    if (command.type === 'collect') worker.file = command.file;
    const answer = await worker.link.request(this.#withUpcoming(command), onNote);
    if (
      answer.type === 'lost' &&
      answer.key !== undefined &&
      command.type === 'collect' &&
      !(answer.key in this.pool.lostSteps)
    ) {
      this.pool.lostSteps[answer.key] = answer.outcome;
      return this.request(kind, command, onNote);
    }
    if (answer.type === 'load-failed' && answer.reusable) {
      // A batch of files ends at a failed load, so the rest are asked for again.
      worker.link.expectNoMore();
      this.upcoming = [];
    } else if (SPOILING.includes(answer.type) || (answer.type === 'done' && answer.retire))
      this.#dismiss(worker, true);
    return answer;
  }

  /** `ranShort` says that the worker has ended a batch of files early, and so owes no more replies. */
  #dismiss(worker: Worker, ranShort = false): void {
    const { link, file, finishes } = worker;
    for (const [key, one] of this.#workers) if (one === worker) this.#workers.delete(key);
    if (ranShort) link.expectNoMore();
    const canFinish = link.usable && !link.isAhead && !this.progress.isCutShort;
    if (!finishes || !canFinish || file === undefined) {
      link.retire();
      return;
    }
    const finished = link.request({ type: 'finish' }).then((answer) => {
      if ('outcome' in answer) {
        const error = 'error' in answer.outcome ? answer.outcome.error : undefined;
        const reason = `the teardown after it ${answer.outcome.kind === 'timed-out' ? 'timed out' : 'failed'}`;
        this.onNote({ type: 'stray-error', file, reason, ...(error && { error }) });
      }
      link.retire();
    });
    this.#finishing = Promise.all([this.#finishing, finished]);
  }

  #withUpcoming(command: Command): Command {
    if (command.type !== 'collect' || command.file !== this.upcoming[0]) return command;
    const files = this.upcoming;
    this.upcoming = files.slice(1);
    return { type: 'run-files', files };
  }

  async #start(kind: WorkerKind): Promise<Worker | undefined> {
    const settings = { ...this.pool.settingsFor(kind), lane: this.number };
    await this.#finishing;
    for (let attempt = 1; !this.progress.stopped; attempt++) {
      const link = await this.pool.start(kind.language, settings, (note) => {
        if (note.type === 'output' && this.capture) this.output.add(note.text);
        else this.onNote(note);
      });
      const worker: Worker = { link, suite: kind.suite, log: this.pool.newLog() };
      this.#workers.set(keyOf(kind), worker);
      this.#active = worker;
      const answer = await link.request({ type: 'configure', settings });
      const output = this.output.take();
      if (answer.type === 'ready') return Object.assign(worker, { finishes: answer.finishes });
      if (answer.type === 'load-skipped')
        throw setupError({ kind: 'skipped', reason: 'it called skip()' }, settings, output);
      if ('outcome' in answer && !(link.died && attempt < 2 * ATTEMPTS))
        throw setupError(answer.outcome, settings, output);
    }
    return undefined;
  }

  endFile(): void {
    this.#active = undefined;
    this.output.take();
  }

  async where(): Promise<Frame[]> {
    return (await this.#active?.link.where()) ?? [];
  }

  interrupt(): void {
    this.#active?.link.interrupt();
  }

  cancel(): void {
    for (const { link } of this.#workers.values()) link.cancel();
  }

  retire(): void {
    for (const worker of [...this.#workers.values()]) this.#dismiss(worker);
  }
}
