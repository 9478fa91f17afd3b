/** What a worker tells a nested process as it starts. */
import type { WorkerSettings } from '../../model/protocol.js';

export const JOB_VARIABLE = 'CAS_TEST_JOB';

export interface Job<Details = unknown> {
  /** It starts with the worker's id: the watchdog ends a process that has lost that parent. */
  marker: string;
  settings: WorkerSettings;
  /** The driver's own. */
  details: Details;
}
