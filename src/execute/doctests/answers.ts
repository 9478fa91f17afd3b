import type { Outcome } from '../../model/outcome.js';
import type { Answer, Cancelled } from '../file-context.js';

/** What it means for a docstring or a file that a worker gave this in place of the reply asked for. */
export function outcomeInstead(answer: Exclude<Answer, Cancelled>): Outcome {
  if (answer.type === 'load-skipped') return { kind: 'skipped', reason: answer.reason };
  if ('outcome' in answer) return answer.outcome;
  throw new Error(`A doctest worker answered "${answer.type}" out of turn`);
}
