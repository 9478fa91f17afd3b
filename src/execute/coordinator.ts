/** Runs a plan: hands files to lanes, keeps the clock and the count of failures, and emits the events. */

import type { RunEvent } from '../model/events.js';
import type { Note } from '../model/protocol.js';
import {
  type FileResult,
  LATE_ERROR,
  type RunResult,
  type StopReason,
  type TestResult,
  tally,
} from '../model/results.js';
import type { Plan } from '../plan/plan.js';
import { WORTH_A_WORKER_MS } from '../plan/start-order.js';
import type { RunControl } from './control.js';
import { FileJob } from './file-job.js';
import { FileQueue } from './file-queue.js';
import { Lane } from './lane.js';
import { Progress } from './progress.js';
import type { WorkerPool } from './worker-pool.js';

const TICK_MS = 50;
const PROGRESS_EVERY_TICKS = 2;
/** A test is first named after this long, and again each time that its age has doubled. */
const LONG_RUNNING_MS = 5_000;

/** How long one file may keep the others waiting before more workers start. */
const HELD_UP_MS = 200;

export class Coordinator {
  readonly #jobs = new Set<FileJob>();
  readonly #finished = new Map<string, FileResult>();
  readonly #progress: Progress;
  /** Errors from files that are still running, held until those end. */
  readonly #strays = new Map<string, Extract<Note, { type: 'stray-error' }>[]>();
  readonly #queue: FileQueue;
  readonly #lanes: Promise<void>[] = [];
  readonly #errors: unknown[] = [];
  #firstFileEnd = Number.POSITIVE_INFINITY;
  #ticks = 0;

  constructor(
    private readonly plan: Plan,
    private readonly pool: WorkerPool,
    private readonly runFile: (job: FileJob) => Promise<void>,
    private readonly emit: (event: RunEvent) => void,
    private readonly onExecuted?: (file: string, data: unknown) => void,
  ) {
    this.#queue = new FileQueue(plan);
    this.#progress = new Progress(plan.lanes.maxfail, (reason) => this.#onStop(reason));
  }

