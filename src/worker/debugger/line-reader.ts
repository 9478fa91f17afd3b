import { readSync } from 'node:fs';
import { codeOfError } from '../../support/errors.js';

const NEWLINE = 0x0a;
const RETRY_MS = 20;

/**
 * The next line of standard input, or undefined at its end. It blocks, so that no timer of the test
 * changes what the user is looking at, and goes byte by byte, so that the rest is left for the next
 * prompt even if that one is in another worker.
 */
export function readLine(): string | undefined {
  const bytes: number[] = [];
  for (let byte = readByte(); byte !== NEWLINE; byte = readByte()) {
    if (byte === undefined) {
      if (bytes.length === 0) return undefined;
      break;
    }
    bytes.push(byte);
  }
  return Buffer.from(bytes).toString();
}

function readByte(): number | undefined {
  const buffer = Buffer.alloc(1);
  for (;;) {
    try {
      return readSync(0, buffer) === 0 ? undefined : buffer[0];
    } catch (error) {
      // Input is non-blocking once anything has touched `process.stdin`. Windows reports its end as an error.
      if (codeOfError(error) !== 'EAGAIN' && codeOfError(error) !== 'EINTR') return undefined;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}
