/** The matchers that Jest's `expect` lacks: Jasmine's, Vitest's, and the aliases of Jest 29. */
import type { MatcherContext } from 'expect';
import type { AnyFunction } from '../../imitation/worker/scope.js';

export type Matchers = Record<string, AnyFunction>;

// biome-ignore lint/suspicious/noExplicitAny: a matcher may be handed anything
type Holds = (this: MatcherContext, received: any, ...expected: any[]) => boolean;

const ALIASES = {
  toBeCalled: 'toHaveBeenCalled',
  toBeCalledTimes: 'toHaveBeenCalledTimes',
  toBeCalledWith: 'toHaveBeenCalledWith',
  lastCalledWith: 'toHaveBeenLastCalledWith',
  nthCalledWith: 'toHaveBeenNthCalledWith',
  toReturn: 'toHaveReturned',
  toReturnTimes: 'toHaveReturnedTimes',
  toReturnWith: 'toHaveReturnedWith',
  lastReturnedWith: 'toHaveLastReturnedWith',
  nthReturnedWith: 'toHaveNthReturnedWith',
};

function predicates(table: Record<string, Holds>): Matchers {
  const matcher = (name: string, holds: Holds) =>
    function (this: MatcherContext, received: unknown, ...expected: unknown[]) {
      const { matcherHint, printExpected, printReceived } = this.utils;
      const message = () =>
        [
          `${matcherHint(name, undefined, expected.length > 0 ? 'expected' : '', this)}\n`,
          ...expected.map((value) => `Expected: ${this.isNot ? 'not ' : ''}${printExpected(value)}`),
          `Received: ${printReceived(received)}`,
        ].join('\n');
      return { pass: holds.call(this, received, ...expected), message };
    };
  return Object.fromEntries(Object.entries(table).map(([name, holds]) => [name, matcher(name, holds)]));
}

/** What the call throws, in a list, since that may be `undefined`. */
function thrownBy(context: MatcherContext, received: unknown): [unknown?] {
  if (context.promise === 'rejects') return [received];
  if (typeof received !== 'function') throw new TypeError('The received value must be a function.');
  try {
    received();
    return [];
  } catch (error) {
    return [error];
  }
}

/** A matcher of what a call throws. */
function throwMatcher(name: string, holds: Holds): AnyFunction {
  const matcher = predicates({ [name]: holds })[name] as AnyFunction;
  return function (this: MatcherContext, received: unknown, ...expected: unknown[]) {
    const thrown = thrownBy(this, received);
    if (thrown.length > 0) return matcher.call(this, thrown[0], ...expected);
    return {
      pass: false,
      message: () => `${this.utils.matcherHint(name)}\n\nReceived function did not throw`,
    };
  };
}

/** Jasmine takes a class, a whole message or a pattern, or a class and one of the others. */
const jasmineToThrowError = throwMatcher('toThrowError', (error, ...expected) => {
  const fits = (wanted: unknown) => {
    if (typeof wanted === 'function') return error instanceof wanted;
    return wanted instanceof RegExp ? error.message.search(wanted) >= 0 : error.message === wanted;
  };
  return error instanceof Error && expected.filter((wanted) => wanted !== undefined).every(fits);
});

/** `jest` holds Jest's own matchers. */
export function extraMatchers(jest: Matchers): Matchers {
  return {
    ...Object.fromEntries(Object.entries(ALIASES).map(([alias, name]) => [alias, jest[name] as AnyFunction])),
    ...predicates({
      toBeTrue: (received) => received === true,
      toBeFalse: (received) => received === false,
      toBePositiveInfinity: (received) => received === Number.POSITIVE_INFINITY,
      toBeNegativeInfinity: (received) => received === Number.NEGATIVE_INFINITY,
      toHaveSize: (received, size) =>
        (received.size ?? received.length ?? Object.keys(received).length) === size,
      toBeTypeOf: (received, type) => typeof received === type,
      toSatisfy: (received, holds) => Boolean(holds(received)),
      toHaveBeenCalledOnce: (spy) => spy.mock.calls.length === 1,
      toHaveBeenCalledOnceWith(spy, ...args) {
        return this.equals(spy.mock.calls, [args], this.customTesters);
      },
      nothing: () => true,
    }),
    toThrowMatching: throwMatcher('toThrowMatching', (error, holds) => Boolean(holds(error))),
    toThrowError(this: MatcherContext, received: unknown, ...expected: unknown[]) {
      if (expected.length > 1) return jasmineToThrowError.call(this, received, ...expected);
      const rethrow = () => {
        throw received;
      };
      return jest.toThrow?.call(this, this.promise === 'rejects' ? rethrow : received, ...expected);
    },
  };
}

/** The matchers to which Jasmine gives another meaning than Jest does. */
export function jasmineMatchers(jest: Matchers): Matchers {
  // Jasmine's equality tells classes apart, and an undefined property from a missing one.
  const strict = jest.toStrictEqual as AnyFunction;
  return {
    toEqual(this: MatcherContext, received: unknown, expected: unknown) {
      const result = strict.call(this, received, expected);
      return { ...result, message: () => result.message().replace('toStrictEqual', 'toEqual') };
    },
    ...predicates({
      toBe: (received, expected) => received === expected,
      // These may be given a message, which Jest takes for a mistake.
      toBeTruthy: (received) => Boolean(received),
      toBeFalsy: (received) => !received,
      toBeDefined: (received) => received !== undefined,
      toBeUndefined: (received) => received === undefined,
      toBeNull: (received) => received === null,
      toBeNaN: (received) => Number.isNaN(received),
      toMatch: (received, pattern) => new RegExp(pattern).test(received),
      toContain(received, item) {
        if (typeof received === 'string') return received.includes(item);
        return Array.from(received ?? []).some((member) => strict.call(this, member, item).pass);
      },
      // Jest refuses all but numbers here, such as a fraction with a `valueOf`.
      toBeLessThan: (received, bound) => received < bound,
      toBeLessThanOrEqual: (received, bound) => received <= bound,
      toBeGreaterThan: (received, bound) => received > bound,
      toBeGreaterThanOrEqual: (received, bound) => received >= bound,
      toBeCloseTo(received, expected, digits = 2) {
        if (received === null || expected === null) throw new TypeError('toBeCloseTo cannot compare null.');
        const scale = 10 ** (digits + 1);
        return received === expected || Math.round(Math.abs(expected - received) * scale) <= 5;
      },
    }),
    toThrowError: jasmineToThrowError,
    toThrow: throwMatcher('toThrow', function (error, ...expected) {
      return expected.length === 0 || this.equals(error, expected[0], this.customTesters);
    }),
  };
}
