/** The engine for JavaScript and TypeScript. */

import { OWN_FRAMEWORK } from '../../model/suite.js';
import type { Engine } from '../engine.js';
import { NodeChild } from './child.js';
import { startInProcess } from './in-process.js';

/** Hands over a worker that was started before the options were known, if one is left. */
export type TakeSpare = () => NodeChild | undefined;

/** V8's own heap limit may lie below a larger `--max-memory`. */
const SURE_HEAP_MB = 1024;
/** The variables that a running Node no longer heeds. */
const READ_AT_START = /^(?:NODE_(?!ENV$)|LANG|LC_|UV_|ICU_)/;

export function createNodeEngine(subprocess: boolean, takeSpare?: TakeSpare): Engine {
  return {
    async prepare() {
      return {
        header: [['executable', `${process.execPath}  (${process.version}) [Node.js]`]],
        blacklist: [],
      };
    },
    startWorker(listener, { maxMemoryMb, pdb, suite }) {
      if (!subprocess) return startInProcess(listener);
      const heap = maxMemoryMb > SURE_HEAP_MB ? [`--max-old-space-size=${maxMemoryMb}`] : [];
      const execArgv = [...suite.nodeArgs, ...heap];
      const startsPlain =
        execArgv.length === 0 && !Object.keys(suite.env).some((name) => READ_AT_START.test(name));
      const spare = startsPlain ? takeSpare?.() : undefined;
      const cwd = suite.framework === OWN_FRAMEWORK ? undefined : suite.folder;
      const child = spare?.alive ? spare : new NodeChild({ execArgv, env: suite.env, cwd });
      child.attach(listener, { withStdin: pdb });
      return child;
    },
    close: async () => {},
  };
}
