/** Loads a test file and lists its tests. */

import { orderTests } from '../../frameworks/mocha/worker/order.js';
import { importFile } from '../loader/modules.js';
import { exportedTests } from './exported.js';
import type { Registry } from './registry.js';
import { focusedTests, inherited, type Test } from './tree.js';

export interface LoadedFile {
  tests: Test[];
  /** The reason that the whole file is skipped. */
  disabled?: string;
  /** The first test that `.only` picks. */
  focus?: Test | undefined;
}

export async function loadTestFile(
  file: string,
  registry: Registry,
  mochaProject: boolean,
): Promise<LoadedFile> {
  const exports = Object(await registry.load(file, () => importFile(file)));
  const suite = registry.suiteOf(file);
  const tests = orderTests(suite, await exportedTests(file, exports, suite), mochaProject);

  const disabled =
    exports.disabled && (typeof exports.disabled === 'string' ? exports.disabled : 'the file is disabled');
  const focused = new Set(focusedTests(suite));
  for (const test of tests) {
    const unfocused = focused.size > 0 && !focused.has(test);
    test.skip = disabled || (inherited(test, 'skip') ?? (unfocused ? 'another test has .only' : undefined));
  }
  return { tests, ...(disabled && { disabled }), focus: tests.find((test) => focused.has(test)) };
}
