/** Starts the workers of one plan, and keeps the deadlines of all that have not exited. */
import type { Outcome } from '../model/outcome.js';
import type { Note, WorkerSettings } from '../model/protocol.js';
import type { Language, RanFile } from '../model/results.js';
import { type Mode, ownSuite } from '../model/suite.js';
import type { Plan } from '../plan/plan.js';
import { pick } from '../support/pick.js';
import type { Engines } from './engines.js';
import { WorkerLink } from './worker-link.js';

/** A cold worker must import the whole CAS, which a limit meant for one test may not allow. */
const LOAD_LIMIT = { factor: 5, leastMs: 5_000, mostMs: 60_000 };

const loadLimitOf = (limitMs: number): number =>
  limitMs && Math.max(limitMs, LOAD_LIMIT.leastMs, Math.min(limitMs * LOAD_LIMIT.factor, LOAD_LIMIT.mostMs));

/** What a worker must be to take a file. */
export interface WorkerKind {
  language: Language;
  suite: string | undefined;
  mode: Mode;
}

/** What one worker process has run so far. */
export interface WorkerLog {
  /** Counts from 0, in the order that workers started. */
  number: number;
  files: RanFile[];
  /** The ids that failed in it, or were cut short. */
  failed: string[];
}

export class WorkerPool {
  readonly logs: WorkerLog[] = [];
  /** How workers were lost in steps that a fresh one can step over, by the step's key. */
  readonly lostSteps: Record<string, Outcome> = {};
  readonly #links = new Set<WorkerLink>();

  constructor(
    private readonly plan: Pick<Plan, 'info' | 'worker' | 'suites'>,
    readonly engines: Engines,
  ) {}

  settingsFor({ language, suite: id, mode }: WorkerKind): WorkerSettings {
    const { info, worker, suites } = this.plan;
    const selected = new Set(worker.loadFirst);
    const suite = suites.find((one) => one.id === id) ?? ownSuite(info.root);
    const limitMs = worker.limitChosen ? worker.limitMs : (suite.limitMs ?? worker.limitMs);
    const setup = [...worker.setup, ...(suite.setup ?? [])];
    return {
      ...worker,
      ...pick(info, ['kind', 'root', 'seed', 'hashSeed']),
      suite,
      mode,
      lostSteps: { ...this.lostSteps },
      loadFirst: suite.files.filter((file) => selected.has(file)),
      limitMs,
      setup: setup.filter((file) => file.endsWith('.py') === (language === 'python')),
      // The project's limit is for its tests: its own runner sets none on loading.
      loadLimitMs: loadLimitOf(worker.limitMs && Math.max(worker.limitMs, limitMs)),
    };
  }

  async start(
    language: Language,
    settings: WorkerSettings,
    onNote: (note: Note) => void,
  ): Promise<WorkerLink> {
    const { engine } = await this.engines.get(language);
    const link = new WorkerLink((listener) => engine.startWorker(listener, settings), onNote);
    this.#links.add(link);
    void link.exited.then(() => this.#links.delete(link));
    return link;
  }

  newLog(): WorkerLog {
    const log = { number: this.logs.length, files: [], failed: [] };
    this.logs.push(log);
    return log;
  }

  /** Ends every worker that is busy, with a file or with its teardown. */
  cancel(): void {
    for (const link of this.#links) link.cancel();
  }

  checkDeadlines(time: number): void {
    for (const link of this.#links) link.checkDeadline(time);
  }

  async allExited(): Promise<void> {
    await Promise.all([...this.#links].map((link) => link.exited));
  }
}
