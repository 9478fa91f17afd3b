/** The `jest` and `vi` objects: mock functions and spies from jest-mock, and refusals for the rest. */
import { createRequire } from 'node:module';
import type { ModuleMocker } from 'jest-mock';
import { type AnyFunction, lazily, type Scope } from '../../imitation/worker/scope.js';

const REFUSED = {
  'module mocking':
    'mock doMock setMock unstable_mockModule createMockFromModule genMockFromModule requireActual ' +
    'requireMock importActual importMock enableAutomock autoMockOn hoisted onGenerateMock',
  'resetting the module registry': 'resetModules isolateModules isolateModulesAsync',
  'fake timers':
    'useFakeTimers advanceTimersByTime advanceTimersByTimeAsync advanceTimersToNextTimer runAllTicks ' +
    'runAllTimers runAllTimersAsync runOnlyPendingTimers clearAllTimers getTimerCount setSystemTime',
  'stubbing globals and the environment': 'stubGlobal stubEnv',
  'retrying tests': 'retryTimes',
};

const library = lazily((): typeof import('jest-mock') => createRequire(import.meta.url)('jest-mock'));

export type Mocks = ReturnType<typeof createMocks>;

export function createMocks(scope: Scope, owner: 'jest' | 'vi') {
  /** That of the set-up files, under `undefined`, and that of the running file. */
  const mockers = new Map<string | undefined, ModuleMocker>();
  const viaMocker =
    (name: 'fn' | 'spyOn' | 'replaceProperty'): AnyFunction =>
    (...args) => {
      const { file } = scope;
      const mocker = mockers.get(file) ?? new (library().ModuleMocker)(globalThis);
      mockers.set(file, mocker);
      scope.undoAfterFile(() => mockers.delete(file) && mocker.restoreAllMocks());
      return Reflect.apply(mocker[name], mocker, args);
    };
  const forAll = (name: 'clearAllMocks' | 'resetAllMocks' | 'restoreAllMocks') => () => {
    // A set-up file runs once for many files, so its spies are never taken off.
    for (const [file, each] of mockers) if (file !== undefined || name === 'clearAllMocks') each[name]();
    return api;
  };
  const alreadySo = () => api;
  const members = {
    fn: viaMocker('fn') as ModuleMocker['fn'],
    isMockFunction: (fn: unknown) => Reflect.get(Object(fn), '_isMockFunction') === true,
    mocked: (value: unknown) => value,
    spyOn: viaMocker('spyOn'),
    replaceProperty: viaMocker('replaceProperty'),
    clearAllMocks: forAll('clearAllMocks'),
    resetAllMocks: forAll('resetAllMocks'),
    restoreAllMocks: forAll('restoreAllMocks'),
    setTimeout(limitMs: number) {
      scope.api.setFileLimit(limitMs);
      return api;
    },
    setConfig({ testTimeout }: { testTimeout?: number }) {
      if (testTimeout !== undefined) scope.api.setFileLimit(testTimeout);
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
