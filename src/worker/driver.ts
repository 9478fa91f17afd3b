/** A framework's worker half. `frameworks/NAME/worker/driver.ts` exports a `CreateDriver` as `createDriver`. */
import type { Command, Reply } from '../model/protocol.js';
import type { Runtime } from './runtime.js';

export type RunCommand = Extract<Command, { type: 'run' }>;

/** It serves the files of one suite in one mode, which `runtime.settings` names. Each method is a command. */
export interface Driver {
  /** Modules that tests import and that the driver supplies, by name. */
  readonly modules?: Record<string, () => object>;
  /** Set for a runner whose process lasts until the timers and requests of its tests have ended. */
  readonly waitsForLateWork?: boolean;
  /** Whether the runner's verdict would be a failure, if `process.exitCode` were set when all has ended. */
  heedsExitCode?(): boolean;
  /** Runs as a step. What it throws ends the run, as a set-up that did not load. */
  setUp(): Promise<void>;
  collect(file: string): Promise<Reply>;
  run(command: RunCommand): Promise<Reply>;
  /** After the worker's last file. Runs as a step; what it throws is an error of that file. */
  finish?(): Promise<void>;
}

export type CreateDriver = (runtime: Runtime) => Driver | Promise<Driver>;
