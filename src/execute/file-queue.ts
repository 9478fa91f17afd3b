/** Hands files to lanes: one at a time, or several where each takes less time than asking for it. */
import type { PlannedFile } from '../model/selection.js';
import type { Plan } from '../plan/plan.js';
import { choosesAll } from '../plan/select.js';
import type { Lane } from './lane.js';

/** The work that a lane takes at once, going by its last files. */
const BATCH_MS = 60;

export class FileQueue {
  #next = 0;

  constructor(private readonly plan: Pick<Plan, 'info' | 'queue' | 'lanes' | 'choice'>) {}

  get left(): number {
    return this.plan.queue.length - this.#next;
  }

  *filesFor(lane: Lane): Generator<PlannedFile> {
    for (let most = 1; this.left > 0; ) {
      const first = this.plan.queue[this.#next] as PlannedFile;
      if (first.group !== undefined) {
        const group = this.plan.queue.filter((file) => file.group === first.group);
        this.#next += group.length;
        lane.upcoming = [];
        yield* group;
        continue;
      }
      const fairShare = Math.ceil(this.left / (2 * this.plan.info.workers));
      const batch = this.plan.queue.slice(this.#next, this.#next + Math.min(most, fairShare));
      const firstOther = batch.findIndex(
        (file) => !this.#runsUnasked(file) || file.suite !== first.suite || file.mode !== first.mode,
      );
      if (firstOther >= 0) batch.length = Math.max(firstOther, 1);
      this.#next += batch.length;
      lane.upcoming = firstOther === 0 ? [] : batch.map(({ path }) => path);
      const start = performance.now();
      yield* batch;
      most = Math.max(
        Math.min(Math.floor((BATCH_MS * batch.length) / (performance.now() - start)), 4 * batch.length),
        1,
      );
    }
  }

  /** Whether the parent has nothing to decide between the file's load and its end. */
  #runsUnasked(file: PlannedFile): boolean {
    const { list, isolate, maxfail } = this.plan.lanes;
    return (
      this.plan.info.kind === 'test' &&
      file.language === 'js' &&
      !(list || isolate || maxfail || file.alone || file.group !== undefined) &&
      choosesAll(file, this.plan.choice)
    );
  }
}
