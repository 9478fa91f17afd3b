/**
 * The one way to the output stream. It makes all text harmless, tracks the column, colours, gathers
 * small writes into large ones, and keeps the live line under everything else.
 */
import { createRequire } from 'node:module';
import type { ChalkInstance } from 'chalk';
import { printable, withoutCommands } from '../safe-text.js';
import { keepStart, widthOf } from './width.js';

export interface OutputStream {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

export const COLORS = ['red', 'green', 'blue', 'yellow', 'cyan', 'magenta', 'bold', 'dim'] as const;
export type Color = (typeof COLORS)[number];

/** What writing out a failure needs, be it to a terminal or to a page. */
export type Pen = Pick<Screen, 'width' | 'write' | 'line' | 'gap'>;

const PIPED_WIDTH = 80;
const MOST_HELD = 1 << 16;
const ERASE_LINE = '\r\x1b[K';

export class Screen {
  readonly isTerminal: boolean;
  readonly #stream: OutputStream;
  readonly #send: (text: string) => unknown;
  readonly #chalk: ChalkInstance | undefined;
  #held = '';
  #column = 0;
  /** Enough of the current line to see a workflow command that arrives in pieces. */
  #lineSoFar = '';
  #afterBlankLine = true;
  #liveLine = '';
  #shownLiveLine = '';

  constructor(stream: OutputStream, colored: boolean) {
    this.#stream = stream;
    // Bound now, because a test that runs in this process may replace the method.
    this.#send = stream.write.bind(stream);
    this.isTerminal = stream.isTTY === true;
    if (colored) {
      // Loaded here because piped output has no use for it.
      const { Chalk }: typeof import('chalk') = createRequire(import.meta.url)('chalk');
      this.#chalk = new Chalk({ level: 1 });
    }
  }

  get width(): number {
    return (this.isTerminal && this.#stream.columns) || PIPED_WIDTH;
  }

  get column(): number {
    return this.#column;
  }

  write(raw: string, color?: Color, end: '' | '\n' = ''): void {
    const body = withoutCommands(printable(raw), this.#lineSoFar);
    const text = body + end;
    if (text === '') return;
    const lastLine = text.slice(text.lastIndexOf('\n') + 1);
    this.#afterBlankLine = text.endsWith('\n\n') || (text === '\n' && this.#column === 0);
    if (lastLine.length < text.length) [this.#column, this.#lineSoFar] = [0, ''];
    this.#column += widthOf(lastLine);
    this.#lineSoFar = (this.#lineSoFar + lastLine).trimStart().slice(-8);
    this.#held += color && this.#chalk ? this.#chalk[color](body) + end : text;
    if (this.#held.length > MOST_HELD) this.flush();
  }

  line(text: string, color?: Color): void {
    this.write(text, color, '\n');
  }

  endLine(): void {
    if (this.#column > 0) this.write('\n');
  }

  /** Leaves one blank line, however often it is called. */
  gap(): void {
    this.endLine();
    if (!this.#afterBlankLine) this.write('\n');
  }

  /** Ends the text at the margin, on the next line when this one has no room. */
  right(text: string, color?: Color, width = this.width): void {
    // A line that is longer than a terminal has been wrapped by it, and goes on from there.
    const column =
      this.isTerminal && this.#column > this.width ? this.#column % this.width || width : this.#column;
    const room = width - widthOf(text);
    if (column > room) this.endLine();
    this.write(' '.repeat(Math.max(0, column > room ? room : room - column)));
    this.write(text, color);
  }

  banner(text: string, fill: string, color?: Color): void {
    const spare = text.includes('\n') ? 0 : Math.max(0, this.width - widthOf(text) - 2);
    this.endLine();
    this.line(`${fill.repeat(spare >> 1)} ${text} ${fill.repeat(spare - (spare >> 1))}`.trimEnd(), color);
  }

  /** Sets the line that the next flush draws under the rest. Empty for none. */
  setLiveLine(text: string): void {
    this.#liveLine = text;
  }

  flush(): void {
    // It stops short of the margin: a line that wrapped could not be erased.
    const live = this.#column === 0 && this.#liveLine ? keepStart(this.#liveLine, this.width - 1) : '';
    if (this.#held === '' && live === this.#shownLiveLine) return;
    const text =
      (this.#shownLiveLine && ERASE_LINE) + this.#held + (live && (this.#chalk?.dim(live) ?? live));
    [this.#held, this.#shownLiveLine] = ['', live];
    this.#send(text);
  }
}
