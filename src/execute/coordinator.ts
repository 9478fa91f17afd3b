/** Runs a plan: hands files to lanes, keeps the clock and the count of failures, and emits the events. */

import type { RunEvent } from '../model/events.js';
import type { Note, WorkerSettings } from '../model/protocol.js';
import {
  type FileResult,
  LATE_ERROR,
  type Language,
  type RunInfo,
  type RunResult,
  type StopReason,
  type TestResult,
  tally,
} from '../model/results.js';
import type { PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { WORTH_A_WORKER_MS } from '../plan/start-order.js';
import type { RunControl } from './control.js';
import type { Engines } from './engines.js';
import { FileJob, type JobHost } from './file-job.js';
import { FileQueue } from './file-queue.js';
import { Lane, type LaneHost } from './lane.js';
import type { WorkerLink } from './worker-link.js';

const TICK_MS = 50;
const PROGRESS_EVERY_TICKS = 2;
/** A test is first named after this long, and again each time that its age has doubled. */
const LONG_RUNNING_MS = 5_000;

/** How long one file may keep the others waiting before more workers start. */
const HELD_UP_MS = 200;

export interface Assignment {
  options: Options;
  info: RunInfo;
  /** The files, in the order to start them. */
  queue: readonly PlannedFile[];
  /** Whether all workers start at once, and not when the first proves to be busy. */
  eager: boolean;
  engines: Engines;
  control: RunControl;
  settingsFor(language: Language): WorkerSettings;
  runFile(job: FileJob): Promise<void>;
  emit(event: RunEvent): void;
}

export class Coordinator {
  readonly #links = new Set<WorkerLink>();
  readonly #jobs = new Set<FileJob>();
  readonly #finished = new Map<string, FileResult>();
  readonly #host: LaneHost & JobHost;
  /** Errors from files that are still running, held until those end. */
  readonly #strays = new Map<string, Extract<Note, { type: 'stray-error' }>[]>();
  readonly #queue: FileQueue;
  readonly #lanes: Promise<void>[] = [];
  readonly #errors: unknown[] = [];
  #firstFileEnd = Number.POSITIVE_INFINITY;
  #testsDone = 0;
  #failures = 0;
  #ticks = 0;
  #stopped: StopReason | undefined;

  constructor(private readonly assignment: Assignment) {
    const { options } = assignment;
    this.#queue = new FileQueue(assignment.queue, options);
    this.#host = {
      ...assignment,
      links: this.#links,
      capture: options.capture,
      sequencesLeft: 100,
      stopped: () => this.#stopped !== undefined,
      failuresLeft: () => options.maxfail && options.maxfail - this.#failures,
      onNote: (note) => this.#onNote(note),
      onResult: (isNew, addedFailures) => {
        this.#testsDone += Number(isNew);
        this.#failures += addedFailures;
        if (options.maxfail && this.#failures >= options.maxfail) this.#stop('maxfail');
      },
    };
  }

  /** Resolves when every worker has exited. The caller emits `run-started` before and `run-finished` after. */
  async run(): Promise<RunResult> {
    const { options, info, control } = this.assignment;
    const startedAt = performance.now();
    const clock = setInterval(() => this.#tick(), TICK_MS);
    // In our own process, an empty event loop is how a promise that cannot settle is found.
    if (!options.subprocess) clock.unref();
    const interrupt = () => this.#stop('interrupted');
    control.signal.addEventListener('abort', interrupt);
    control.interruptSlowTest = () => this.#interruptSlowTest();
    if (control.signal.aborted) interrupt();

    do this.#addLane();
    while (this.assignment.eager && this.#lanes.length < info.workers);
    // The list may grow while we wait.
    for (const lane of this.#lanes) await lane;
    await Promise.all([...this.#links].map((link) => link.exited));
    clearInterval(clock);
    control.signal.removeEventListener('abort', interrupt);
    control.interruptSlowTest = undefined;
    if (this.#errors.length > 0) throw this.#errors[0];

    const files = new Set([...info.files, ...this.#finished.keys()]);
    const fileResults = [...files].flatMap((file) => this.#finished.get(file) ?? []);
    return tally(info, fileResults, performance.now() - startedAt, this.#stopped);
  }

  #addLane(): void {
    this.#lanes.push(this.#work(new Lane(this.#host)));
  }

  /** Another worker must start and warm up, which slows a run of small files down. */
  #needsAnotherLane(time: number): boolean {
    if (this.#stopped || this.#queue.left === 0 || this.#lanes.length === this.assignment.info.workers)
      return false;
    const msPerFile = this.#finished.size > 1 ? (time - this.#firstFileEnd) / (this.#finished.size - 1) : 0;
    const isHeldUp = [...this.#jobs].some((job) => time - job.startedAt > HELD_UP_MS);
    return (
      isHeldUp || (time - this.#firstFileEnd > HELD_UP_MS && msPerFile * this.#queue.left > WORTH_A_WORKER_MS)
    );
  }

  async #work(lane: Lane): Promise<void> {
    const { options, runFile } = this.assignment;
    try {
      for (const file of this.#queue.filesFor(lane)) {
        if (this.#stopped) break;
        const job = new FileJob(this.#host, lane, file);
        this.#jobs.add(job);
        await runFile(job);
        this.#jobs.delete(job);
        this.#firstFileEnd = Math.min(this.#firstFileEnd, performance.now());
        this.#finishFile(job.result());
        for (const stray of this.#strays.get(file.path) ?? []) this.#reportStray(stray);
        this.#strays.delete(file.path);
        lane.endFile(job.ran);
        if (options.isolate || file.alone) lane.retire();
      }
    } catch (error) {
      this.#stop('interrupted', false);
      lane.cancel();
      this.#errors.push(error);
    } finally {
      lane.retire();
    }
  }

  #finishFile(file: FileResult): void {
    const { emit } = this.assignment;
    const earlier = this.#finished.get(file.file);
    this.#finished.set(file.file, earlier ? { ...earlier, tests: [...earlier.tests, ...file.tests] } : file);
    for (const test of file.tests) emit({ type: 'test-finished', test });
    emit({ type: 'file-finished', file });
  }

  #onNote(note: Note): void {
    const { emit } = this.assignment;
    if (note.type === 'output') emit({ type: 'output', text: note.text });
    if (note.type === 'notice') emit({ type: 'notice', level: 'warning', message: note.message });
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
    this.#failures++;
    this.#finishFile({ file, loadMs: 0, complete: false, tests: [test] });
  }

  #stop(reason: StopReason, announce = true): void {
    if (this.#stopped === 'interrupted' || this.#stopped === reason) return;
    this.#stopped = reason;
    for (const job of this.#jobs) {
      if (reason === 'interrupted' && announce)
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
    const { emit, options } = this.assignment;
    const time = performance.now();
    for (const link of this.#links) link.checkDeadline(time);
    while (this.#needsAnotherLane(time)) this.#addLane();
    if (options.pdb || ++this.#ticks % PROGRESS_EVERY_TICKS !== 0) return;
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
      testsDone: this.#testsDone,
      failures: this.#failures,
      running,
    });
  }
}
