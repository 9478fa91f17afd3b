/** The engine for JavaScript and TypeScript. */

import type { Engine } from '../engine.js';
import { NodeChild } from './child.js';
import { startInProcess } from './in-process.js';

/** Hands over a worker that was started before the options were known, if one is left. */
export type TakeSpare = () => NodeChild | undefined;

/** V8's own heap limit may lie below a larger `--max-memory`. */
const SURE_HEAP_MB = 1024;

export function createNodeEngine(subprocess: boolean, takeSpare?: TakeSpare): Engine {
  return {
    async prepare() {
      return {
        header: [['executable', `${process.execPath}  (${process.version}) [Node.js]`]],
        blacklist: [],
      };
    },
    startWorker(listener, { maxMemoryMb, pdb }) {
      if (!subprocess) return startInProcess(listener);
      const execArgv = maxMemoryMb > SURE_HEAP_MB ? [`--max-old-space-size=${maxMemoryMb}`] : [];
      const spare = execArgv.length === 0 ? takeSpare?.() : undefined;
      const child = spare?.alive ? spare : new NodeChild(execArgv);
      child.attach(listener, { withStdin: pdb });
      return child;
    },
    close: async () => {},
  };
}
