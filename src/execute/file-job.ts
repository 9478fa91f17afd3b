/** One file on its way through a lane: its selection, and the results that it gathers. */
import type { RunEvent } from '../model/events.js';
import { nameTests } from '../model/ids.js';
import { codeOf, failsRun, type Outcome } from '../model/outcome.js';
import type { Command, Note, ProjectFacts } from '../model/protocol.js';
import type { FileResult, Language, RanFile, TestResult } from '../model/results.js';
import type { Candidate, PlannedFile, Selected } from '../model/selection.js';
import type { Mode } from '../model/suite.js';
import type { Plan } from '../plan/plan.js';
import { replayOf } from '../plan/replay.js';
import { chooseTests, keeperOf, matchesKeywords } from '../plan/select.js';
import type { Answer, FileContext, Measured } from './file-context.js';
import type { Lane } from './lane.js';
import type { Progress } from './progress.js';

export class FileJob implements FileContext {
  /** What is running: a test, or else the file's load. */
  running: { id: string; slow: boolean; since: number; namedAtMs: number };
  /** The names of all the file's tests; undefined until it has loaded. */
  names: string[] | undefined;
  failures = 0;
  mode: Mode;
  /** `failuresLeft` as the file's worker was told it. */
  budget: number | undefined;
  #selected: Selected[] = [];
  readonly #results = new Map<string, TestResult>();
  readonly startedAt = performance.now();
  #loadStart = this.startedAt;
  #loadMs: number | undefined;
  #coldLoad = false;
  #blocksLeftAlone: number | undefined;
  readonly #unchecked: NonNullable<FileResult['unchecked']> = [];

  constructor(
    readonly file: PlannedFile,
    readonly plan: Pick<Plan, 'info' | 'choice' | 'lanes' | 'replay'>,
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

  async facts(language: Language): Promise<ProjectFacts> {
    return (await this.lane.pool.engines.get(language)).facts;
  }

  request(language: Language, command: Command, onNote?: (note: Note) => void): Promise<Answer> {
    if (command.type === 'run') this.budget = command.maxFailures && this.failures + command.maxFailures;
    const suite = language === this.file.language ? this.file.suite : undefined;
    return this.lane.request({ language, suite, mode: this.mode }, command, (note) => {
      // The start of a worker is no part of what a file costs.
      if (note.type === 'step' && this.#loadMs === undefined) this.#loadStart = performance.now();
      onNote?.(note);
    });
  }

  select(candidates: readonly Candidate[], loadMs = performance.now() - this.#loadStart): Selected[] {
    this.#loadMs = loadMs;
    this.#coldLoad = this.lane.history.length === 0;
    const named = nameTests(this.file.path, candidates);
    this.names = named.map(({ name }) => name);
    this.#selected = chooseTests(this.file, named, candidates, this.plan.choice, this.plan.info.seed);
    if (this.plan.lanes.list)
      for (const test of this.#selected)
        this.record(test, { outcome: { kind: 'skipped', reason: 'only listed' } });
    return this.#selected;
  }

  begin(test: Selected): void {
    if (this.running.id !== test.id)
      this.running = { id: test.id, slow: test.slow, since: performance.now(), namedAtMs: 0 };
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
      result.replay = replayOf(this.plan.replay, info, [{ path: this.file.path, ids: [id] }]);
      if (this.failures === 0 && this.lane.history.length > 0 && this.progress.sequencesLeft-- > 0) {
        const replay = replayOf(this.plan.replay, info, [...this.lane.history, this.ran], true);
        result.ranAfter = { files: this.lane.history.map(({ path }) => path), replay };
      }
    }
    const fails = (test: TestResult | undefined) =>
      Number(test !== undefined && failsRun(test.code, info.failOnTimeout));
    const replaced = this.#results.get(id);
    this.#results.set(id, result);
    this.failures += fails(result) - fails(replaced);
    this.progress.count(!replaced, fails(result) - fails(replaced));
  }

  /** Drops the file's results, for it to start again in the project's own runner. */
  handOver(): void {
    this.progress.forget(this.#results.size, this.failures);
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

  get ran(): RanFile {
    const partial = this.file.division || this.file.only || this.file.names;
    return { path: this.file.path, ids: partial && this.#selected.map(({ id }) => id) };
  }

  result(): FileResult {
    const tests = [...this.#selected.map(({ id }) => id), this.file.path].flatMap(
      (id) => this.#results.get(id) ?? [],
    );
    return {
      file: this.file.path,
      loadMs: this.#loadMs ?? performance.now() - this.#loadStart,
      complete:
        this.names?.length === this.#selected.length &&
        this.#selected.every(({ id }) => this.#results.has(id)),
      tests,
      ...(this.#unchecked.length > 0 && { unchecked: [...this.#unchecked].sort((a, b) => a.line - b.line) }),
      ...(this.#coldLoad && { coldLoad: true }),
      ...(this.#blocksLeftAlone !== undefined && { blocksLeftAlone: this.#blocksLeftAlone }),
    };
  }
}
