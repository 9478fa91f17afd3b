/** One file on its way through a lane: its selection, and the results that it gathers. */
import type { RunEvent } from '../model/events.js';
import { nameTests } from '../model/ids.js';
import { codeOf, failsRun, type Outcome } from '../model/outcome.js';
import type { Command, Note, ProjectFacts } from '../model/protocol.js';
import type { FileResult, Language, RunningTest, TestResult } from '../model/results.js';
import type { Candidate, PlannedFile, Selected } from '../model/selection.js';
import type { Mode } from '../model/suite.js';
import type { Plan } from '../plan/plan.js';
import { replayOf } from '../plan/replay.js';
import { chooseTests, collectedOf, keeperOf, matchesKeywords } from '../plan/select.js';
import { drawOf, wasNotCalled } from '../plan/sequence.js';
import { crowdingNow } from '../support/crowding.js';
import type { Answer, FileContext, Measured } from './file-context.js';
import { prevailing } from './first-failure.js';
import type { Lane } from './lane.js';
import type { Progress } from './progress.js';
import type { WorkerLog } from './worker-pool.js';

export class FileJob implements FileContext {
  /** What is running: a test, or else the file's load. */
  running: { id: string; slow: boolean; since: number; namedAtMs: number };
  /** The names of all the file's tests; undefined until it has loaded. */
  names: string[] | undefined;
  failures = 0;
  /** Set when its worker loads all files before the first, as any further worker would have to. */
  loadsOtherFiles = false;
  mode: Mode;
  /** The test or load that was running when the run was ended. */
  cutShort: string | undefined;
  /** `failuresLeft` as the file's worker was told it. */
  budget: number | undefined;
  #selected: Selected[] = [];
  readonly #results = new Map<string, TestResult>();
  /** The ids that each of its workers ran. A file goes on in a new worker after a hang or a crash. */
  readonly #stints = new Map<WorkerLog, string[]>();
  readonly startedAt = performance.now();
  #loadStart = this.startedAt;
  #loadMs: number | undefined;
  #coldLoad = false;
  #collected: FileResult['collected'];
  #blocksLeftAlone: number | undefined;
  readonly #unchecked: NonNullable<FileResult['unchecked']> = [];

