/** `--replay`: a report's failures again, with its seeds and settings, each after what ran before it in its worker. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { keepsFile, parseFilter, picksName } from '../discover/filters.js';
import { failsRun } from '../model/outcome.js';
import type { RunResult, Sequence } from '../model/results.js';
import type { Options, UserOptions } from '../options/table.js';
import { commandOf } from '../options/validate.js';
import { matchesKeywords } from '../plan/select.js';
import { isOfFile, planInTurn, redrawn, sequencesOf } from '../plan/sequence.js';
import { type JsonReport, readReport } from '../store/report.js';
import { NothingSelectedError, UsageError } from '../support/errors.js';
import { listed } from '../support/listed.js';
import { restoredSettings } from './report-settings.js';
import { type Caller, type Course, executePlan, prepareRun } from './run.js';
import { SecondRun } from './second-run.js';

interface Failure {
  id: string;
  file: string;
  /** Set for a timeout that did not fail its run. It is replayed, and need not be mended. */
  tolerated?: boolean;
  /** All that an older report says of what ran before it. */
  after?: string[] | undefined;
}

/** What failed, was flaky, or was running when the run was ended. */
function failuresOf({ tests, files, unfinished = [], failOnTimeout }: JsonReport): Failure[] {
  const failed = tests.filter(({ code, flaky }) => flaky || failsRun(code, true));
  return [
    ...failed.map(({ id, file, code, ranAfter }) => ({
      id,
      file,
      tolerated: code === 'T' && !failOnTimeout,
      after: ranAfter?.files,
    })),
    ...unfinished.flatMap(({ id }) =>
      files.filter(({ file }) => isOfFile(id, file)).map(({ file }) => ({ id, file })),
    ),
  ];
}

function chosenFailures(all: Failure[], source: string, { filters, kw, root }: Options): Failure[] {
  const nameOf = ({ id, file }: Failure) => id.slice(file.length + 2);
  const picked = filters.flatMap((text) => {
    const filter = parseFilter(text, root);
    const kept = all.filter(
      (one) =>
        keepsFile(filter, one.file) && (filter.name === undefined || picksName(filter.name, nameOf(one))),
    );
    if (kept.length > 0 || all.length === 0) return kept;
    throw new NothingSelectedError(`the filter "${text}" matches no failure in ${source}`, {
      hint: `it has ${listed(all.map(({ id }) => id))}`,
    });
  });
  const chosen = (filters.length > 0 ? picked : all).filter((one) => matchesKeywords(nameOf(one), kw));
  if (chosen.length > 0) return chosen;
  throw new NothingSelectedError(`${source} holds no failure${all.length > 0 ? ' that -k matches' : ''}`, {
    hint: 'give --replay the report of the run that failed',
  });
}

function sequencesFor(failures: Failure[], { sequences = [], seed, hashSeed }: JsonReport): Sequence[] {
  const kept = sequencesOf(
    sequences,
    failures.map(({ id }) => id),
  );
  const placed = new Set(kept.flatMap(({ failed }) => failed));
  const unplaced = failures.filter(({ id }) => !placed.has(id));
  const byFile = [...new Set(unplaced.map(({ file }) => file))].map((file) => {
    const own = unplaced.filter((one) => one.file === file);
    const files = [...(own[0]?.after ?? []), file].map((name) => ({ path: name }));
    return { seed, hashSeed, random: false, shuffleSets: false, files, failed: own.map(({ id }) => id) };
  });
  return [...kept, ...byFile];
}

export class Replay {
  /** The options to run with: the user's, over the report's. */
  readonly given: UserOptions;
  readonly filters: string[];
  readonly #failed = new Map<string, Set<string>>();
  readonly #sequences: Sequence[];
  readonly #chosen: ReadonlySet<string> | undefined;
  readonly #warnings: string[];

  /** The filters and `-k` in `asked` choose among the report's failures. */
  constructor(
    asked: Options,
    private readonly source: string,
  ) {
    const report = readReport(source, 'give --replay a file that --json wrote');
    if (report.kind !== asked.kind) {
      throw new UsageError(`${source} is a report of ${commandOf(report.kind)}`, {
        hint: `replay it with ${commandOf(report.kind)}`,
      });
    }
    const failures = chosenFailures(failuresOf(report), source, asked);
    for (const { id, file } of failures.filter(({ tolerated }) => !tolerated))
      this.#failed.set(file, (this.#failed.get(file) ?? new Set()).add(id));
    if (asked.filters.length + asked.kw.length > 0) this.#chosen = new Set(failures.map(({ id }) => id));
    this.#sequences = sequencesFor(failures, report).map((sequence) => redrawn(sequence, asked.given));

    const ran = new Set(this.#sequences.flatMap(({ files }) => files.map((file) => file.path)));
    const isHere = (file: string) => existsSync(path.join(asked.root, file));
    const missing = [...ran].filter((file) => !isHere(file));
    if (missing.length === ran.size) {
      throw new UsageError(`${source} names files that are not under ${asked.root}: ${listed(missing)}`, {
        hint: 'replay it in the project that it came from, or give --root',
      });
    }
    const { given, files, dropped } = restoredSettings(report.given ?? {}, source, asked);
    this.given = { ...given, ...asked.given, kw: undefined };
    this.filters = files
      ? [...new Set([...files, ...ran])].filter(isHere).map((file) => path.join(asked.root, file))
      : [];
    this.#warnings = [
      ...dropped.map((flag) => `replaying without ${flag}, which is not on this machine`),
      ...(missing.length > 0 ? [`replaying without ${listed(missing)}, which ran then and is gone`] : []),
    ];
  }

  /** A config file's `json` must not replace the report that is being replayed. */
  guard(options: Options): Options {
    return options.json === this.source && !options.given.json ? { ...options, json: undefined } : options;
  }

  async run(options: Options, caller: Caller): Promise<RunResult> {
    const { seed, hashSeed } = this.#sequences[0] ?? options;
    const prepared = await prepareRun({ ...options, seed, hashSeed }, caller);
    const known = new Map(prepared.found.map((file) => [file.path, file]));
    const course: Course = async (plan, attached) => {
      const steps = this.#sequences.map((sequence) => planInTurn(plan, known, sequence));
      const workers = Math.min(options.workers, steps.length);
      const info = { ...plan.info, workers, files: [...new Set(steps.flatMap((step) => step.info.files))] };
      const notices = this.#warnings.map((message) => ({ level: 'warning', message }) as const);
      const run = new SecondRun({ ...plan, info, notices }, attached, this.#failed, '');
      const lane = async () => {
        for (let step = steps.shift(); step; step = steps.shift()) await run.step(step);
      };
      await Promise.all(Array.from({ length: workers }, lane));
      // A failure that did not come back is still one to diagnose.
      return run.finish(options.diagnose ? sequencesOf(this.#sequences, run.quiet) : []);
    };
    return executePlan(options, { ...prepared, chosen: this.#chosen }, caller, course);
  }
}
