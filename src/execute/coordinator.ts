/** Runs a plan: hands files to lanes, keeps the clock and the count of failures, and emits the events. */

import { availableParallelism } from 'node:os';
import type { RunEvent } from '../model/events.js';
import type { Note } from '../model/protocol.js';
import {
  type FileResult,
  LATE_ERROR,
  type RunningTest,
  type RunResult,
  type StopReason,
  type TestResult,
  tally,
} from '../model/results.js';
import type { PlannedFile } from '../model/selection.js';
import type { Plan } from '../plan/plan.js';
import { replayOf } from '../plan/replay.js';
import { drawOf, upTo } from '../plan/sequence.js';
import { WORTH_A_WORKER_MS } from '../plan/start-order.js';
import type { EndReason, RunControl } from './control.js';
import { FileJob } from './file-job.js';
import { FileQueue } from './file-queue.js';
import { Lane } from './lane.js';
import { Progress } from './progress.js';
import { retryFailures } from './retries.js';
import type { WorkerPool } from './worker-pool.js';

type StrayError = Extract<Note, { type: 'stray-error' }>;

const TICK_MS = 50;
const PROGRESS_EVERY_TICKS = 2;
/** A test is first named after this long, and again each time that its age has doubled. */
const LONG_RUNNING_MS = 5_000;

/** How long one file may keep the others waiting before more workers start. */
const HELD_UP_MS = 200;

/** What a coordinator is lent, beside its plan. */
export interface Services {
  pool: WorkerPool;
  runFile(job: FileJob): Promise<void>;
  /** Judges what can be judged only once every worker has exited. */
  finish(): Promise<{ file: string; reason: string }[]>;
  emit(event: RunEvent): void;
  onExecuted?: ((file: string, data: unknown) => void) | undefined;
}

export class Coordinator {
  readonly #jobs = new Set<FileJob>();
  readonly #finished = new Map<string, FileResult>();
  readonly #progress: Progress;
  /** The files that are still running, each with its first stray error, held until it ends. */
  readonly #strays = new Map<string, StrayError | undefined>();
  readonly #queue: FileQueue;
  readonly #lanes: Promise<void>[] = [];
  readonly #errors: unknown[] = [];
  readonly #unfinished: RunningTest[] = [];
  readonly #startedAt = performance.now();
  readonly #cores = availableParallelism();
  #firstFileEnd = Number.POSITIVE_INFINITY;
  #ticks = 0;

  constructor(
    private readonly plan: Plan,
    private readonly services: Services,
  ) {
    this.#queue = new FileQueue(plan);
    this.#progress = new Progress(plan.lanes.maxfail, (reason) => this.#onStop(reason));
  }

