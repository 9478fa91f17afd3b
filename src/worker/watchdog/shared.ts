/** What a worker's main thread and its watchdog thread share. */

/** The global, under a registered symbol, that the watchdog calls on the stuck thread. */
export const ON_STUCK = 'cas-test.onStuck';

/** The one that gives that thread's stack, and does nothing else. */
export const WHERE = 'cas-test.where';

export type StuckAnswer = 'wait' | 'interrupt';

export interface WatchdogData {
  buffer: SharedArrayBuffer;
  /** The worker's marker; undefined in the runner's own process. */
  marker: string | undefined;
  /** The value of `WHERE_VARIABLE`. */
  whereFile: string | undefined;
}

export class SharedClock {
  /** Non-zero once the deadline has passed: `checkpoint()` reads this. */
  readonly expired: Int32Array;
  readonly #lock: Int32Array;
  readonly #numbers: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(24)) {
    this.expired = new Int32Array(buffer, 0, 1);
    this.#lock = new Int32Array(buffer, 4, 1);
    this.#numbers = new Float64Array(buffer, 8, 2);
  }

  /** Infinity when there is none. */
  get deadline(): number {
    return this.#numbers[0] || Number.POSITIVE_INFINITY;
  }

  /** 0 when there is no limit. */
  get maxMemoryMb(): number {
    return this.#numbers[1] ?? 0;
  }

  set maxMemoryMb(megabytes: number) {
    this.#numbers[1] = megabytes;
  }

  setDeadline(deadline: number): void {
    this.#acquire();
    this.#numbers[0] = deadline;
    this.expired[0] = 0;
    Atomics.store(this.#lock, 0, 0);
  }

  /** Raises the flag if it is due, and returns by how much the deadline is missed. */
  check(time: number): number {
    // Without the lock, one step's expiry could land on the next.
    this.#acquire();
    const overdueMs = time - this.deadline;
    if (overdueMs >= 0) this.expired[0] = 1;
    Atomics.store(this.#lock, 0, 0);
    return overdueMs;
  }

  #acquire(): void {
    while (Atomics.compareExchange(this.#lock, 0, 0, 1) !== 0);
  }
}

/** Why the process must end, if it holds more memory than the limit. */
export function memoryComplaint(maxMemoryMb: number): string | undefined {
  const usedMb = maxMemoryMb > 0 ? Math.ceil(process.memoryUsage.rss() / 2 ** 20) : 0;
  return usedMb > maxMemoryMb
    ? `its worker used ${usedMb} MB of memory, more than the ${maxMemoryMb} MB of --max-memory`
    : undefined;
}
