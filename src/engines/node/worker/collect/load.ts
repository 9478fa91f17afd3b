/** Loads a test file and lists its tests. */
import { importFile } from '../loader/modules.js';
import { exportedTests } from './exported.js';
import type { Registry } from './registry.js';
import { focusedTests, inherited, type Test, testsOf } from './tree.js';

export interface LoadedFile {
  tests: Test[];
  /** The reason that the whole file is skipped. */
  disabled?: string;
  /** The first test that `.only` picks. */
  focus?: Test | undefined;
}

export async function loadTestFile(file: string, registry: Registry): Promise<LoadedFile> {
  const exports = Object(await registry.load(file, () => importFile(file)));
  const suite = registry.suiteOf(file);
  const exported = await exportedTests(file, exports, suite);
  const declared = testsOf(suite);
  const tests = [...exported, ...declared];
  if (exported.length > 0 && declared.length > 0) {
    // Both lists are in order already, and lines inside a `describe` need not rise.
    const startOf = new Map(
      suite.children.flatMap((child) => testsOf(child).map((test, _, all) => [test, all[0]?.line ?? 1])),
    );
    tests.sort((a, b) => (startOf.get(a) ?? a.line) - (startOf.get(b) ?? b.line));
  }

  const disabled =
    exports.disabled && (typeof exports.disabled === 'string' ? exports.disabled : 'the file is disabled');
  const focused = new Set(focusedTests(suite));
  for (const test of tests) {
    const unfocused = focused.size > 0 && !focused.has(test);
    test.skip = disabled || (inherited(test, 'skip') ?? (unfocused ? 'another test has .only' : undefined));
  }
  return { tests, ...(disabled && { disabled }), focus: tests.find((test) => focused.has(test)) };
}
