/** The source lines around a frame. */
import { statSync } from 'node:fs';
import type { Frame } from '../../model/outcome.js';
import { readText } from '../../support/files.js';
import { spellOut } from '../safe-text.js';
import type { Pen } from './screen.js';
import { windowAround } from './width.js';

const LARGEST_SOURCE_BYTES = 8 << 20;
const MOST_FILES_HELD = 8;

function readLines(file: string): string[] {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= LARGEST_SOURCE_BYTES ? readText(file).split(/\r\n?|\n/) : [];
  } catch {
    // The file is gone, or the report comes from another machine: the stack still tells the place.
    return [];
  }
}

const displayed = (source: string): string => spellOut(source).replaceAll('\t', '    ');

/** Holds the last few files it read, because failures come file by file. */
export class Excerpts {
  readonly #files = new Map<string, string[]>();

  #linesOf(file: string): string[] {
    let lines = this.#files.get(file);
    if (!lines) {
      if (this.#files.size === MOST_FILES_HELD) this.#files.clear();
      lines = readLines(file);
      this.#files.set(file, lines);
    }
    return lines;
  }

  has(frame: Frame): boolean {
    return this.#linesOf(frame.file)[frame.line - 1] !== undefined;
  }

  write(screen: Pen, frame: Frame, linesBefore: number): void {
    const lines = this.#linesOf(frame.file);
    let first = Math.max(1, frame.line - linesBefore);
    while (first < frame.line && !lines[first - 1]?.trim()) first++;
    const last = lines[frame.line]?.trim() ? frame.line + 1 : frame.line;
    const digits = String(last).length;
    const length = Math.max(20, screen.width - digits - 11);
    for (let number = first; number <= last; number++) {
      const source = lines[number - 1] ?? '';
      const gutter = `${String(number).padStart(digits)} |`;
      if (number !== frame.line) {
        screen.line(`  ${gutter} ${windowAround(displayed(source), 0, length + 3).text}`.trimEnd(), 'dim');
        continue;
      }
      const at = displayed(source.slice(0, Math.max(0, (frame.column ?? 1) - 1))).length;
      // The line that failed is worth wrapping, unless it is minified code.
      const { text, column } = windowAround(displayed(source), at, source.length > 400 ? length : 2000);
      screen.write('>', 'red');
      screen.line(` ${gutter} ${text}`);
      if (frame.column && digits + 5 + text.length <= screen.width) {
        screen.write(`  ${' '.repeat(digits)} |`, 'dim');
        screen.line(` ${' '.repeat(column)}^`, 'red');
      }
    }
  }
}
