/** Calls one hook or test function, in whichever way it says that it is done. */
import { types } from 'node:util';
import type { TestFunction } from '../lib/testing/marks.js';
import type { Step } from './steps.js';
import { describeThrown } from './thrown.js';

function callWithDone(step: Step, fn: TestFunction, context: object): Promise<void> {
  return new Promise((resolve, reject) => {
    let called = false;
    const done = (error?: unknown) => {
      if (called) {
        step.fault({
          kind: 'errored',
          reason: 'done() was called twice',
          error: describeThrown(error ?? new Error('the second call')),
        });
      } else if (error) reject(error);
      else resolve();
      called = true;
    };
    done.fail = (error?: unknown) => done(error ?? new Error('done.fail() was called'));
    try {
      const returned = fn.call(context, done);
      // After done() the step has its result, and a rejection must surface as a late fault.
      if (returned instanceof Promise)
        returned.catch((thrown) => (called ? Promise.reject(thrown) : reject(thrown)));
    } catch (thrown) {
      step.fail(thrown);
    }
  });
}

/** `args` is undefined for a function whose parameter, if it has one, is a `done` callback. */
export function callTest(
  step: Step,
  fn: TestFunction,
  context: object,
  args: readonly unknown[] | undefined,
): unknown {
  if (args === undefined && fn.length > 0) return callWithDone(step, fn, context);
  const returned = Reflect.apply(fn, context, args ?? []);
  if (types.isGeneratorObject(returned) && /Generator/.test(Object.prototype.toString.call(fn))) {
    throw new TypeError(
      'the body of a generator function never runs here: export it as a test_* function to yield cases',
    );
  }
  return returned;
}
