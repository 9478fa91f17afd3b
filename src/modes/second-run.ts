/**
 * Runs earlier failures again, in several plans that are reported as one run. Only a test that is
 * seen to pass is mended: one that is gone, or that now skips, is an error.
 */
import { RunControl } from '../execute/control.js';
import { type Attachments, execute } from '../execute/execute.js';
import type { RunEvent } from '../model/events.js';
import { failsRun } from '../model/outcome.js';
import { type FileResult, type RunResult, type Sequence, type TestResult, tally } from '../model/results.js';
import { numberedRows } from '../model/rows.js';
import type { Plan } from '../plan/plan.js';
import { standsForFile } from '../plan/sequence.js';

type ProgressEvent = Extract<RunEvent, { type: 'progress' }>;

const GONE = 'no test has its id now';
const UNDECIDED: Partial<Record<TestResult['code'], string>> = {
  s: 'it is now skipped',
  w: 'it is marked slow, and runs only with --slow',
  K: 'it was interrupted',
  T: 'it now times out',
};

export class SecondRun {
  readonly #files = new Map<string, FileResult>();
  /** The names of each file's tests, once it has loaded. */
  readonly #names = new Map<string, ReadonlySet<string> | undefined>();
  readonly #shown = new Set<string>();
  readonly #progress = new Map<Plan, ProgressEvent>();
  readonly #steps: RunResult[] = [];
  readonly #control: RunControl;
  readonly #startedAt = performance.now();

  /** `failed` has the earlier failures by file. `advice` ends the message about one that is not mended. */
  constructor(
    private readonly whole: Plan,
    private readonly attached: Attachments,
    private readonly failed: ReadonlyMap<string, ReadonlySet<string>>,
    private readonly advice: string,
  ) {
    this.#control = attached.control ?? new RunControl();
    this.#emit({ type: 'run-started', run: whole.info });
    for (const notice of whole.notices) this.#emit({ type: 'notice', ...notice });
  }

  get stopped(): RunResult['stopped'] {
    return this.#control.reason ?? this.#steps.find(({ stopped }) => stopped)?.stopped;
  }

