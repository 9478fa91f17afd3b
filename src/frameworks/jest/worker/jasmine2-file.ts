/**
 * One file in jest-jasmine2, Jest's test runner before version 27. It keeps its own limits for tests that
 * wait; ours stop those that spin. A test and its `beforeEach` and `afterEach` hooks are one step.
 */
import type { Outcome } from '../../../model/outcome.js';
import type { CollectedTest } from '../../../model/protocol.js';
import { lineOfTest } from '../../../worker/collect/test-lines.js';
import type { Runtime } from '../../../worker/runtime.js';
import type { Call, Entry, Scoreboard } from '../../../worker/scoreboard.js';
import type { Step } from '../../../worker/steps.js';
import { type Environment, type FileReport, failureOf, type Probe } from './circus.js';
import { arrange, type FileInProject, type JestFile, signal } from './jest-file.js';
import { JestSnapshots } from './jest-snapshots.js';

const JEST_LIMIT_MS = 5000;

interface Queued {
  fn(...args: unknown[]): unknown;
  timeout(): number;
}

interface Result {
  status: string;
  failedExpectations: { error?: unknown; message: string }[];
}

interface Spec {
  description: string;
  disabled?: boolean;
  markedPending?: boolean;
  markedTodo?: boolean;
  queueableFn: Queued;
  result: Result;
}

interface Suite {
  description: string;
  children: (Suite | Spec)[];
  beforeAllFns: Queued[];
  afterAllFns: Queued[];
}

interface Env {
  topSuite(): Suite;
  execute(): Promise<void>;
  addReporter(reporter: Record<'specStarted' | 'specDone', (result: Result) => void>): void;
}

function specsUnder({ children }: Suite, above: string[] = []): [Spec, string[]][] {
  return children.flatMap((child) => {
    const titles = [...above, String(child.description)];
    return 'children' in child ? specsUnder(child, titles) : [[child, titles]];
  });
}

const isSkipped = (spec: Spec) => spec.disabled || spec.markedPending || spec.markedTodo;

function outcomeOf({ status, failedExpectations: [first] }: Result): Outcome {
  if (status === 'passed') return { kind: 'passed' };
  if (status !== 'failed') return { kind: 'skipped', reason: '' };
  return failureOf(Object(first?.error).stack ? first?.error : { message: first?.message });
}

