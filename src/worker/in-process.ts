/** The entry point under `--no-subprocess`, where the worker lives in the runner's process. */
import type { Command, Message } from '../model/protocol.js';
import { Server } from './server.js';
import { stepOfCaller } from './steps.js';

export interface InProcessWorker {
  handle(command: Command): void;
  /** Gives back what was borrowed from the process. */
  close(): void;
}

export function startWorkerHere(deliver: (message: Message) => void): InProcessWorker {
  const server = new Server({ send: deliver, queue: deliver });
  const restores = [process.stdout, process.stderr].map((stream) => {
    const { write } = stream;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
      if (!stepOfCaller()) return Reflect.apply(write, stream, [chunk, ...rest]);
      const bytes = Buffer.from(chunk);
      if (stream === process.stderr || !server.keepsStdout(bytes))
        deliver({ type: 'output', text: bytes.toString() });
      const written = rest.at(-1);
      if (typeof written === 'function') written();
      return true;
    };
    return () => Object.assign(stream, { write });
  });
  return {
    handle: (command) => void server.handle(command),
    close() {
      server.close();
      for (const restore of restores) restore();
    },
  };
}
