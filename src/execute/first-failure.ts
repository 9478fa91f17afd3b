/** Which of two results of one test stands. Nothing that follows a failure hides it. */
import { failsRun } from '../model/outcome.js';
import type { TestResult } from '../model/results.js';

/** A timeout that is set not to fail the run still outweighs a pass or a skip. */
function weightOf({ code }: TestResult, failOnTimeout: boolean): number {
  if (failsRun(code, failOnTimeout)) return 2;
  return code === 'T' ? 1 : 0;
}

function textOf({ outcome }: TestResult): string | undefined {
  switch (outcome.kind) {
    case 'timed-out': {
      const [frame] = outcome.frames;
      const during = outcome.during ? ` during ${outcome.during}` : '';
      return `timed out${during}${frame ? `, at ${frame.file}:${frame.line}` : ''}`;
    }
    case 'errored':
      return [outcome.reason, outcome.error?.message].filter(Boolean).join(': ');
    case 'failed':
      return [outcome.error.name, outcome.error.message].filter(Boolean).join(': ');
    default:
      return undefined;
  }
}

/** A failure that comes second is told in the output of the first. */
export function prevailing(earlier: TestResult, later: TestResult, failOnTimeout: boolean): TestResult {
  const weight = weightOf(earlier, failOnTimeout);
  if (weight === 0 || weightOf(later, failOnTimeout) > weight) return later;
  const then = textOf(later);
  const lines = [
    (later.output ?? earlier.output)?.trimEnd(),
    then !== undefined && then !== textOf(earlier) && `[after this failure: ${then}]`,
  ].filter(Boolean);
  return {
    ...earlier,
    durationMs: Math.max(earlier.durationMs, later.durationMs),
    cpuMs: Math.max(earlier.cpuMs, later.cpuMs),
    ...(lines.length > 0 && { output: `${lines.join('\n')}\n` }),
  };
}
