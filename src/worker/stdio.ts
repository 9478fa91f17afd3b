/**
 * Node's own streams would queue writes, and lose them when the worker spins or dies. Ours both go to
 * descriptor 1 at once, which keeps them in order with each other and with the results.
 */
import { Writable } from 'node:stream';
import { writeToStdout } from './channel.js';

function streamFor(fd: number, keeps?: (chunk: Buffer) => boolean): Writable {
  const stream = new Writable({
    write(chunk: Buffer, _encoding, written) {
      if (!keeps?.(chunk)) writeToStdout(chunk);
      written();
    },
  });
  // Like the real ones, these cannot be closed.
  return Object.assign(stream, {
    fd,
    end(chunk?: unknown) {
      if (typeof chunk === 'string') stream.write(chunk);
      return stream;
    },
  });
}

/** `keepsStdout` may take a chunk for itself. */
export function replaceStdio(keepsStdout?: (chunk: Buffer) => boolean): void {
  for (const [name, value] of Object.entries({ stdout: streamFor(1, keepsStdout), stderr: streamFor(2) }))
    Object.defineProperty(process, name, { value, configurable: true, enumerable: true });
}
