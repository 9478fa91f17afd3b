/** What running tests and running doctests share: the settings, the seeds, and loading as a step. */
import path from 'node:path';
import type { Reply, WorkerSettings } from '../model/protocol.js';
import { CpuMeter } from './cpu-meter.js';
import { type PostMortem, startPostMortem } from './debugger/post-mortem.js';
import { LateWork, linger } from './leftovers.js';
import { importFile } from './loader/modules.js';
import type { Seeder } from './seeds.js';
import { type Origin, outcomeOfFailed, type Stepper } from './steps.js';

export class Runtime {
  /** The named exports of the set-up files, merged. */
  readonly setupExports: Record<string, unknown> = {};
  readonly postMortem: PostMortem | undefined;

  readonly lateWork: LateWork;
  readonly meter = new CpuMeter();

  constructor(
    readonly settings: WorkerSettings,
    readonly stepper: Stepper,
    readonly seeder: Seeder,
    /** True under `--no-subprocess`. */
    readonly inProcess: boolean,
  ) {
    this.postMortem = settings.pdb ? startPostMortem() : undefined;
    this.lateWork = new LateWork(stepper, settings.loadLimitMs);
  }

  absolute(file: string): string {
    return path.join(this.settings.root, file);
  }

  /** The origin of what belongs to a file and to none of its tests. */
  originOf(file: string, label = file): Origin {
    return {
      label,
      onLateFault: ({ reason, error }) =>
        this.stepper.channel.send({
          type: 'stray-error',
          file,
          reason: label === file ? reason : `${label}: ${reason}`,
          ...(error && { error }),
        }),
    };
  }

  /** Runs `load` as a step, seeded for its origin. It returns the reply unless it fails or skips. */
  async load(origin: Origin, what: string, load: () => Promise<Reply>, key?: string): Promise<Reply> {
    const end = await this.stepper.run(
      { origin, limitMs: this.settings.loadLimitMs, during: `loading ${what}`, key },
      () => {
        this.seeder.reseed(origin.label);
        return load();
      },
    );
    if (end.kind === 'returned') return end.value;
    if (end.kind === 'skipped') return { type: 'load-skipped', reason: end.reason };
    if (end.kind === 'threw') this.postMortem?.inspect(end.thrown, origin.label);
    return { type: 'load-failed', outcome: outcomeOfFailed(end, `${what} did not load`) };
  }

  /** Waits a moment for the work that a file's tests left, and then runs `last`. A failure is the file's. */
  async endFile(origin: Origin, pendingBefore: number, last?: () => unknown): Promise<void> {
    const end = await this.stepper.run(
      { origin, limitMs: this.settings.loadLimitMs, during: 'what the file left running' },
      async () => {
        if (!this.stepper.tainted) await linger(pendingBefore);
        await last?.();
      },
    );
    if (end.kind === 'returned') return;
    const reason = 'the file could not be finished';
    const outcome = outcomeOfFailed(end, reason);
    origin.onLateFault(outcome.kind === 'errored' ? outcome : { kind: 'errored', reason });
  }

  async importSetupFiles(): Promise<void> {
    for (const file of this.settings.setup) {
      const { default: _default, ...named } = Object(await importFile(file));
      Object.assign(this.setupExports, named);
    }
    const { reseed } = this.setupExports;
    if (typeof reseed === 'function') this.seeder.hook = (seed, id) => reseed(seed, id);
  }
}
