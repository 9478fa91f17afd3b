/** A lane runs one file at a time. It keeps a worker for each language, and replaces one that is lost. */

import type { Outcome } from '../model/outcome.js';
import type { Command, Note, WorkerSettings } from '../model/protocol.js';
import type { Language } from '../model/results.js';
import { UsageError } from '../support/errors.js';
import type { Engines } from './engines.js';
import type { Answer } from './file-context.js';
import { OutputBuffer } from './output-buffer.js';
import type { RanFile } from './replay.js';
import { WorkerLink } from './worker-link.js';

/** How often a worker is started, or a file loaded, when the process keeps dying. */
export const ATTEMPTS = 3;

export interface LaneHost {
  engines: Engines;
  /** Every link that has not exited, so that the clock can watch it. */
  links: Set<WorkerLink>;
  capture: boolean;
  stopped(): boolean;
  settingsFor(language: Language): WorkerSettings;
  onNote(note: Note): void;
}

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

  constructor(private readonly host: LaneHost) {}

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
    if (!ready || this.host.stopped()) return { type: 'cancelled' };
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
    const { host } = this;
    const { engine } = await host.engines.get(language);
    const settings = host.settingsFor(language);
    for (let attempt = 1; !host.stopped(); attempt++) {
      const link = new WorkerLink(engine, (note) => {
        if (note.type === 'output' && host.capture) this.output.add(note.text);
        else host.onNote(note);
      });
      host.links.add(link);
      void link.exited.then(() => host.links.delete(link));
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
