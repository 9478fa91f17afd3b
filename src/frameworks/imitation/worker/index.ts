/** Lets suites written for Jest, Jasmine, Vitest and node:test run. Nothing loads until it is used. */

import type { WorkerSettings } from '../../../model/protocol.js';
import type { TestApi } from '../../../worker/test-api.js';
import { jasmineGlobals } from '../../jasmine/worker/imitation.js';
import { type Expectations, loadExpect } from '../../jest/worker/expect.js';
import { createMocks } from '../../jest/worker/mocks.js';
import { Snapshots } from '../../jest/worker/snapshots.js';
import { environmentPragmaOf, jestConfigWarning } from '../../jest/worker/unread-settings.js';
import { nodeTestModule } from '../../node-test/worker/imitation.js';
import { vitestModule } from '../../vitest/worker/module.js';
import { frameworksOf } from './declared.js';
import { lazily, Scope } from './scope.js';

export interface Compat {
  /** Our versions of other frameworks' modules, for the loader. */
  modules: Record<string, () => object>;
  /** Jasmine loads every file before it runs one, and its suites rely on what the others require. */
  loadsAllFilesFirst(): boolean;
  /** Throws when the file asks for what we do not support. */
  beginFile(absolutePath: string): void;
  beginTest(titles: string[], expectedToFail?: boolean): void;
  /** Throws what was held back, such as a snapshot that did not match. */
  endTest(failed?: boolean): void;
  /** `complete` says that every test of the file ran here, so that unused snapshots are obsolete. */
  endFile(complete: boolean): void;
}

const ours = new WeakSet<object>();

/** A global that is made at its first use. A suite's own global of that name wins. */
function defineGlobal(name: string, get: () => unknown): void {
  const existing = Object.getOwnPropertyDescriptor(globalThis, name);
  if (existing && !(existing.get && ours.has(existing.get))) return;
  const set = (value: unknown) =>
    Object.defineProperty(globalThis, name, { value, writable: true, enumerable: true, configurable: true });
  ours.add(get);
  Object.defineProperty(globalThis, name, { get, set, configurable: true });
}

export function installCompat(settings: WorkerSettings, api: TestApi): Compat {
  const scope = new Scope(settings, api);
  const snapshots = new Snapshots(scope);
  api.beforeKill(() => snapshots.save());
  const asJasmine = lazily(() => frameworksOf(settings.root).jasmine);
  let expectations: Expectations | undefined;
  const expect = lazily(() => {
    const warning = jestConfigWarning(settings.root, settings.setup.length > 0);
    if (warning) api.notice(warning);
    expectations = loadExpect(scope, snapshots, asJasmine());
    return expectations.expect;
  });
  const jest = lazily(() => createMocks(scope, 'jest'));
  const jasmine = lazily(() => jasmineGlobals(scope, expect, jest));
  const fail = (reason: unknown = 'Failed') => {
    const error = reason instanceof Error ? reason : new Error(String(reason));
    // It fails the test even from within a `try` whose `catch` expects another error.
    scope.failSoftly(error);
    if (!asJasmine()) throw error;
  };

  defineGlobal('expect', expect);
  defineGlobal('jest', jest);
  defineGlobal('fail', () => fail);
  for (const name of ['jasmine', 'spyOn', 'expectAsync'] as const) defineGlobal(name, () => jasmine()[name]);

  return {
    modules: {
      '@jest/globals': () => ({ ...api.globals, expect: expect(), jest: jest() }),
      vitest: () => vitestModule(scope, expect()),
      'node:test': () => nodeTestModule(scope),
    },
    loadsAllFilesFirst: asJasmine,
    beginFile(absolutePath) {
      // The last file may have failed to load, after it had registered something.
      scope.unwind('file');
      scope.file = absolutePath;
      snapshots.beginFile(absolutePath);
      expectations?.update();
      const pragma = environmentPragmaOf(absolutePath);
      if (pragma) scope.refuse(pragma, 'a DOM, or any environment but Node');
    },
    beginTest(titles, expectedToFail = false) {
      scope.test = { titles, expectedToFail };
      expectations?.update();
    },
    endTest(failed = false) {
      const [error] = expectations?.takeErrors() ?? [];
      try {
        scope.unwind('test');
        snapshots.endTest(failed || error !== undefined || scope.test?.expectedToFail === true);
      } finally {
        scope.test = undefined;
      }
      if (error) throw error;
    },
    endFile(complete) {
      scope.test = undefined;
      scope.unwind('file');
      snapshots.endFile(complete);
    },
  };
}
