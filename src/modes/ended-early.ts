/** A run can be ended before it has a plan, while a config or the project's import hangs. It still gets its reports. */
import type { EndReason, RunControl } from '../execute/control.js';
import { type RunResult, tally } from '../model/results.js';
import type { Options } from '../options/table.js';
import { pick } from '../support/pick.js';

export class EndedEarly extends Error {
  constructor(
    private readonly reason: EndReason,
    private readonly elapsedMs: number,
  ) {
    super('the run was ended before its first test');
  }

  resultFor(options: Options): RunResult {
    const { seed = 0, hashSeed = 0 } = options;
    const info = {
      ...pick(options, ['kind', 'root', 'failOnTimeout']),
      seed,
      hashSeed,
      workers: 1,
      files: [],
      header: [],
    };
    const unfinished = [{ id: "reading the project's config and importing it", elapsedMs: this.elapsedMs }];
    return { ...tally(info, [], this.elapsedMs, this.reason), unfinished };
  }
}

/** Throws `EndedEarly` at once if the run is ended while `work` goes on. */
export function unlessEnded<T>(work: Promise<T>, control: RunControl | undefined): Promise<T> {
  const startedAt = performance.now();
  return new Promise((resolve, reject) => {
    const end = () => reject(new EndedEarly(control?.reason ?? 'interrupted', performance.now() - startedAt));
    if (control?.reason) end();
    control?.signal.addEventListener('abort', end);
    work.then(resolve, reject).finally(() => control?.signal.removeEventListener('abort', end));
  });
}
