/** Runs one test file to its end, on as many workers as that takes. */

import { nameTests } from '../model/ids.js';
import type { Outcome } from '../model/outcome.js';
import type { Note } from '../model/protocol.js';
import type { Selected } from '../model/selection.js';
import type { Answer, Measured } from './file-context.js';
import type { FileJob } from './file-job.js';
import { ATTEMPTS } from './lane.js';

/** A worker can die of what an earlier file left in it, so a death while loading gets another try. */
async function collect(job: FileJob): Promise<Answer> {
  const { language, path } = job.file;
  for (let attempt = 1; ; attempt++) {
    const answer = await job.request(language, { type: 'collect', file: path });
    if (answer.type === 'collected' && attempt > 1)
      job.notice('warning', `${path}: a worker died while loading it; another loaded it`);
    if (answer.type !== 'lost' || !job.lane.workerDied || attempt === ATTEMPTS) return answer;
    job.takeOutput();
  }
}

function outcomeOfLoad(answer: Answer): Outcome | undefined {
  if (answer.type === 'load-skipped') return { kind: 'skipped', reason: answer.reason };
  return 'outcome' in answer ? answer.outcome : undefined;
}

/** Runs `tests` in the worker that has just loaded the file. Returns those that got no result. */
async function runLoaded(
  job: FileJob,
  tests: Selected[],
  loadOutput: string,
): Promise<{ left: Selected[]; answer: Answer }> {
  const byIndex = new Map(tests.map((test) => [test.index, test]));
  const outputs = new Map<number, string>();
  const record = (index: number, { outcome, durationMs, cpuMs }: Measured) => {
    const test = byIndex.get(index);
    if (!test) return;
    // A result that comes late keeps what its own test printed, and leaves the running test's alone.
    const isLate = outputs.has(index) && job.running.id !== test.id;
    const output =
      (outputs.get(index) ?? (outputs.size === 0 ? loadOutput : '')) + (isLate ? '' : job.takeOutput());
    outputs.set(index, output);
    job.record(test, { outcome, durationMs, cpuMs, output });
  };
  const onNote = (note: Note) => {
    if (note.type === 'finished') record(note.index, note);
    const test = note.type === 'step' && note.index !== undefined && byIndex.get(note.index);
    if (test) job.begin(test);
  };
  const maxFailures = job.failuresLeft;
  const command = {
    type: 'run',
    tests: tests.map(({ index, id }) => ({ index, id })),
    ...(maxFailures && { maxFailures }),
  } as const;
  const answer = await job.request(job.file.language, command, onNote);

  if (answer.type === 'lost') {
    const durationMs = performance.now() - job.running.since;
    for (const [place, index] of answer.indexes.entries()) {
      record(index, { outcome: answer.outcome, ...(place === 0 && { durationMs, cpuMs: durationMs }) });
    }
    // Every test has its result, and what the file left running then brought the worker down.
    if (answer.indexes.length === 0 && tests.length > 0 && outputs.size === tests.length)
      job.recordFile(answer.outcome);
  }
  return { left: tests.filter(({ index }) => !outputs.has(index)), answer };
}

function handOver(job: FileJob, reason: string): Promise<void> | undefined {
  if (job.mode === 'hosted') return void job.recordFile({ kind: 'errored', reason });
  job.handOver();
  return runTestFile(job);
}

export async function runTestFile(job: FileJob): Promise<void> {
  const loaded = await collect(job);
  if (loaded.type === 'hand-over') return handOver(job, loaded.reason);
  if (loaded.type !== 'collected') {
    const outcome = outcomeOfLoad(loaded);
    if (outcome) job.recordFile(outcome);
    // It may have declared hooks, or imported test files, before it stopped.
    if (loaded.type === 'load-skipped') job.lane.retire();
    return;
  }
  let left = job.select(loaded.tests, loaded.loadMs).filter((test) => {
    if (job.plan.lanes.list) return false;
    const reason = loaded.tests[test.index]?.skip;
    const heldBack = test.slow && !job.plan.choice.slow;
    if (reason !== undefined || heldBack)
      job.record(test, { outcome: heldBack ? { kind: 'slow' } : { kind: 'skipped', reason: reason ?? '' } });
    return reason === undefined && !heldBack;
  });
  const giveUp = (tests: Selected[], outcome: Outcome) => {
    const output = job.takeOutput();
    for (const test of tests) job.record(test, { outcome, output });
  };

  for (let fruitless = 0; ; ) {
    const round = await runLoaded(job, left, job.takeOutput());
    if (round.answer.type === 'hand-over') return handOver(job, round.answer.reason);
    fruitless = round.left.length === left.length ? fruitless + 1 : 0;
    left = round.left;
    if (left.length === 0 || job.cancelled) return;
    if (fruitless === ATTEMPTS) {
      return giveUp(
        left,
        outcomeOfLoad(round.answer) ?? { kind: 'errored', reason: 'its worker did not run it' },
      );
    }

    job.lane.retire();
    const again = await collect(job);
    if (again.type === 'cancelled') return;
    if (again.type === 'hand-over') return handOver(job, again.reason);
    if (again.type !== 'collected')
      return giveUp(left, outcomeOfLoad(again) ?? { kind: 'errored', reason: 'its file did not load again' });
    // A file need not declare the same tests twice, so they are found again by id.
    const indexes = new Map(nameTests(job.file.path, again.tests).map(({ id, index }) => [id, index]));
    giveUp(
      left.filter(({ id }) => !indexes.has(id)),
      { kind: 'errored', reason: 'its file no longer declared it when a new worker loaded it' },
    );
    left = left.flatMap((test) => {
      const index = indexes.get(test.id);
      return index === undefined ? [] : [{ ...test, index }];
    });
  }
}