  /** Resolves when every worker has exited. The caller emits `run-started` before and `run-finished` after. */
  async run(control: RunControl): Promise<RunResult> {
    const { info, engines, lanes } = this.plan;
    const startedAt = performance.now();
    const clock = setInterval(() => this.#tick(), TICK_MS);
    // In our own process, an empty event loop is how a promise that cannot settle is found.
    if (!engines.subprocess) clock.unref();
    const interrupt = () => this.#progress.stop('interrupted');
    control.signal.addEventListener('abort', interrupt);
    control.interruptSlowTest = () => this.#interruptSlowTest();
    if (control.signal.aborted) interrupt();

    do this.#addLane();
    while (lanes.eager && this.#lanes.length < info.workers);
    // The list may grow while we wait.
    for (const lane of this.#lanes) await lane;
    await this.pool.allExited();
    clearInterval(clock);
    control.signal.removeEventListener('abort', interrupt);
    control.interruptSlowTest = undefined;
    if (this.#errors.length > 0) throw this.#errors[0];

    if (!this.#progress.stopped && !lanes.list)
      for (const fault of await this.pool.engines.finish())
        this.#reportStray({ type: 'stray-error', ...fault });
    const files = new Set([...info.files, ...this.#finished.keys()]);
    const fileResults = [...files].flatMap((file) => this.#finished.get(file) ?? []);
    return tally(info, fileResults, performance.now() - startedAt, this.#progress.stopped);
  }

  #addLane(): void {
    this.#lanes.push(
      this.#work(new Lane(this.pool, this.#progress, this.plan.lanes.capture, (note) => this.#onNote(note))),
    );
  }

  /** Another worker must start and warm up, which slows a run of small files down. */
  #needsAnotherLane(time: number): boolean {
    if (this.#progress.stopped || this.#queue.left === 0 || this.#lanes.length === this.plan.info.workers)
      return false;
    const msPerFile = this.#finished.size > 1 ? (time - this.#firstFileEnd) / (this.#finished.size - 1) : 0;
    const isHeldUp = [...this.#jobs].some((job) => time - job.startedAt > HELD_UP_MS);
    return (
      isHeldUp || (time - this.#firstFileEnd > HELD_UP_MS && msPerFile * this.#queue.left > WORTH_A_WORKER_MS)
    );
  }

  async #work(lane: Lane): Promise<void> {
    try {
      for (const file of this.#queue.filesFor(lane)) {
        if (this.#progress.stopped) break;
        const job = new FileJob(file, this.plan, lane, this.#progress, this.emit);
        this.#jobs.add(job);
        await this.runFile(job);
        this.#jobs.delete(job);
        this.#firstFileEnd = Math.min(this.#firstFileEnd, performance.now());
        this.#finishFile(job.result());
        for (const stray of this.#strays.get(file.path) ?? []) this.#reportStray(stray);
        this.#strays.delete(file.path);
        lane.endFile(job.ran);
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

  #finishFile(file: FileResult): void {
    const { emit } = this;
    const earlier = this.#finished.get(file.file);
    this.#finished.set(file.file, earlier ? { ...earlier, tests: [...earlier.tests, ...file.tests] } : file);
    for (const test of file.tests) emit({ type: 'test-finished', test });
    emit({ type: 'file-finished', file });
  }

  #onNote(note: Note): void {
    const { emit } = this;
    if (note.type === 'output') emit({ type: 'output', text: note.text });
    if (note.type === 'notice') emit({ type: 'notice', level: 'warning', message: note.message });
    if (note.type === 'executed') this.onExecuted?.(note.file, note.data);
    if (note.type !== 'stray-error') return;
    const isRunning = [...this.#jobs].some((job) => job.file.path === note.file);
    if (isRunning) this.#strays.set(note.file, [this.#strays.get(note.file)?.[0] ?? note]);
    else this.#reportStray(note);
  }

  /** A file gets one such result, however often its leaked timer throws. */
  #reportStray({ file, reason, error }: Extract<Note, { type: 'stray-error' }>): void {
    const name = LATE_ERROR;
    const id = `${file}::${name}`;
    if (this.#finished.get(file)?.tests.some((test) => test.id === id)) return;
    const outcome = { kind: 'errored', reason, ...(error && { error }) } as const;
    const test: TestResult = { id, file, name, line: 1, code: 'E', outcome, durationMs: 0, cpuMs: 0 };
    this.#progress.failures++;
    this.#finishFile({ file, loadMs: 0, complete: false, tests: [test] });
  }

  #onStop(reason: StopReason): void {
    for (const job of this.#jobs) {
      if (reason === 'interrupted' && this.#errors.length === 0)
        job.notice('info', `interrupted while ${job.running.id} was running`);
      // A worker that has used up its failures stops by itself, after its hooks have cleaned up.
      const stopsItself = reason === 'maxfail' && job.budget !== undefined && job.failures >= job.budget;
      if (!stopsItself) job.lane.cancel();
    }
  }

  #interruptSlowTest(): boolean {
    const [longest] = [...this.#jobs]
      .filter(({ running }) => running.slow)
      .sort((a, b) => a.running.since - b.running.since);
    longest?.lane.interrupt();
    return longest !== undefined;
  }

  #tick(): void {
    const { emit } = this;
    const time = performance.now();
    this.pool.checkDeadlines(time);
    while (this.#needsAnotherLane(time)) this.#addLane();
    if (this.plan.worker.pdb || ++this.#ticks % PROGRESS_EVERY_TICKS !== 0) return;
    const running = [...this.#jobs].map(({ running: current }) => {
      const test = { id: current.id, elapsedMs: time - current.since };
      if (test.elapsedMs >= Math.max(LONG_RUNNING_MS, 2 * current.namedAtMs)) {
        current.namedAtMs = test.elapsedMs;
        emit({ type: 'still-running', test });
      }
      return test;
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
