/** The CPU time of each test. Asking the system costs more than a tiny test, so those share a reading. */
import { cpuNow, now } from './originals.js';

/** Laps count their wall time as CPU time until they add up to this. */
const UNREAD_MS = 5;

export class CpuMeter {
  #reading = cpuNow();
  #assumedMs = 0;
  #lapStart = now();

  /** The wall and CPU time since the last lap. */
  lap(): { durationMs: number; cpuMs: number } {
    const durationMs = now() - this.#lapStart;
    this.#lapStart += durationMs;
    if (this.#assumedMs + durationMs < UNREAD_MS) {
      this.#assumedMs += durationMs;
      return { durationMs, cpuMs: durationMs };
    }
    const before = this.#reading + this.#assumedMs;
    this.#reading = cpuNow();
    this.#assumedMs = 0;
    return { durationMs, cpuMs: Math.max(this.#reading - before, 0) };
  }
}
