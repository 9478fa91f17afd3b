/** Python's stacks, as users should see them. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Frame } from '../../model/outcome.js';

export function workerFolder(): string {
  return fileURLToPath(new URL('python', import.meta.url));
}

const MACHINERY = /^<frozen |[\\/](_pytest|pluggy|importlib)[\\/]|[\\/]python3[.\d]*[\\/]doctest\.py$/;
const EXAMPLE = /^<doctest (.*):(\d+)(?:\[\d+\])?>$/s;

/** Drops the frames of the runner and of pytest, and gives those of examples their place in the file. */
export function usersFrames(frames: readonly Frame[]): Frame[] {
  const own = workerFolder() + path.sep;
  return frames
    .filter(({ file }) => !file.startsWith(own) && !MACHINERY.test(file))
    .map((frame) => {
      const [, file, firstLine] = EXAMPLE.exec(frame.file) ?? [];
      return file ? { ...frame, file, line: Number(firstLine) + frame.line - 1 } : frame;
    });
}

function unescaped(text: string): string {
  return text.replace(/\\(x[89a-f][\da-f]|u[\da-f]{4}|U[\da-f]{8})/g, (_, code: string) =>
    String.fromCodePoint(Number.parseInt(code.slice(1), 16)),
  );
}

/** The main thread's frames in what `faulthandler` wrote. It lists that thread last. */
export function framesOfDump(lines: readonly string[]): Frame[] {
  // Python 3.14 goes on with the C stack.
  const start = lines.findLastIndex((line) => /(?<!C stack trace )\(most recent call first\)/.test(line));
  return usersFrames(
    lines.slice(start + 1).flatMap((text) => {
      const [, file, line, name] = /^ {2}File "(.*)", line (\S+) in (.*?)\r?$/.exec(text) ?? [];
      return file && name ? [{ name: unescaped(name), file: unescaped(file), line: Number(line) || 1 }] : [];
    }),
  );
}
