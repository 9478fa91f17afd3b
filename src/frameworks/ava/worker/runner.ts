/** Puts the runner in one of AVA's processes under our clock. Its tests still run at once, as AVA has it. */
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Outcome } from '../../../model/outcome.js';
import { relativePath } from '../../../support/files.js';
import { lineOfTest } from '../../../worker/collect/test-lines.js';
import { Calls } from '../../../worker/nested/calls.js';
import type { Inside } from '../../../worker/nested/inside.js';
import { now } from '../../../worker/originals.js';
import { isFailure } from '../../../worker/scoreboard.js';
import type { StateChange } from '../cli.js';
import { thrownOf } from './errors.js';

interface Task {
  title: string;
  metadata: { skipped?: boolean; exclusive?: boolean; selected?: boolean };
}

interface Runnable {
  title: string;
  metadata: { type: string };
  timeout(limitMs: number, ...rest: unknown[]): void;
}

export interface Runner {
  file: string;
  tasks: Record<'serial' | 'concurrent' | 'todo', Task[]>;
  runOnlyExclusive: boolean;
  updateSnapshots: boolean;
  start(): Promise<void>;
  runTest(task: Task, context: unknown): Promise<boolean>;
  runSingle(runnable: Runnable): Promise<unknown>;
  emit(name: string, event: StateChange): Promise<void>;
}

interface Entry {
  index: number;
  id: string;
  started?: boolean;
  outcome?: Outcome;
  durationMs: number;
}

export class WatchedRunner {
  readonly #path: string;
  readonly #calls: Calls;
  readonly #loadStart = now();
  readonly #lines = new Map<string, number>();
  readonly #entries = new Map<Task, Entry>();
  readonly #current = new AsyncLocalStorage<Entry | undefined>();

  constructor(
    private readonly runner: Runner,
    private readonly inside: Inside<unknown>,
  ) {
    const { runtime } = inside;
    const { settings, stepper, seeder } = runtime;
    this.#path = relativePath(settings.root, runner.file);
    const origin = runtime.originOf(this.#path);
    this.#calls = new Calls(stepper, (last) => ({
      ...last,
      limitMs: settings.limitMs,
      during: 'what it left running',
    }));
    this.#calls.announce({ origin, limitMs: settings.loadLimitMs, during: 'loading the file' });
    seeder.reseed(this.#path);

    const { start, runTest, runSingle, emit } = runner;
    runner.start = () => {
      this.#choose();
      return start.call(runner);
    };
    runner.runTest = (task, context) =>
      this.#current.run(this.#entries.get(task), () => runTest.call(runner, task, context));
    runner.runSingle = (runnable) => this.#watch(runnable, () => runSingle.call(runner, runnable));
    runner.emit = (name, event) => {
      if (name === 'stateChange') this.#hear(event);
      else if (name === 'finish') inside.reply({ type: 'done' });
      return emit.call(runner, name, event);
    };
  }

  #reasonToSkip(task: Task): string | undefined {
    const { skipped, exclusive, selected = true } = task.metadata;
    if (this.runner.tasks.todo.includes(task)) return 'todo';
    if (!selected || (this.runner.runOnlyExclusive && !exclusive)) return '.only or --match leaves it out';
    return skipped ? '' : undefined;
  }

  #choose(): void {
    const { runner, inside } = this;
    const { serial, concurrent, todo } = runner.tasks;
    const tasks = [...serial, ...concurrent, ...todo];
    const tests = tasks.map((task) => ({
      titles: [task.title],
      line: this.#lines.get(task.title) ?? 1,
      skip: this.#reasonToSkip(task),
    }));
    inside.reply({ type: 'collected', tests, loadMs: now() - this.#loadStart });
    for (const { index, id } of inside.nextCommand().tests)
      this.#entries.set(tasks[index] as Task, { index, id, durationMs: 0 });
    const left = [...serial, ...concurrent].filter((task) => !this.#entries.has(task));
    for (const task of left) task.metadata = { ...task.metadata, skipped: true };
    // Before version 4, AVA would drop the snapshots of the tests that it skips.
    if (left.length > 0 && !('skipBlock' in Object(Reflect.get(runner, 'snapshots'))))
      runner.updateSnapshots = false;
    const ranks = new Map([...this.#entries.keys()].map((task, rank) => [task, rank]));
    for (const list of [serial, concurrent]) list.sort((a, b) => (ranks.get(a) ?? -1) - (ranks.get(b) ?? -1));
  }

  /** A hook for the whole file is charged to the tests that wait for it, or else to the file. */
  #waiting(): Entry[] {
    const entries = [...this.#entries.values()];
    return entries.some(({ started }) => started) ? [] : entries;
  }

  #watch(runnable: Runnable, run: () => Promise<unknown>): Promise<unknown> {
    const { runtime } = this.inside;
    const entry = this.#current.getStore();
    const isTest = runnable.metadata.type === 'test';
    const [index, ...alsoFor] = (entry ? [entry] : this.#waiting()).map((one) => one.index);
    if (entry) entry.started = true;
    const { timeout } = runnable;
    runnable.timeout = (limitMs, ...rest) => {
      this.#calls.setLimit(limitMs);
      timeout.call(runnable, limitMs, ...rest);
    };
    runtime.seeder.reseed(entry && isTest ? entry.id : `${this.#path}::${runnable.title}`);
    const during = isTest ? undefined : `the ${runnable.title}`;
    const plan = {
      origin: runtime.originOf(this.#path),
      limitMs: runtime.settings.limitMs,
      index,
      alsoFor,
      during,
    };
    const start = () => {
      const result = run();
      this.#calls.restartAll();
      return result;
    };
    return this.#calls.watch(plan, start, ({ timedOut }) => {
      this.#calls.restartAll();
      if (entry && timedOut) this.#report(entry, timedOut);
    });
  }

  #hear({ type, title = '', err = {}, knownFailing, duration = 0, logs = [] }: StateChange): void {
    if (type === 'declared-test')
      this.#lines.set(title, lineOfTest(this.runner.file, title, this.runner.emit));
    if (!/^(test|hook)-(passed|failed|finished)$/.test(type)) return;
    for (const line of logs) process.stdout.write(`${line}\n`);
    const entry = this.#current.getStore();
    if (entry) entry.durationMs += duration;
    if (type === 'hook-failed') {
      const fault = { kind: 'errored', reason: `the ${title} failed`, error: thrownOf(err) } as const;
      const bearers = entry ? [entry] : this.#waiting();
      for (const bearer of bearers) this.#report(bearer, fault);
      if (bearers.length === 0) this.inside.runtime.originOf(this.#path).onLateFault(fault);
    } else if (entry && type === 'test-failed') this.#report(entry, { kind: 'failed', error: thrownOf(err) });
    else if (entry && type === 'test-passed')
      this.#report(entry, knownFailing ? { kind: 'expected-failure', reason: '' } : { kind: 'passed' });
  }

  #report(entry: Entry, outcome: Outcome): void {
    if (entry.outcome && isFailure(entry.outcome)) return;
    entry.outcome = outcome;
    const { index } = entry;
    const durationMs = Math.max(entry.durationMs, outcome.kind === 'timed-out' ? outcome.limitMs : 0);
    this.inside.runtime.stepper.channel.send({
      type: 'finished',
      index,
      outcome,
      durationMs,
      cpuMs: durationMs,
    });
  }
}