export class Jasmine2File implements JestFile<Spec>, Probe {
  readonly #meetings = { loaded: signal(), chosen: signal(), ran: signal(), closing: signal() };
  /** By the object in which the runner keeps a spec's result. */
  #entries = new Map<Result, Entry<Spec>>();
  #titles = new Map<Spec, string[]>();
  #env: Env | undefined;
  #board!: Scoreboard<unknown>;
  #report!: Promise<FileReport>;
  #snapshots: JestSnapshots | undefined;
  #step: Step | undefined;
  #lastEntry: Entry<Spec> | undefined;
  #whole = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly file: FileInProject,
  ) {}

  enter({ global }: Environment): void {
    const set = (jasmine: { getEnv(): Env }) => {
      Object.defineProperty(global, 'jasmine', { value: jasmine, writable: true, enumerable: true });
      const env = jasmine.getEnv();
      const { execute } = env;
      env.execute = async () => {
        Object.assign(env, { execute });
        this.#env = env;
        this.#snapshots = new JestSnapshots(this.runtime, this.file, global);
        this.#meetings.loaded.give();
        await this.#meetings.chosen.promise;
        await env.execute();
        this.#meetings.ran.give();
        await this.#meetings.closing.promise;
      };
    };
    Object.defineProperty(global, 'jasmine', { set, configurable: true });
  }

  async load(): Promise<{ handle: Spec; test: CollectedTest }[]> {
    this.#report = this.file.start(this);
    await Promise.race([this.#meetings.loaded.promise, this.#report]);
    if (!this.#env) throw new Error('Jest ended the file without running its tests.');
    this.#titles = new Map(specsUnder(this.#env.topSuite()));
    return Array.from(this.#titles, ([handle, titles]) => {
      const line = lineOfTest(this.file.absolute, handle.description, this.load);
      return { handle, test: { titles, line, skip: isSkipped(handle) ? '' : undefined } };
    });
  }

  async run(board: Scoreboard<unknown>, entries: Entry<Spec>[]): Promise<void> {
    const env = this.#env as Env;
    const places = new Map<unknown, number>(entries.map(({ test }, place) => [test, place]));
    const left = [...this.#titles.keys()].filter((spec) => !places.has(spec));
    this.#board = board;
    this.#entries = new Map(entries.map((entry) => [entry.test.result, entry]));
    this.#whole = left.every(isSkipped);
    for (const spec of left) spec.disabled = true;
    arrange(env.topSuite(), (spec) => places.get(spec) ?? places.size);
    this.#watchHooks(env.topSuite(), []);
    env.addReporter({
      specStarted: (result) => this.#start(result),
      specDone: (result) => this.#finish(result),
    });
    this.#meetings.chosen.give();
    await Promise.race([this.#meetings.ran.promise, this.#report.catch(() => {})]);
    this.#endStep();
  }

  async end(): Promise<void> {
    const cutShort = [...this.#titles].flatMap(([{ result }, titles]) =>
      result.status === 'passed' ? [] : [titles],
    );
    const obsolete = this.#snapshots?.end(this.#whole ? cutShort : undefined);
    if (obsolete) this.#board.note(undefined, obsolete);
    this.#meetings.closing.give();
    await this.#report;
  }

  #start(result: Result): void {
    const entry = this.#entries.get(result);
    if (!entry) return;
    if (this.#board.stopping) {
      this.#entries.clear();
      this.#whole = false;
      for (const spec of this.#titles.keys()) spec.disabled = true;
      return;
    }
    this.#beginStep(entry, entry.test.queueableFn, {});
    this.runtime.seeder.reseed(entry.label);
  }

  #finish(result: Result): void {
    const entry = this.#entries.get(result);
    if (!entry) return;
    this.#lastEntry = entry;
    this.#endStep();
    this.#board.note(entry, this.#snapshots?.endTest() ?? outcomeOf(result));
    this.#board.end(entry);
  }

  #watchHooks(suite: Suite, titles: string[]): void {
    for (const kind of ['beforeAll', 'afterAll'] as const) {
      for (const hook of suite[`${kind}Fns`]) {
        hook.fn = new Proxy(hook.fn, {
          apply: (fn, self, args) => {
            const waiting = specsUnder(suite).flatMap(([{ result }]) => this.#entries.get(result) ?? []);
            const [first, ...others] = kind === 'beforeAll' ? waiting : [this.#lastEntry];
            const alsoFor = others.flatMap((entry) => entry?.index ?? []);
            this.#beginStep(first, hook, { during: `the ${kind} hook`, alsoFor });
            this.runtime.seeder.reseed(`${this.file.relative}::${titles.join('::')} ${kind}`);
            return Reflect.apply(fn, self, args);
          },
        });
      }
    }
    for (const child of suite.children)
      if ('children' in child) this.#watchHooks(child, [...titles, child.description]);
  }

  /** A hook's step lasts until the next one, since the runner does not say when it gives up on a hook. */
  #beginStep(entry: Entry<Spec> | undefined, { timeout }: Queued, call: Omit<Call, 'limitMs'>): void {
    this.#endStep();
    const isOwn = timeout() !== (this.file.jest.globalConfig.testTimeout ?? JEST_LIMIT_MS);
    const limitMs = isOwn ? timeout() : this.runtime.settings.limitMs;
    this.#step = this.#board.open(entry, { ...call, limitMs }, (end) => {
      if (end.kind !== 'returned' && end.kind !== 'threw') this.#board.note(entry, end);
    });
  }

  #endStep(): void {
    this.#step?.end({ kind: 'returned', value: undefined });
  }
}
