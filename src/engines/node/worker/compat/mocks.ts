/** The `jest` and `vi` objects: mock functions and spies from jest-mock, and refusals for the rest. */
import { createRequire } from 'node:module';
import type { ModuleMocker } from 'jest-mock';
import type { AnyFunction, Scope } from './scope.js';

const REFUSED = {
  'module mocking':
    'mock doMock setMock unstable_mockModule createMockFromModule genMockFromModule requireActual ' +
    'requireMock importActual importMock enableAutomock autoMockOn hoisted onGenerateMock',
  'resetting the module registry': 'resetModules isolateModules isolateModulesAsync',
  'fake timers':
    'useFakeTimers advanceTimersByTime advanceTimersByTimeAsync advanceTimersToNextTimer runAllTicks ' +
    'runAllTimers runAllTimersAsync runOnlyPendingTimers clearAllTimers getTimerCount setSystemTime',
  'retrying tests': 'retryTimes',
};

export type Mocks = ReturnType<typeof createMocks>;

export function createMocks(scope: Scope, owner: 'jest' | 'vi') {
  /** That of the set-up files, under `undefined`, and that of the running file. */
  const mockers = new Map<string | undefined, ModuleMocker>();
  const mocker = () => {
    const { file } = scope;
    const jest: typeof import('jest-mock') = createRequire(import.meta.url)('jest-mock');
    const current = mockers.get(file) ?? new jest.ModuleMocker(globalThis);
    mockers.set(file, current);
    return current;
  };
  const undone =
    (name: 'spyOn' | 'replaceProperty'): AnyFunction =>
    (...args) => {
      const [current, { file }] = [mocker(), scope];
      scope.undoAfterFile(() => {
        current.restoreAllMocks();
        mockers.delete(file);
      });
      return Reflect.apply(current[name], current, args);
    };
  const forAll = (name: 'clearAllMocks' | 'resetAllMocks' | 'restoreAllMocks') => () => {
    // A set-up file runs once for many files, so its spies are never taken off.
    for (const [file, each] of mockers) if (file !== undefined || name === 'clearAllMocks') each[name]();
    return api;
  };
  const alreadySo = () => api;
  const members = {
    fn: (implementation?: AnyFunction) => mocker().fn(implementation),
    isMockFunction: (fn: unknown) => mocker().isMockFunction(fn),
    mocked: (value: unknown) => value,
    spyOn: undone('spyOn'),
    replaceProperty: undone('replaceProperty'),
    clearAllMocks: forAll('clearAllMocks'),
    resetAllMocks: forAll('resetAllMocks'),
    restoreAllMocks: forAll('restoreAllMocks'),
    setTimeout(limitMs: number) {
      scope.host.setFileLimit(limitMs);
      return api;
    },
    setConfig({ testTimeout }: { testTimeout?: number }) {
      if (testTimeout !== undefined) scope.host.setFileLimit(testTimeout);
    },
    getSeed: () => scope.settings.seed,
    now: () => Date.now(),
    useRealTimers: alreadySo,
    unmock: alreadySo,
    dontMock: alreadySo,
    disableAutomock: alreadySo,
  };
  const api: object = scope.withRefusals(owner, members, REFUSED);
  return members;
}
