/** Loads each test file once and in a step of its own, for runners that load all their files before they run one. */
import { realpathSync } from 'node:fs';
import type { Reply } from '../model/protocol.js';
import type { Runtime } from './runtime.js';

export class FileLoads {
  /** For each file that was tried, the reply that says why it did not load. */
  readonly #failures = new Map<string, Reply | undefined>();
  #first: readonly string[];

  /** `first` is relative to the root, as in `collect`. `load` gets the real path too. */
  constructor(
    private readonly runtime: Runtime,
    first: readonly string[],
    private readonly load: (file: string, absolute: string) => Promise<void>,
  ) {
    this.#first = first;
  }

  /** Loads the first files, and `file` if it is not among them. Resolves to the reply if that one did not load. */
  async upTo(file: string): Promise<Reply | undefined> {
    const first = this.#first;
    this.#first = [];
    for (const other of [...first, file]) {
      if (!this.#failures.has(other)) this.#failures.set(other, await this.#try(other));
    }
    return this.#failures.get(file);
  }

  async #try(file: string): Promise<Reply | undefined> {
    const { runtime } = this;
    const key = `load ${file}`;
    const lost = runtime.settings.lostSteps[key];
    if (lost) return { type: 'load-failed', outcome: lost };
    const reply = await runtime.load(
      runtime.originOf(file),
      'the file',
      async () => {
        await this.load(file, realpathSync.native(runtime.absolute(file)));
        return { type: 'ready' };
      },
      key,
    );
    runtime.lateWork.blame(file);
    if (reply.type === 'load-failed') await runtime.stepper.leaveIfTainted(reply.outcome);
    return reply.type === 'ready' ? undefined : reply;
  }
}
