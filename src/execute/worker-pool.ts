/** Starts the workers of one plan, and keeps the deadlines of all that have not exited. */
import type { Note, WorkerSettings } from '../model/protocol.js';
import type { Language } from '../model/results.js';
import type { Plan } from '../plan/plan.js';
import { pick } from '../support/pick.js';
import type { Engines } from './engines.js';
import { WorkerLink } from './worker-link.js';

/** A cold worker must import the whole CAS, which a limit meant for one test may not allow. */
const LOAD_LIMIT = { factor: 5, leastMs: 5_000, mostMs: 60_000 };

export class WorkerPool {
  readonly #links = new Set<WorkerLink>();

  constructor(
    private readonly plan: Pick<Plan, 'info' | 'worker'>,
    readonly engines: Engines,
  ) {}

  settingsFor(language: Language): WorkerSettings {
    const { info, worker } = this.plan;
    const { limitMs } = worker;
    return {
      ...worker,
      ...pick(info, ['kind', 'root', 'seed', 'hashSeed']),
      setup: worker.setup.filter((file) => file.endsWith('.py') === (language === 'python')),
      loadLimitMs:
        limitMs &&
        Math.max(limitMs, LOAD_LIMIT.leastMs, Math.min(limitMs * LOAD_LIMIT.factor, LOAD_LIMIT.mostMs)),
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

  checkDeadlines(time: number): void {
    for (const link of this.#links) link.checkDeadline(time);
  }

  async allExited(): Promise<void> {
    await Promise.all([...this.#links].map((link) => link.exited));
  }
}
