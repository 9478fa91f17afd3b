/** Loaded first in each process that Vitest forks for a file. */
import { fileURLToPath } from 'node:url';
import { enterNestedProcess } from '../../../worker/nested/inside.js';
import { BRIDGE, type Bridge, type VitestModules } from './bridge.js';
import { underOurClock } from './runner.js';

const unseeded = Math.random;
const inside = enterNestedProcess<VitestModules>(fileURLToPath(import.meta.url));
if (inside) {
  // Vitest keeps the generator that it finds as it loads, for the ids of its messages. Those must not repeat.
  const seeded = Math.random;
  Math.random = unseeded;
  const bridge: Bridge = {
    ...inside.details,
    extend(Base, api, mathOfTests) {
      Math.random = seeded;
      mathOfTests.random = seeded;
      return underOurClock(Base, api, inside);
    },
  };
  Object.defineProperty(process, BRIDGE, { value: bridge });
}
