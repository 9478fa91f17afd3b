import { isRunnerTimeout } from '../timeout/error.js';
import {
  afterCalling,
  type Eventually,
  Expectation,
  type Expected,
  failure,
  type MessageMatch,
  show,
} from './expectation.js';
import { isSkip } from './marks.js';

function messageOfThrown(thrown: unknown): string {
  if (typeof thrown === 'string') return thrown;
  const message = (thrown as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : show(thrown);
}

/**
 * Checks that `fn` throws, and returns what it threw. `expected` is a class, a list of classes, or a
 * pattern or text to find in the message; `match` adds the latter to a class. An error of another
 * class goes on up, as in py.test. When `fn` returns a promise, so does `raises`: await it.
 */
export function raises<Result, Instance = Error>(
  expected: Expected<Instance>,
  fn: () => Result,
  match?: MessageMatch,
): Eventually<Result, Instance> {
  const expectation = new Expectation(expected, fn, match, 'raises(RangeError, () => rational(1, 0))');
  const wanted = () => `Expected ${expectation.describe('an error')}`;

  const returned = (result: unknown): never => {
    throw failure(`${wanted()}, but nothing was thrown: the function returned ${show(result)}`, returned);
  };
  const threw = (thrown: unknown): unknown => {
    // These two are addressed to the runner, and `raises(Error, ...)` would match them.
    if (isSkip(thrown) || isRunnerTimeout(thrown) || !expectation.acceptsClassOf(thrown)) throw thrown;
    const message = messageOfThrown(thrown);
    if (expectation.acceptsText(message)) return thrown;
    throw failure(`${wanted()}, but the message was ${show(message)}`, threw, thrown);
  };
  return afterCalling(fn, returned, threw) as Eventually<Result, Instance>;
}
