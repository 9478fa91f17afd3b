/**
 * Reads a pipe in batches. A worker writes before every test, and waking the parent for each write
 * costs more than a small test does. While we look away, what is written waits safely in the pipe.
 */
import type { Readable } from 'node:stream';

const REST_MS = 10;

/** A paused stream goes on reading into its buffer; only its handle can stop. */
interface Handle {
  readStop?(): void;
  readStart?(): void;
}

export class BatchReader {
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly stream: Readable | null) {}

  get #handle(): Handle | undefined {
    return (this.stream as { _handle?: Handle } | null)?._handle;
  }

  /** Stops reading for a moment. */
  rest(): void {
    if (this.#timer) return;
    this.#handle?.readStop?.();
    this.#timer = setTimeout(() => this.wake(), REST_MS);
  }

  wake(): void {
    if (!this.#timer) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#handle?.readStart?.();
  }
}