  constructor(
    readonly file: PlannedFile,
    readonly plan: Pick<Plan, 'info' | 'choice' | 'lanes' | 'replay' | 'worker'>,
    readonly lane: Lane,
    readonly progress: Progress,
    private readonly emit: (event: RunEvent) => void,
  ) {
    this.mode = file.mode ?? 'builtin';
    this.running = { id: file.path, slow: false, since: this.#loadStart, namedAtMs: 0 };
  }

  get cancelled(): boolean {
    return this.progress.stopped !== undefined;
  }

  /** A failure that may be tried again does not count for the run until the file is through. */
  get countsAtOnce(): boolean {
    return this.plan.lanes.retries === 0;
  }

  /** After how many more failures its worker is to stop. */
  get failuresLeft(): number | undefined {
    return this.countsAtOnce ? this.progress.failuresLeft : undefined;
  }

  async facts(language: Language): Promise<ProjectFacts> {
    return (await this.lane.pool.engines.get(language)).facts;
  }

  request(language: Language, command: Command, onNote?: (note: Note) => void): Promise<Answer> {
    if (command.type === 'run') this.budget = command.maxFailures && this.failures + command.maxFailures;
    const suite = language === this.file.language ? this.file.suite : undefined;
    return this.lane.request({ language, suite, mode: this.mode }, command, (note) => {
      // The start of a worker is no part of what a file costs.
      if (note.type === 'step' && this.#loadMs === undefined) this.#loadStart = performance.now();
      if (note.type === 'step' && note.key !== undefined) this.loadsOtherFiles = true;
      onNote?.(note);
    });
  }

  select(candidates: readonly Candidate[], loadMs = performance.now() - this.#loadStart): Selected[] {
    this.#loadMs = loadMs;
    this.#coldLoad = !this.lane.log?.files.length;
    const named = nameTests(this.file.path, candidates);
    this.names = named.map(({ name }) => name);
    this.#selected = chooseTests(this.file, named, candidates, this.plan.choice, this.plan.info.seed);
    this.#collected = collectedOf(this.file, named, candidates);
    if (this.plan.lanes.list)
      for (const test of this.#selected)
        this.record(test, { outcome: { kind: 'skipped', reason: 'only listed' } });
    return this.#selected;
  }

  begin(test: Selected): void {
    if (this.running.id !== test.id)
      this.running = { id: test.id, slow: test.slow, since: performance.now(), namedAtMs: 0 };
  }

  /** What is running, and where, if its worker says so before it moves on. */
  async locate(): Promise<RunningTest> {
    const asked = this.running;
    const frames = await this.lane.where();
    const { id, since } = this.running;
    const isKnown = this.running === asked && frames.length > 0;
    return { id, elapsedMs: performance.now() - since, ...(isKnown && { frames }) };
  }

  takeOutput(): string {
    return this.lane.output.take();
  }

  record(
    { id, name, line, slow }: Selected,
    { outcome, durationMs = 0, cpuMs = 0, output, examples }: Measured,
  ): void {
    const { info } = this.plan;
    const code = codeOf(outcome);
    const result: TestResult = { id, file: this.file.path, name, line, code, outcome, durationMs, cpuMs };
    if (info.kind === 'test' && this.file.language === 'js') result.mode = this.mode;
    if (slow) result.slow = true;
    if (examples) result.examples = examples;
    if (failsRun(code, true)) {
      if (output) result.output = output;
      result.replay = replayOf(this.plan.replay, { ...info, ...drawOf(this.plan) }, [
        { path: this.file.path, ids: [id] },
      ]);
    }
    const earlier = this.#results.get(id);
    if (!earlier) this.#stint()?.push(id);
    this.#keep(earlier ? prevailing(earlier, result, info.failOnTimeout) : result);
  }

  /** Takes a failure back: its test has passed when tried again. */
  forgive(passed: TestResult, failures: Outcome[]): void {
    const { output, replay } = this.#results.get(passed.id) ?? {};
    this.#keep({ ...passed, flaky: failures, ...(output && { output }), ...(replay && { replay }) });
  }

  #keep(result: TestResult): void {
    const fails = (test: TestResult | undefined) =>
      Number(test !== undefined && failsRun(test.code, this.plan.info.failOnTimeout));
    const replaced = this.#results.get(result.id);
    const added = fails(result) - fails(replaced);
    this.#results.set(result.id, result);
    this.failures += added;
    if (this.countsAtOnce) this.progress.count(replaced ? 0 : 1, added);
  }

  #stint(): string[] | undefined {
    const { log } = this.lane;
    if (log && !this.#stints.has(log)) this.#stints.set(log, []);
    return log && this.#stints.get(log);
  }

  /** Drops the file's results, for it to start again in the project's own runner. */
  handOver(): void {
    if (this.countsAtOnce) this.progress.count(-this.#results.size, -this.failures);
    this.#stints.clear();
    this.#results.clear();
    this.failures = 0;
    this.mode = 'hosted';
    this.takeOutput();
  }

  recordFile(outcome: Outcome, line = 1): void {
    const { path } = this.file;
    const { kw, slow } = this.plan.choice;
    // Of the parts that share a skipped file one reports it, and it is no match for a name or a mark.
    if (outcome.kind === 'skipped' && (!keeperOf(this.file)(path) || slow || !matchesKeywords(path, kw)))
      return;
    const frame =
      'error' in outcome
        ? outcome.error?.frames.find(({ file }) => file.replaceAll('\\', '/').endsWith(`/${path}`))
        : undefined;
    this.record(
      { index: -1, id: path, name: '', line: frame?.line ?? line, slow: false },
      { outcome, output: this.takeOutput() },
    );
  }

  countBlocksLeftAlone(count: number): void {
    this.#blocksLeftAlone = (this.#blocksLeftAlone ?? 0) + count;
  }

  noteUnchecked(results: { line: number; reason: string }[]): void {
    this.#unchecked.push(...results);
  }

  notice(level: 'info' | 'warning', message: string): void {
    this.emit({ type: 'notice', level, message });
  }

  /** Enters the file in the logs of the workers that ran it. Called once, at its end. */
  log(): void {
    const { path } = this.file;
    const last = this.#stint();
    if (this.cutShort !== undefined && !this.#results.has(this.cutShort)) last?.push(this.cutShort);
    for (const [log, ran] of this.#stints) {
      // The results that have a command to replay them are the failures, forgiven or not.
      const failed = ran.filter((id) => id === this.cutShort || this.#results.get(id)?.replay);
      const own = ran.filter((id) => id !== path);
      const isWhole = !this.names || (failed.length === 0 && own.length === this.names.length);
      const ids = isWhole ? [] : own.filter((id) => !wasNotCalled(this.#results.get(id)));
      log.files.push(isWhole ? { path } : { path, ids });
      for (const id of failed) log.failed.push(id);
    }
  }

  result(): FileResult {
    const tests = [...new Set([...this.#selected.map(({ id }) => id), this.file.path])].flatMap(
      (id) => this.#results.get(id) ?? [],
    );
    const crowding = crowdingNow(this.plan.info.workers);
    return {
      file: this.file.path,
      loadMs: this.#loadMs ?? performance.now() - this.#loadStart,
      complete:
        this.names?.length === this.#selected.length &&
        this.#selected.every(({ id }) => this.#results.has(id)),
      tests,
      lane: this.lane.number,
      worker: ([...this.#stints.keys()][0] ?? this.lane.log)?.number,
      ...(this.#unchecked.length > 0 && { unchecked: [...this.#unchecked].sort((a, b) => a.line - b.line) }),
      ...(this.#collected && { collected: this.#collected }),
      ...(crowding && { crowding }),
      ...(this.#coldLoad && { coldLoad: true }),
      ...(this.#blocksLeftAlone !== undefined && { blocksLeftAlone: this.#blocksLeftAlone }),
    };
  }
}
