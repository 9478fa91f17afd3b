/** Vitest's errors and results, as our outcomes. */
import type { Outcome, Thrown } from '../../../model/outcome.js';
import type { CollectedTest } from '../../../model/protocol.js';
import { describeThrown } from '../../../worker/thrown.js';
import { errorOf, isToRun, type PlacedTest, type TaskError, type TestTask } from '../tasks.js';

const TIMEOUT = /^(Test|Hook) timed out in (\d+)ms/;

/** Vitest has made a plain object of the error, with the two sides of a comparison as text. */
export function thrownOf(error: TaskError): Thrown {
  return describeThrown({ name: '', message: '', stack: '', ...error });
}

/** Vitest's own timer ends a call that waits too long. */
function timeoutOf(error: TaskError): Outcome | undefined {
  const [, what, limitMs] = TIMEOUT.exec(error.message ?? '') ?? [];
  if (!limitMs) return undefined;
  return {
    kind: 'timed-out',
    limitMs: Number(limitMs),
    frames: [],
    ...(what === 'Hook' && { during: 'a hook' }),
  };
}

export function errored(reason: string, error: TaskError): Outcome {
  return timeoutOf(error) ?? { kind: 'errored', reason, error: thrownOf(error) };
}

/** Undefined for a test that has not run to an end. */
export function outcomeOf(test: TestTask): Outcome | undefined {
  const error = errorOf(test) ?? {};
  if (test.result?.state === 'fail') return timeoutOf(error) ?? { kind: 'failed', error: thrownOf(error) };
  if (test.result?.state !== 'pass') return undefined;
  return test.fails ? { kind: 'expected-failure', reason: '' } : { kind: 'passed' };
}

export function collectedTest({ test, suites, titles }: PlacedTest): CollectedTest {
  const held = [test, ...suites].find((task) => !isToRun(task));
  // In CI, Vitest fails an `.only` ahead of the run.
  const skip = held && !errorOf(test) ? (held.mode === 'todo' ? 'todo' : '') : undefined;
  return { titles, line: test.location?.line ?? 1, skip };
}
