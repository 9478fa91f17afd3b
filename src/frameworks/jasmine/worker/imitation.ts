/** The globals `jasmine`, `spyOn` and `expectAsync`, built on Jest's `expect` and mock functions. */
import type { Expect, MatcherContext, Tester } from 'expect';
import type { Mock } from 'jest-mock';
import type { AnyFunction, Scope } from '../../imitation/worker/scope.js';
import type { Mocks } from '../../jest/worker/mocks.js';

type Comparison = (...args: unknown[]) => { pass: boolean; message?: string };
type MatcherFactory = (
  util: object,
  testers: Tester[],
) => { compare: Comparison; negativeCompare?: Comparison };

const ASYMMETRIC = [
  'any',
  'anything',
  'objectContaining',
  'arrayContaining',
  'stringContaining',
  'stringMatching',
] as const;

/** Gives a mock function Jasmine's `and` and `calls`. It starts as a stub. */
function asSpy(mock: Mock, original?: AnyFunction): Mock {
  const act = (implementation: AnyFunction = () => undefined) => mock.mockImplementation(implementation);
  const all = () =>
    mock.mock.calls.map((args, index) => ({
      args,
      object: mock.mock.contexts[index],
      returnValue: mock.mock.results[index]?.value,
    }));
  return Object.assign(act(), {
    and: {
      stub: () => act(),
      callThrough: () => act(original),
      callFake: act,
      returnValue: (value: unknown) => act(() => value),
      returnValues: (...values: unknown[]) => act(() => values.shift()),
      resolveTo: (value: unknown) => act(() => Promise.resolve(value)),
      rejectWith: (error: unknown) => act(() => Promise.reject(error)),
      throwError: (error: unknown) =>
        act(() => {
          throw typeof error === 'string' ? new Error(error) : error;
        }),
    },
    calls: {
      all,
      any: () => all().length > 0,
      count: () => all().length,
      argsFor: (index: number) => all()[index]?.args ?? [],
      allArgs: () => all().map(({ args }) => args),
      first: () => all()[0],
      mostRecent: () => all().at(-1),
      reset: () => mock.mockClear(),
    },
  });
}

function asJestMatcher(name: string, factory: MatcherFactory): AnyFunction {
  return function (this: MatcherContext, ...args: unknown[]) {
    const equals = (a: unknown, b: unknown) => this.equals(a, b, this.customTesters);
    const { compare, negativeCompare } = factory({ equals, pp: this.utils.stringify }, this.customTesters);
    const negated = this.isNot && negativeCompare;
    const { pass, message } = (negated || compare)(...args);
    const [actual, ...expected] = args.map((value) => this.utils.stringify(value));
    const fallback = `Expected ${actual} ${this.isNot ? 'not ' : ''}${name} ${expected.join(', ')}`;
    return { pass: negated ? !pass : Boolean(pass), message: () => message ?? fallback };
  };
}

export function jasmineGlobals(scope: Scope, expect: () => Expect, mocks: () => Mocks) {
  const createSpy = (name = 'unknown', original?: AnyFunction) =>
    asSpy(mocks().fn().mockName(name), original);
  let limitMs = 5000;
  const jasmine = {
    ...Object.fromEntries(ASYMMETRIC.map((name) => [name, (sample: never) => expect()[name](sample)])),
    createSpy,
    createSpyObj(...args: unknown[]) {
      const [methods, properties] = args.slice(typeof args[0] === 'string' ? 1 : 0) as [object, object?];
      const results = Array.isArray(methods) ? methods.map((name) => [name]) : Object.entries(methods);
      const spies = results.map(([name, value]) => [name, createSpy(name).mockImplementation(() => value)]);
      return { ...Object.fromEntries(spies), ...properties };
    },
    addMatchers(factories: Record<string, MatcherFactory>) {
      const matchers = Object.entries(factories).map(([name, factory]) => [
        name,
        asJestMatcher(name, factory),
      ]);
      expect().extend(Object.fromEntries(matchers));
    },
    addCustomEqualityTester: (tester: Tester) => expect().addEqualityTesters([tester]),
    get DEFAULT_TIMEOUT_INTERVAL() {
      return limitMs;
    },
    set DEFAULT_TIMEOUT_INTERVAL(value: number) {
      limitMs = value;
      scope.api.setFileLimit(value);
    },
  };
  const spyOn = (object: Record<string, AnyFunction>, name: string) => {
    const original = object[name];
    const spy = asSpy(mocks().spyOn(object, name), original);
    scope.undoAfterTest(() => spy.mockRestore());
    return spy;
  };
  const expectAsync = (promise: unknown) => {
    const outcome = Promise.resolve(promise);
    const asCall = outcome.then(
      () => () => {},
      (error) => () => {
        throw error;
      },
    );
    const checks = (negated: boolean) => {
      const check =
        (subject: Promise<unknown>, name: string) =>
        async (...expected: unknown[]) => {
          const matchers = expect()(await subject);
          Reflect.get(negated ? matchers.not : matchers, name)(...expected);
        };
      const settled = Promise.allSettled([outcome]).then(([result]) => result);
      const status = settled.then((result) => result.status);
      return {
        toBeResolved: () => check(status, 'toBe')('fulfilled'),
        toBeRejected: () => check(status, 'toBe')('rejected'),
        toBeResolvedTo: (value: unknown) => check(settled, 'toEqual')({ status: 'fulfilled', value }),
        toBeRejectedWith: (reason: unknown) => check(settled, 'toEqual')({ status: 'rejected', reason }),
        toBeRejectedWithError: check(asCall, 'toThrowError'),
      };
    };
    return { ...checks(false), not: checks(true) };
  };
  const refused = { 'fake timers': 'clock', "Jasmine's reporters and settings": 'getEnv' };
  return { jasmine: scope.withRefusals('jasmine', jasmine, refused), spyOn, expectAsync };
}
