/** Under --pdb, hands the runner's stdin to the debugger, a line at a time. */
import { createInterface, type Interface } from 'node:readline';

export class UserInput {
  #reader: Interface | undefined;
  #lines: AsyncIterator<string> | undefined;

  /** The next line with its line end, or nothing at the end of the input. */
  async readLine(): Promise<string> {
    if (process.stdin.readableEnded && !this.#lines) return '';
    this.#reader ??= createInterface({ input: process.stdin, terminal: false });
    this.#lines ??= this.#reader[Symbol.asyncIterator]();
    const { done, value } = await this.#lines.next();
    return done ? '' : `${value}\n`;
  }

  close(): void {
    this.#reader?.close();
  }
}
