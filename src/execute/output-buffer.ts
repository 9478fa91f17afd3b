/** Holds what a test prints. Of a flood it keeps the head and the tail. */
import { boundaryAt, sliceWhole } from '../support/cut.js';

const KEPT_AT_EACH_END = 16_384;

export class OutputBuffer {
  #head = '';
  #tail = '';
  #length = 0;

  add(text: string): void {
    this.#length += text.length;
    const room = this.#tail
      ? 0
      : boundaryAt(text, Math.min(KEPT_AT_EACH_END - this.#head.length, text.length));
    this.#head += text.slice(0, room);
    this.#tail += text.slice(room);
    if (this.#tail.length > 2 * KEPT_AT_EACH_END) this.#tail = this.#keptTail();
  }

  #keptTail(): string {
    return sliceWhole(this.#tail, Math.max(this.#tail.length - KEPT_AT_EACH_END, 0));
  }

  take(): string {
    if (this.#length === 0) return '';
    const tail = this.#keptTail();
    const dropped = this.#length - this.#head.length - tail.length;
    const text = `${this.#head}${dropped > 0 ? `\n[${dropped} characters of output left out]\n` : ''}${tail}`;
    this.#head = '';
    this.#tail = '';
    this.#length = 0;
    return text;
  }
}
