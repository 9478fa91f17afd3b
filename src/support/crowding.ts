/** How many processes want each core. On a crowded machine, wall time says little of what a test costs. */
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';

const SAMPLE_EVERY_MS = 250;
/** The count is a rough one. Too high a count does no harm, since it never takes a time below the CPU time. */
const MARGIN = 2;

let sampled: { at: number; cores: number; load: number } | undefined;
let machineCores: number | undefined;

/** The load average lags by a minute. Linux also tells how many threads want a core right now. */
function runnableNow(): number {
  try {
    return Number(/ (\d+)\//.exec(readFileSync('/proc/loadavg', 'latin1'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** Undefined when there is a core for each. `workers` is how many of our own are at work. */
export function crowdingNow(workers: number): number | undefined {
  const at = performance.now();
  if (!sampled || at - sampled.at > SAMPLE_EVERY_MS)
    sampled = { at, cores: availableParallelism(), load: Math.max(loadavg()[0] ?? 0, runnableNow()) };
  const { cores, load } = sampled;
  // The load is the whole machine's, of whose cores this process may be allowed only some.
  if (load > cores) machineCores ??= cpus().length;
  const crowding = Math.round(10 * Math.max(workers / cores, load / (machineCores || cores))) / 10;
  return crowding > 1 ? crowding : undefined;
}

/** What a test would have taken with a core to itself. Only work waits for a core, so its sleep is kept. */
export function uncrowdedMs(
  { durationMs, cpuMs }: { durationMs: number; cpuMs: number },
  crowding = 1,
): number {
  return Math.max(Math.min(cpuMs, durationMs), durationMs - cpuMs * (crowding - 1) * MARGIN);
}
