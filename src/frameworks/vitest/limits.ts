/** A limit that the project sets is ours. Where it sets none, ours replaces Vitest's few seconds. */
import type { WorkerSettings } from '../../model/protocol.js';
import { type Project, viteConfigOf } from './node-api.js';
import type { Limits } from './settings.js';

const USUAL_MS: Required<Limits> = { testTimeout: 5000, hookTimeout: 10_000 };

/** `given` holds the options of the command line. */
export function limitsSetIn(project: Project, given: object): Limits {
  const written: Limits = { ...viteConfigOf(project).test, ...given };
  const limits: Limits = {};
  for (const key of ['testTimeout', 'hookTimeout'] as const) {
    const limitMs = project.config[key];
    if (written[key] !== undefined || limitMs !== USUAL_MS[key])
      limits[key] = Number.isFinite(limitMs) ? limitMs : 0;
  }
  return limits;
}

export function limitsInForce(
  set: Limits,
  { limitMs, limitChosen, limitsOff }: WorkerSettings,
): Required<Limits> {
  const ours = limitsOff ? 0 : limitMs;
  return { testTimeout: ours, hookTimeout: ours, ...(!limitChosen && !limitsOff && set) };
}
