/** `--diagnose`: takes a run's failures in turn, within the time allowed, and gives each its diagnosis. */
import { RunControl } from '../../execute/control.js';
import type { Attachments } from '../../execute/execute.js';
import type { RunEvent } from '../../model/events.js';
import type { Diagnosis, TestResult } from '../../model/results.js';
import type { Options } from '../../options/table.js';
import { upTo } from '../../plan/sequence.js';
import { messageOf, UsageError } from '../../support/errors.js';
import { plural } from '../../support/plural.js';
import { Experiments, type Finished, OutOfTime } from './experiments.js';
import { Inquiry } from './inquiry.js';

/** Steps that follow each other faster than this are not all told. */
const TELL_EVERY_MS = 2_000;
/** A command that names more earlier tests than this is no short one. */
const MOST_NAMED = 10;

async function diagnoseOne(
  test: TestResult,
  experiments: Experiments,
  culprits: ReadonlySet<string>,
  say: (message: string) => void,
  stopText: () => string,
): Promise<Diagnosis> {
  let toldAt = performance.now();
  const inquiry = new Inquiry(
    experiments.earlier,
    (experiment) => experiments.run(experiment),
    (known) => {
      if (performance.now() - toldAt < TELL_EVERY_MS) return;
      toldAt = performance.now();
      say(`  after ${plural(experiments.runs, 'run')}: ${known}`);
    },
  );
  try {
    const { kind, after, summary } = await inquiry.conclude(culprits);
    say(`  ${kind}, found in ${plural(experiments.runs, 'run')}`);
    const neverFailed = experiments.failures === 0 && !test.replay;
    return {
      kind,
      after: after.map(({ id }) => id),
      summary: neverFailed
        ? `It failed in the report, and in none of ${experiments.runs + 1} runs here: it is mended, fails at random, or depends on the machine.`
        : summary,
      command: experiments.commandOf(after, kind === 'flaky'),
    };
  } catch (error) {
    // A set-up that does not load under another seed ends this inquiry, and not the run.
    if (!(error instanceof OutOfTime || error instanceof UsageError)) throw error;
    const cause =
      error instanceof OutOfTime ? stopText() : `An experiment did not start (${messageOf(error)})`;
    const { known } = inquiry;
    const isShort = known && known.after.length <= MOST_NAMED && experiments.failures > 0;
    const command = isShort ? experiments.commandOf(known.after) : (test.ranAfter?.replay ?? test.replay);
    const summary = known ? `${cause}; so far, ${known.text}.` : `${cause} before anything was known.`;
    return { kind: 'unknown', after: [], summary, ...(command && { command }) };
  }
}

/** Sets `diagnosis` on the result's rows. */
export async function diagnose(
  { diagnoseTime }: Options,
  finished: Finished,
  { emit, control: outer, hooks }: Attachments,
): Promise<void> {
  const { tests, sequences = [], fileResults } = finished.result;
  if (outer?.reason) return;
  const sequenceOf = new Map(
    sequences.toReversed().flatMap((one) => one.failed.map((id) => [id, one] as const)),
  );
  const suspects = tests.flatMap((test) => {
    const sequence = sequenceOf.get(test.id);
    return sequence && (finished.chosen?.has(test.id) ?? true) ? { test, sequence } : [];
  });

  const control = new RunControl();
  const end = () => control.end();
  const keepOn = control.endAfter(diagnoseTime);
  outer?.signal.addEventListener('abort', end);
  const stopText = () =>
    control.reason === 'max-time' ? `The ${diagnoseTime} s of --diagnose-time ran out` : 'The run was ended';
  const say = (message: string) => emit?.({ type: 'notice', level: 'info', message });
  const failures = tests.filter((test) => test.replay && !test.flaky).length;
  const showProgress = (event: RunEvent) => {
    if (event.type === 'progress')
      emit?.({ ...event, filesDone: fileResults.length, testsDone: tests.length, failures });
  };
  const attached = { emit: showProgress, control, hooks, isStep: true };
  const culprits = new Set<string>();
  try {
    for (const [place, { test, sequence }] of suspects.entries()) {
      if (control.reason) {
        test.diagnosis = { kind: 'unknown', after: [], summary: `${stopText()} before its turn.` };
        continue;
      }
      say(`diagnosing ${test.id} (${place + 1} of ${suspects.length})`);
      const experiments = new Experiments(finished, test, upTo(sequence, [test.id]), attached);
      test.diagnosis = await diagnoseOne(test, experiments, culprits, say, stopText);
      for (const id of test.diagnosis.after) culprits.add(id);
    }
  } finally {
    keepOn();
    outer?.signal.removeEventListener('abort', end);
  }
}