  /** Resolves when every worker has exited. The caller emits `run-started` before and `run-finished` after. */
  async run(control: RunControl): Promise<RunResult> {
    const { info, engines, lanes } = this.plan;
    const clock = setInterval(() => this.#tick(), TICK_MS);
    // In our own process, an empty event loop is how a promise that cannot settle is found.
    if (!engines.subprocess) clock.unref();
    const interrupt = () => this.#progress.stop(control.reason ?? 'interrupted');
    control.signal.addEventListener('abort', interrupt);
    control.interruptSlowTest = () => this.#interruptSlowTest();
    if (control.signal.aborted) interrupt();

    do this.#addLane();
    while (lanes.eager && this.#lanes.length < info.workers);
    // The list may grow while we wait.
    for (const lane of this.#lanes) await lane;
    await this.services.pool.allExited();
    clearInterval(clock);
    control.signal.removeEventListener('abort', interrupt);
    control.interruptSlowTest = undefined;
    if (this.#errors.length > 0) throw this.#errors[0];

    if (!this.#progress.stopped && !lanes.list)
      for (const fault of await this.services.finish()) this.#reportStray({ type: 'stray-error', ...fault });
    const files = new Set([...info.files, ...this.#finished.keys()]);
    const fileResults = [...files].flatMap((file) => this.#finished.get(file) ?? []);
    const sequences = this.services.pool.logs
      .filter(({ failed }) => failed.length > 0)
      .map(({ files, failed }) => upTo({ ...drawOf(this.plan), files, failed }, failed));
    return {
      ...tally(info, fileResults, performance.now() - this.#startedAt, this.#progress.stopped),
      ...(this.#unfinished.length > 0 && { unfinished: this.#unfinished }),
      ...(sequences.length > 0 && { sequences }),
    };
  }

  #newLane(number: number): Lane {
    const onNote = (note: Note) => this.#onNote(note);
    return new Lane(number, this.services.pool, this.#progress, this.plan.lanes.capture, onNote);
  }

  #addLane(): void {
    this.#lanes.push(this.#work(this.#newLane(this.#lanes.length)));
  }

  /** Another worker must start and warm up, which slows a run of small files down. */
  #needsAnotherLane(time: number): boolean {
    if (this.#progress.stopped || this.#queue.left === 0 || this.#lanes.length === this.plan.info.workers)
      return false;
    const msPerFile = this.#finished.size > 1 ? (time - this.#firstFileEnd) / (this.#finished.size - 1) : 0;
    const isHeldUp = [...this.#jobs].some(
      (job) => time - job.startedAt > (job.loadsOtherFiles ? WORTH_A_WORKER_MS / 2 : HELD_UP_MS),
    );
    return (
      isHeldUp || (time - this.#firstFileEnd > HELD_UP_MS && msPerFile * this.#queue.left > WORTH_A_WORKER_MS)
    );
  }

  async #work(lane: Lane): Promise<void> {
    try {
      for (const file of this.#queue.filesFor(lane)) {
        if (this.#progress.stopped) break;
        await this.#runFile(file, lane);
        lane.endFile();
        if (this.plan.lanes.isolate || file.alone) lane.retire();
      }
    } catch (error) {
      this.#errors.push(error);
      this.#progress.stop('interrupted');
      lane.cancel();
    } finally {
      lane.retire();
    }
  }

  async #runFile(file: PlannedFile, lane: Lane): Promise<void> {
    const job = new FileJob(file, this.plan, lane, this.#progress, this.services.emit);
    this.#strays.set(file.path, undefined);
    await this.#runJob(job);
    job.log();
    if (!job.countsAtOnce) await retryFailures(job, (only) => this.#runAfresh(job, only));
    const sinceStart = (time: number) => Math.round(time - this.#startedAt);
    const result = {
      ...job.result(),
      startMs: sinceStart(job.startedAt),
      endMs: sinceStart(performance.now()),
    };
    if (!job.countsAtOnce) this.#progress.count(result.tests.length, job.failures);
    this.#firstFileEnd = Math.min(this.#firstFileEnd, performance.now());
    this.#finishFile(result);
    const stray = this.#strays.get(file.path);
    this.#strays.delete(file.path);
    if (stray) this.#reportStray(stray);
  }

  async #runJob(job: FileJob): Promise<void> {
    this.#jobs.add(job);
    try {
      await this.services.runFile(job);
    } finally {
      this.#jobs.delete(job);
    }
  }

  /** Runs some tests of a file again, in a worker of their own. Its notices were given the first time. */
  async #runAfresh({ file, mode, lane: { number } }: FileJob, only: string[]): Promise<FileResult> {
    const lane = this.#newLane(number);
    const job = new FileJob({ ...file, mode, only }, this.plan, lane, this.#progress, () => {});
    try {
      await this.#runJob(job);
    } finally {
      lane.retire();
    }
    return job.result();
  }

  #finishFile(file: FileResult): void {
    const { emit } = this.services;
    const earlier = this.#finished.get(file.file);
    this.#finished.set(file.file, earlier ? { ...earlier, tests: [...earlier.tests, ...file.tests] } : file);
    for (const test of file.tests) emit({ type: 'test-finished', test });
    emit({ type: 'file-finished', file });
  }

  #onNote(note: Note): void {
    const { emit, onExecuted } = this.services;
    if (note.type === 'output') emit({ type: 'output', text: note.text });
    if (note.type === 'notice') emit({ type: 'notice', level: 'warning', message: note.message });
    if (note.type === 'executed') onExecuted?.(note.file, note.data);
    if (note.type !== 'stray-error') return;
    if (this.#strays.has(note.file)) this.#strays.set(note.file, this.#strays.get(note.file) ?? note);
    else this.#reportStray(note);
  }

  /** A file gets one such result, however often its leaked timer throws. */
  #reportStray({ file, reason, error }: StrayError): void {
    const name = LATE_ERROR;
    const id = `${file}::${name}`;
    if (this.#finished.get(file)?.tests.some((test) => test.id === id)) return;
    const outcome = { kind: 'errored', reason, ...(error && { error }) } as const;
    const test: TestResult = { id, file, name, line: 1, code: 'E', outcome, durationMs: 0, cpuMs: 0 };
    test.replay = replayOf(this.plan.replay, { ...this.plan.info, ...drawOf(this.plan) }, [{ path: file }]);
    this.services.pool.logs.findLast((log) => log.files.some(({ path }) => path === file))?.failed.push(id);
    this.#progress.failures++;
    this.#finishFile({ file, loadMs: 0, complete: false, tests: [test] });
  }

  #onStop(reason: StopReason): void {
    if (reason !== 'maxfail') return void this.#cutShort(reason);
    for (const job of this.#jobs) {
      // A worker that has used up its failures stops by itself, after its hooks have cleaned up.
      if (job.budget === undefined || job.failures < job.budget) job.lane.cancel();
    }
  }

  /** Asks each worker where it is before ending it. */
  async #cutShort(reason: EndReason): Promise<void> {
    const asked = [...this.#jobs].map(async (job) => {
      const test = await job.locate();
      if (!this.#jobs.has(job) || this.#errors.length > 0) return;
      job.cutShort = test.id;
      this.#unfinished.push(test);
      const message = `${reason === 'max-time' ? 'out of time' : reason} while ${test.id} was running`;
      this.services.emit({ type: 'notice', level: 'info', message });
      job.lane.cancel();
    });
    await Promise.allSettled(asked);
    this.services.pool.cancel();
  }

  #interruptSlowTest(): boolean {
    const [longest] = [...this.#jobs]
      .filter(({ running }) => running.slow)
      .sort((a, b) => a.running.since - b.running.since);
    longest?.lane.interrupt();
    return longest !== undefined;
  }

  async #nameLongTest(job: FileJob, elapsedMs: number): Promise<void> {
    const { running } = job;
    running.namedAtMs = elapsedMs;
    const test = await job.locate();
    if (this.#jobs.has(job) && job.running === running && !this.#progress.stopped)
      this.services.emit({ type: 'still-running', test: { ...test, elapsedMs } });
  }

  #tick(): void {
    const { emit, pool } = this.services;
    const time = performance.now();
    pool.checkDeadlines(time);
    while (this.#needsAnotherLane(time)) this.#addLane();
    if (this.plan.worker.pdb || ++this.#ticks % PROGRESS_EVERY_TICKS !== 0) return;
    // More workers than cores slow every test down.
    const longMs = LONG_RUNNING_MS * Math.max(1, this.#jobs.size / this.#cores);
    const running = [...this.#jobs].map((job) => {
      const elapsedMs = time - job.running.since;
      if (elapsedMs >= Math.max(longMs, 2 * job.running.namedAtMs)) void this.#nameLongTest(job, elapsedMs);
      return { id: job.running.id, elapsedMs };
    });
    emit({
      type: 'progress',
      filesDone: this.#finished.size,
      testsDone: this.#progress.testsDone,
      failures: this.#progress.failures,
      running,
    });
  }
}
