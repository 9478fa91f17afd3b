/** Node's verdicts as ours. */
import type { Outcome } from '../../../model/outcome.js';
import { judged } from '../../../worker/scoreboard.js';
import { describeThrown } from '../../../worker/thrown.js';
import type { Ended, NodeError } from '../events.js';

/** Node wraps what was thrown. */
const causeOf = (error: NodeError) => describeThrown(error.cause instanceof Object ? error.cause : error);

/** `during` names what failed, unless that is the test itself. */
export function outcomeOfError(error: NodeError, during?: string): Outcome {
  const limit = /^test timed out after (\d+)ms/.exec(error.message)?.[1];
  if (limit) return { kind: 'timed-out', limitMs: Number(limit), frames: [], ...(during && { during }) };
  if (error.failureType === 'hookFailed')
    return { kind: 'errored', reason: error.message, error: causeOf(error) };
  return during
    ? { kind: 'errored', reason: `${during} failed`, error: causeOf(error) }
    : judged(causeOf(error));
}

/** The subtest that made a test fail, or else the test. */
function culpritOf(ended: Ended): Ended {
  const failed = ended.children.find(({ error, todo }) => error && todo === undefined);
  return failed && ended.error?.failureType === 'subtestsFailed' ? culpritOf(failed) : ended;
}

export function outcomeOfEnded(ended: Ended, xfail: string | undefined): Outcome {
  const { error, skip, todo } = ended;
  if (todo !== undefined) return { kind: error ? 'expected-failure' : 'skipped', reason: todo || 'todo' };
  if (!error) return skip === undefined ? judged(undefined, xfail) : { kind: 'skipped', reason: skip };
  const culprit = culpritOf(ended);
  if (culprit === ended) return outcomeOfError(error);
  const subtest = `the subtest "${culprit.titles.slice(ended.titles.length).join(' > ')}"`;
  const outcome = outcomeOfError(culprit.error as NodeError, subtest);
  if (outcome.kind !== 'errored' || !outcome.error) return outcome;
  return judged({ ...outcome.error, message: `in ${subtest}: ${outcome.error.message}` }, xfail);
}