  /** The ids of the earlier failures that have run, and have not failed again. */
  get quiet(): string[] {
    return [...this.#files.values()].flatMap(({ file, tests }) => {
      const codes = new Map(tests.map(({ id, code }) => [id, code]));
      return [...(this.failed.get(file) ?? [])].filter((id) => {
        const code = codes.get(id);
        return code ? !this.#fails(code) && code !== 'w' : standsForFile(id, file);
      });
    });
  }

  /** A test's result replaces its earlier one, unless that is a failure. With `only`, other passes are not kept. */
  async step(plan: Plan, only?: ReadonlySet<string>): Promise<void> {
    if (this.stopped || plan.queue.length === 0) return;
    const { engines, onListed } = this.attached;
    const { seed, hashSeed } = this.whole.info;
    const result = await execute(
      { ...plan, notices: [] },
      {
        ...this.attached,
        isStep: true,
        // Python's engine has imported the project under the run's own seeds.
        engines: seed === plan.info.seed && hashSeed === plan.info.hashSeed ? engines : undefined,
        onListed: (file, names) => {
          this.#names.set(file, names && new Set(names));
          onListed?.(file, names);
        },
        emit: (event) => {
          if (event.type === 'progress') this.#onProgress(plan, event);
          else if (event.type === 'file-finished') this.#onFile(event.file, only);
          else if (event.type !== 'run-started' && event.type !== 'test-finished') this.#emit(event);
        },
      },
    );
    this.#steps.push(result);
    const last = this.#progress.get(plan);
    if (last) last.running = [];
    if (!only && !plan.lanes.list) await this.step(this.#withTables(plan), new Set());
  }

  /** A row that is named by its place may have passed as another row, so the rest of its table must pass too. */
  #withTables(plan: Plan): Plan {
    const quiet = new Set(this.quiet);
    const queue = plan.queue.flatMap((file) => {
      const ran = new Set(file.only);
      const names = [...(this.#names.get(file.path) ?? [])];
      const tests = names.map((name) => ({ id: `${file.path}::${name}`, name, line: 0 }));
      if (!tests.some(({ id }) => ran.has(id) && quiet.has(id))) return [];
      const others = numberedRows(tests)
        .filter((rows) => rows.some(({ id }) => ran.has(id) && quiet.has(id)))
        .flatMap((rows) => rows.flatMap(({ id }) => (ran.has(id) ? [] : id)));
      return others.length > 0 ? { ...file, only: [...ran, ...others] } : [];
    });
    return { ...plan, queue };
  }

  /** `sequences` are those that the result is to keep beside its own. */
  finish(sequences: Sequence[] = []): RunResult {
    const { stopped } = this;
    const { info, lanes } = this.whole;
    if (!stopped && !lanes.list) for (const [file, ids] of this.failed) this.#markUnmended(file, ids);
    const files = [...new Set([...info.files, ...this.#files.keys()])].flatMap(
      (file) => this.#files.get(file) ?? [],
    );
    for (const file of files) if (!this.#shown.has(file.file)) this.#show(file);
    const unfinished = this.#steps.flatMap((step) => step.unfinished ?? []);
    const all = [...this.#steps.flatMap((step) => step.sequences ?? []), ...sequences];
    return {
      ...tally(info, files, performance.now() - this.#startedAt, stopped),
      ...(unfinished.length > 0 && { unfinished }),
      ...(all.length > 0 && { sequences: all }),
    };
  }

  #fails(code: TestResult['code']): boolean {
    return failsRun(code, this.whole.info.failOnTimeout);
  }

  #emit(event: RunEvent): void {
    this.attached.emit?.(event);
  }

  #show(file: FileResult): void {
    this.#shown.add(file.file);
    for (const test of file.tests) this.#emit({ type: 'test-finished', test });
    this.#emit({ type: 'file-finished', file });
  }

  #onProgress(plan: Plan, event: ProgressEvent): void {
    const all = [...this.#progress.set(plan, { ...event }).values()];
    const sum = (key: 'testsDone' | 'failures') => all.reduce((total, one) => total + one[key], 0);
    const running = all.flatMap((one) => one.running);
    const filesDone = this.#files.size;
    this.#emit({
      type: 'progress',
      filesDone,
      testsDone: sum('testsDone'),
      failures: sum('failures'),
      running,
    });
  }

  #onFile(file: FileResult, only: ReadonlySet<string> | undefined): void {
    const earlier = this.#files.get(file.file);
    const tests = new Map(earlier?.tests.map((test) => [test.id, test]));
    const fresh = file.tests.filter(({ id, code }) => {
      const before = tests.get(id);
      return !(before && this.#fails(before.code)) && (!only || only.has(id) || this.#fails(code));
    });
    if (only && fresh.length === 0) return;
    for (const test of fresh) tests.set(test.id, test);
    const complete = !only && !earlier && file.complete;
    this.#files.set(file.file, { ...(earlier ?? file), complete, tests: [...tests.values()] });
    // A file with an earlier failure waits for the last word on it.
    if (!this.failed.has(file.file)) this.#show({ ...file, tests: fresh });
  }

  #markUnmended(file: string, ids: ReadonlySet<string>): void {
    const result = this.#files.get(file) ?? { file, loadMs: 0, complete: false, tests: [] };
    const tests = new Map(result.tests.map((test) => [test.id, test]));
    const whole = tests.get(file);
    if (whole && this.#fails(whole.code)) return;
    const names = this.#names.get(file);
    for (const id of ids) {
      const name = id.slice(file.length + 2);
      const test = tests.get(id) ?? whole;
      // A test that its file still has, and that has no result, was left out by a filter or a split.
      const isGone = !test && !(standsForFile(id, file) ? names : names?.has(name));
      const why = isGone ? GONE : test && !this.#fails(test.code) && UNDECIDED[test.code];
      if (!why) continue;
      const outcome = {
        kind: 'errored',
        reason: `it failed before, and is not seen to be mended: ${why}${this.advice}`,
      } as const;
      tests.set(id, { id, file, name, line: test?.line ?? 1, code: 'E', outcome, durationMs: 0, cpuMs: 0 });
    }
    if (tests.size > 0) this.#files.set(file, { ...result, tests: [...tests.values()] });
  }
}
