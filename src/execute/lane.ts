/** A lane runs one file at a time. It keeps a worker for each language, and replaces one that is lost. */

import type { Outcome } from '../model/outcome.js';
import type { Command, Note, WorkerSettings } from '../model/protocol.js';
import type { Language } from '../model/results.js';
import type { RanFile } from '../plan/replay.js';
import { UsageError } from '../support/errors.js';
import type { Answer } from './file-context.js';
import { OutputBuffer } from './output-buffer.js';
import type { Progress } from './progress.js';
import type { WorkerLink } from './worker-link.js';
import type { WorkerPool } from './worker-pool.js';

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

export class Lane {
  readonly output = new OutputBuffer();
  /** The next files of this lane, if a worker may run each of them whole without asking. */
  upcoming: string[] = [];
  readonly #workers = new Map<Language, { link: WorkerLink; history: RanFile[] }>();
  #active: { link: WorkerLink; history: RanFile[] } | undefined;

  /** `onNote` hears what belongs to no request, and output unless that is captured. */
  constructor(
    readonly pool: WorkerPool,
    private readonly progress: Pick<Progress, 'stopped'>,
    private readonly capture: boolean,
    private readonly onNote: (note: Note) => void,
  ) {}

  /** The files that the worker last used had finished before. */
  get history(): readonly RanFile[] {
    return this.#active?.history ?? [];
  }

  /** Whether the worker last used ended by itself. */
  get workerDied(): boolean {
    return this.#active?.link.died ?? false;
  }

  async request(language: Language, command: Command, onNote?: (note: Note) => void): Promise<Answer> {
    const link = this.#workers.get(language)?.link;
    if (!link?.usable && ['run', 'evaluate', 'debug-example'].includes(command.type)) {
      // What the command continues was in a worker that has died since its last reply.
      return { type: 'lost', outcome: { kind: 'errored', reason: 'its worker died' }, indexes: [] };
    }
    const ready = link?.usable ? link : await this.#start(language);
    if (!ready || this.progress.stopped) return { type: 'cancelled' };
    if (!ready.usable) return this.request(language, command, onNote);
    this.#active = this.#workers.get(language);
    const answer = await ready.request(this.#withUpcoming(command), onNote);
    // After a failed load, a module may be half evaluated and still cached.
    if (
      answer.type === 'aborted' ||
      answer.type === 'load-failed' ||
      (answer.type === 'done' && answer.retire)
    )
      ready.retire();
    return answer;
  }

  #withUpcoming(command: Command): Command {
    if (command.type !== 'collect' || command.file !== this.upcoming[0]) return command;
    const files = this.upcoming;
    this.upcoming = files.slice(1);
    return { type: 'run-files', files };
  }

  async #start(language: Language): Promise<WorkerLink | undefined> {
    const settings = this.pool.settingsFor(language);
    for (let attempt = 1; !this.progress.stopped; attempt++) {
      const link = await this.pool.start(language, settings, (note) => {
        if (note.type === 'output' && this.capture) this.output.add(note.text);
        else this.onNote(note);
      });
      this.#workers.set(language, { link, history: [] });
      const answer = await link.request({ type: 'configure', settings });
      const output = this.output.take();
      if (answer.type === 'ready') return link;
      if (answer.type === 'load-skipped')
        throw setupError({ kind: 'skipped', reason: 'it called skip()' }, settings, output);
      if ('outcome' in answer && !(link.died && attempt < 2 * ATTEMPTS))
        throw setupError(answer.outcome, settings, output);
    }
    return undefined;
  }

  endFile(ran: RanFile): void {
    this.#active?.history.push(ran);
    this.#active = undefined;
    this.output.take();
  }

  interrupt(): void {
    this.#active?.link.interrupt();
  }

  cancel(): void {
    for (const { link } of this.#workers.values()) link.cancel();
  }

  retire(): void {
    for (const { link } of this.#workers.values()) link.retire();
  }
}
