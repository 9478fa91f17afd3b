/**
 * Joins a Python process's two streams, the protocol and the output, into one ordered sequence. Before
 * each message but `step`, the process writes a marker to its output; neither stream passes that point
 * until the other has reached it.
 */
import type { Readable } from 'node:stream';
import type { Frame } from '../../model/outcome.js';
import { usersFrames } from './stacks.js';

export interface ConnectionListener<Message> {
  onMessage(message: Message): void;
  onOutput(text: string): void;
  /** A line on the protocol's stream that is no message, such as part of a stack dump. */
  onOtherLine?(line: string): void;
}

/** How long to wait for streams that a process's surviving children hold open. */
const DRAIN_MS = 250;

function parse<Message>(line: string): Message | undefined {
  if (!line.startsWith('{"type":')) return undefined;
  const tidy = (key: string, value: unknown) => (key === 'frames' ? usersFrames(value as Frame[]) : value);
  try {
    return JSON.parse(line, line.includes('"frames":') ? tidy : undefined);
  } catch {
    return undefined;
  }
}

export class Connection<Message extends { type: string }> {
  readonly #streams: Readable[];
  readonly #marker: string;
  readonly #listener: ConnectionListener<Message>;
  readonly #messages: Message[] = [];
  #partLine = '';
  #output = '';

  constructor(protocol: Readable, output: Readable, marker: string, listener: ConnectionListener<Message>) {
    this.#streams = [protocol, output];
    this.#marker = `\0${marker}`;
    this.#listener = listener;
    // A broken stream means that the process has gone, which its exit reports.
    for (const stream of this.#streams) stream.setEncoding('utf8').on('error', () => {});
    protocol.on('data', (text: string) => this.#readLines(text));
    output.on('data', (text: string) => {
      this.#output += text;
      this.#deliver();
    });
  }

  /** For a process that has exited: delivers what is left, and closes the streams. */
  async drain(): Promise<void> {
    const open = this.#streams.filter((stream) => !stream.closed);
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      Promise.all(open.map((stream) => new Promise((resolve) => stream.once('close', resolve)))),
      new Promise((resolve) => {
        // One more turn, so that a runner that was kept busy still reads what is waiting.
        timer = setTimeout(() => setImmediate(resolve), DRAIN_MS);
      }),
    ]);
    clearTimeout(timer);
    for (const stream of this.#streams) stream.destroy();
    this.#print(this.#output.replaceAll(this.#marker, ''));
    for (const message of this.#messages.splice(0)) this.#listener.onMessage(message);
  }

  #readLines(text: string): void {
    const lines = text.split('\n');
    lines[0] = this.#partLine + lines[0];
    this.#partLine = lines.pop() ?? '';
    for (const line of lines) {
      const message = parse<Message>(line);
      if (message) this.#messages.push(message);
      else this.#listener.onOtherLine?.(line);
      this.#deliver();
    }
  }

  #deliver(): void {
    for (;;) {
      const next = this.#messages[0];
      if (next?.type !== 'step') {
        const at = this.#output.indexOf(this.#marker);
        const end = at < 0 ? this.#endOfPlainOutput() : at;
        const text = this.#output.slice(0, end);
        const passes = at >= 0 && next !== undefined;
        this.#output = this.#output.slice(passes ? end + this.#marker.length : end);
        this.#print(text);
        if (!passes) return;
      }
      this.#listener.onMessage(this.#messages.shift() as Message);
    }
  }

  /** The output may stop in the middle of a marker. */
  #endOfPlainOutput(): number {
    const tail = this.#output.slice(-this.#marker.length);
    const at = tail.lastIndexOf('\0');
    const held = at >= 0 && this.#marker.startsWith(tail.slice(at)) ? tail.length - at : 0;
    return this.#output.length - held;
  }

  #print(text: string): void {
    if (text) this.#listener.onOutput(text);
  }
}
