/**
 * Snapshots in the project's own Jest. Jest matches them, and says which to write. We do the writing: Jest writes only
 * at a file's end, from what it read at the start, which loses some to a killed worker or to a split.
 */
import type { SnapshotState } from 'jest-snapshot';
import type { Outcome } from '../../../model/outcome.js';
import { plural } from '../../../support/plural.js';
import type { Runtime } from '../../../worker/runtime.js';
import { failureOf, MATCHER_REGISTRY } from './circus.js';
import type { FileInProject } from './jest-file.js';
import { obsoleteAmong, SnapshotWriter } from './snapshot-writer.js';

/** Jest's `SnapshotState`, with the private members that it has had since Jest 24. */
interface State {
  _snapshotPath: string;
  _snapshotData: Record<string, string>;
  _updateSnapshot: 'all' | 'new' | 'none';
  getUncheckedKeys(): string[];
}

export class JestSnapshots {
  readonly #state: State;
  readonly #writer: SnapshotWriter;
  readonly #save = () => this.#writer.save();

  constructor(
    private readonly runtime: Runtime,
    private readonly file: FileInProject,
    global: typeof globalThis,
  ) {
    const state: State = Reflect.get(global, MATCHER_REGISTRY).state.snapshotState;
    const newState = (file: string): SnapshotState =>
      Reflect.construct(state.constructor, [file, { updateSnapshot: 'none' }]);
    const writer = new SnapshotWriter(file.absolute, state._snapshotPath, newState);
    this.#state = state;
    this.#writer = writer;
    runtime.stepper.beforeKill.add(this.#save);
    Object.assign(state, {
      _addSnapshot(key: string, snapshot: string, { isInline, error }: { isInline: boolean; error?: Error }) {
        if (isInline) writer.writeInline((error ?? new Error()).stack ?? '', snapshot);
        else if (snapshot !== state._snapshotData[key]) writer.write(key, snapshot);
      },
      // Jest's goes through every key for each test that did not pass.
      markSnapshotsAsCheckedForTest() {},
      save: () => ({ deleted: false, saved: false }),
    });
  }

  /** Returns the failure of a save, which must not get into Jest's own flow. */
  endTest(): Outcome | undefined {
    try {
      this.#writer.saveIfDue();
      return undefined;
    } catch (error) {
      return failureOf(error);
    }
  }

  /**
   * `cutShort` names the tests that did not pass, and is undefined unless the whole file ran here.
   * Returns the failure for snapshots that no test has, for which Jest's run fails too.
   */
  end(cutShort: string[][] | undefined): Outcome | undefined {
    const { stepper } = this.runtime;
    stepper.beforeKill.delete(this.#save);
    const obsolete = cutShort ? obsoleteAmong(this.#state.getUncheckedKeys(), cutShort, ' ') : [];
    const updates = this.#state._updateSnapshot === 'all';
    if (updates) this.#writer.remove(obsolete);
    const summary = this.#writer.end();
    if (summary) stepper.channel.send({ type: 'notice', message: `${this.file.relative}: ${summary}` });
    if (updates || obsolete.length === 0 || !this.file.jest.inUse) return undefined;
    const message = `Jest fails a run for that; remove with -u:\n${obsolete.slice(0, 20).join('\n')}`;
    const reason = `${plural(obsolete.length, 'snapshot')} that no test takes`;
    return { kind: 'errored', reason, error: { name: '', message, frames: [] } };
  }
}
