/** Turns the experiments on one failure into plans, runs them, and says what became of the test. */
import { type Attachments, execute } from '../../execute/execute.js';
import { failsRun, type Outcome } from '../../model/outcome.js';
import type { RanFile, RunResult, Sequence, TestResult } from '../../model/results.js';
import type { FoundFile } from '../../model/selection.js';
import type { Plan } from '../../plan/plan.js';
import { replayOf } from '../../plan/replay.js';
import { nthHashSeed, nthSeed } from '../../plan/seeds.js';
import { planInTurn, standsForFile } from '../../plan/sequence.js';
import type { Earlier, Experiment, Observed } from './inquiry.js';

/** The run whose failures are looked into. */
export interface Finished {
  plan: Plan;
  found: readonly FoundFile[];
  result: RunResult;
  /** Set when only these failures are of interest. */
  chosen?: ReadonlySet<string> | undefined;
}

export class OutOfTime extends Error {}

/** What tells one failure of a test from another. Messages do not: they may hold times or addresses. */
function signatureOf(outcome: Outcome): string {
  if (outcome.kind === 'mismatched') return `line ${outcome.mismatches[0]?.line}`;
  const error = 'error' in outcome ? outcome.error : undefined;
  return [outcome.kind, error?.name, error?.frames[0]?.file, error?.frames[0]?.line].join();
}

/** Nothing that an experiment does is to be kept, shown, or tried twice. */
function harmless(plan: Plan): Plan {
  return {
    ...plan,
    lanes: { ...plan.lanes, maxfail: undefined, retries: 0, capture: true },
    worker: { ...plan.worker, updateSnapshots: false, recording: false },
    doctests: { ...plan.doctests, updateKnownFailures: false },
  };
}

export class Experiments {
  runs = 0;
  failures = 0;
  readonly #known: ReadonlyMap<string, FoundFile>;
  readonly #failure: Outcome | undefined;

  /** `sequence` ends with the test. */
  constructor(
    private readonly finished: Finished,
    private readonly test: TestResult,
    private readonly sequence: Sequence,
    private readonly attached: Attachments,
  ) {
    this.#known = new Map(finished.found.map((file) => [file.path, file]));
    this.#failure = failsRun(test.code, true) ? test.outcome : test.flaky?.[0];
  }

  /** What its worker had done before it: the loading of files, which some runners do first for all, then tests. */
  get earlier(): Earlier[] {
    const { plan, result } = this.finished;
    const { id: own, file: ownFile } = this.test;
    const rows = new Map(result.fileResults.map(({ file, tests }) => [file, tests]));
    const tests = this.sequence.files.flatMap(({ path: file, ids }) => {
      if (file === ownFile && standsForFile(own, file)) return [];
      const ran = ids ?? rows.get(file)?.map(({ id }) => id) ?? [];
      const others = ran.filter((id) => id !== own && !standsForFile(id, file));
      return (others.length > 0 || file === ownFile ? others : [file]).map((id) => ({ id, file }));
    });
    const inTurn = new Set(this.sequence.files.map(({ path }) => path));
    const suite = this.#known.get(ownFile)?.suite;
    const loaded = plan.worker.loadFirst.filter(
      (file) => suite && this.#known.get(file)?.suite === suite && !inTurn.has(file),
    );
    return [...loaded.map((file) => ({ id: file, file })), ...tests];
  }

  async run({ after, seed, hashSeed }: Experiment): Promise<Observed> {
    const files = this.#filesOf(after);
    const inTurn = new Set(this.sequence.files.map(({ path }) => path));
    const plan = planInTurn(harmless(this.finished.plan), this.#known, {
      ...this.sequence,
      seed: nthSeed(this.sequence.seed, seed),
      hashSeed: nthHashSeed(this.sequence.hashSeed, hashSeed),
      files: files.filter(({ path }) => inTurn.has(path)),
    });
    // As with the command that names these files, no others are loaded. So no engine is used twice: it keeps what it imported.
    const loadFirst = files.map(({ path }) => path);
    const result = await execute({ ...plan, worker: { ...plan.worker, loadFirst } }, this.attached);
    if (result.stopped) throw new OutOfTime();
    const observed = this.#observedIn(result);
    this.runs++;
    this.failures += Number(observed !== 'passes');
    return observed;
  }

  /** A test that fails at random is run until it does. */
  commandOf(after: readonly Earlier[], isFlaky = false): string {
    const { replay, info, lanes } = this.finished.plan;
    // A config file's retries would hide the failure.
    const more = [...(lanes.retries > 0 ? ['--retries', '0'] : []), ...(isFlaky ? ['--rerun', '100'] : [])];
    const command = { ...replay, shaping: [...replay.shaping, ...more] };
    return replayOf(command, { ...this.sequence, root: info.root }, this.#filesOf(after));
  }

  #filesOf(after: readonly Earlier[]): RanFile[] {
    const idsOf = new Map<string, string[]>();
    for (const { id, file } of [...after, this.test]) {
      const ids = idsOf.get(file) ?? [];
      if (!standsForFile(id, file)) ids.push(id);
      idsOf.set(file, ids);
    }
    const { id, file } = this.test;
    return [...idsOf].map(([path, ids]) =>
      path === file && standsForFile(id, file) ? { path } : { path, ids },
    );
  }

  #observedIn({ tests }: RunResult): Observed {
    const { id, file } = this.test;
    const row = tests.find((test) => test.id === id) ?? tests.find((test) => test.id === file);
    if (!row || !failsRun(row.code, true)) return 'passes';
    return !this.#failure || signatureOf(row.outcome) === signatureOf(this.#failure) ? 'fails' : 'differs';
  }
}
