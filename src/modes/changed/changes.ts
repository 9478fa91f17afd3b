/** `--changed`: leaves out the files that passed and that no change since can have affected, and keeps the record. */
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Discovery } from '../../discover/discover.js';
import { isScript } from '../../discover/patterns.js';
import { type Executed, type Fact, factOf, partsOf } from '../../model/executed.js';
import { failsRun, type Outcome } from '../../model/outcome.js';
import type { FileResult, Language, RunResult } from '../../model/results.js';
import type { FoundFile } from '../../model/selection.js';
import type { Options } from '../../options/table.js';
import type { Plan } from '../../plan/plan.js';
import {
  type ChangeRecord,
  emptyRecord,
  readChangeRecord,
  writeChangeRecord,
} from '../../store/change-record.js';
import { readLastRun } from '../../store/last-run.js';
import { EXIT } from '../../support/errors.js';
import { relativePath } from '../../support/files.js';
import { conditionsOf } from './conditions.js';
import { ABSENT, Disk, UNSURE } from './disk.js';
import { Heard } from './heard.js';
import { likelihood, likelyFirst } from './likely-first.js';
import { examplesUnitOf } from './present-units.js';
import { findStale, inputOf, type Reason, UNTRACKED } from './stale.js';
import { otherFiles, trackedFiles } from './tree.js';

const NO_RECORD = {
  missing: 'there is no record of an earlier run with --changed',
  damaged: 'the record of earlier runs is damaged',
  outdated: 'the record of earlier runs is from another version',
};

export interface Project {
  found: FoundFile[];
  discovery: Pick<Discovery, 'all' | 'suites'>;
  /** The header's lines about each language's interpreter. */
  interpreters: Partial<Record<Language, [string, string][]>>;
}

const isUnknown = (fact: Fact | undefined) => fact?.startsWith(factOf('unknown', '')) ?? false;

/** The changes that one run meets. Without `options.changed` it leaves nothing out, and only records. */
export class Changes {
  /** The files to run. */
  readonly files: FoundFile[];
  readonly #record: ChangeRecord;
  readonly #disk: Disk;
  readonly #heard: Heard;
  readonly #conditionsOf: (file: FoundFile) => string;
  readonly #failedBefore: ReadonlyMap<string, unknown>;
  readonly #reasons = new Map<string, Reason>();
  readonly #whyAll: string | undefined;
  #whole = new Map<string, FoundFile>();

  constructor(
    private readonly options: Options,
    private readonly project: Project,
  ) {
    const { found, discovery } = project;
    const read = readChangeRecord(options);
    const record = typeof read === 'string' ? emptyRecord() : read;
    const disk = new Disk(options.root, record.stamps);
    const tree = new Map(trackedFiles(options.root).map((file) => [file, disk.file(file)]));
    if (record.facts.some(isUnknown))
      for (const file of otherFiles(options.root, tree)) tree.set(UNTRACKED + file, disk.file(file));
    const stale =
      typeof read === 'string'
        ? { all: NO_RECORD[read], files: new Map<string, Reason>() }
        : findStale(record, tree, disk, options, { tests: new Set(discovery.all), suites: discovery.suites });

    // From here on the record is true of the disk as it is now.
    for (const file of stale.all ? [...record.files.keys()] : stale.files.keys()) record.files.delete(file);
    for (const input of record.inputs.keys()) record.inputs.set(input, disk.input(input));
    this.#record = { ...record, tree };
    this.#disk = disk;
    this.#whyAll = stale.all;
    this.#heard = new Heard(options.root, record.facts);
    this.#conditionsOf = conditionsOf(options, discovery.suites, project.interpreters);
    // The parts of a split must choose alike, and each machine has its own last run.
    this.#failedBefore = options.split ? new Map() : readLastRun(options).failed;
    for (const file of found) {
      const reason = stale.files.get(file.path) ?? this.#otherReason(file);
      if (reason) this.#reasons.set(file.path, reason);
    }
    const groups = new Set(found.filter((file) => this.#reasons.has(file.path)).map(({ group }) => group));
    for (const file of found.filter(
      ({ group, path }) => group !== undefined && groups.has(group) && !this.#reasons.has(path),
    ))
      this.#reasons.set(file.path, { text: 'it runs together with a file that is affected' });
    this.files = options.changed ? found.filter((file) => this.#reasons.has(file.path)) : found;
  }

  /** The plan for `files`, with what recording needs, and with what the user should know. */
  arrange(plan: Plan): Plan {
    const { changed, verbose, random, split } = this.options;
    const scoreOf = (file: string) =>
      likelihood(file, this.#reasons.get(file) ?? { text: '' }, this.#failedBefore.has(file));
    const ordered = random ? plan.queue : likelyFirst(plan, scoreOf);
    // A fork costs little, and spares a file the caches that others have filled.
    const queue = ordered.map((file) =>
      file.language === 'python' && file.group === undefined && !split ? { ...file, alone: true } : file,
    );
    this.#whole = new Map(
      queue.filter(({ only, division }) => !only && !division).map((file) => [file.path, file]),
    );
    const why = this.#whyAll
      ? [`everything runs: ${this.#whyAll}`]
      : plan.info.files.flatMap((file) => (verbose ? `${file} runs: ${this.#reasons.get(file)?.text}` : []));
    return {
      ...plan,
      queue,
      info: { ...plan.info, ...(changed && { unaffected: this.project.found.length - this.files.length }) },
      notices: [
        ...plan.notices,
        ...(changed ? why : []).map((message) => ({ level: 'info' as const, message })),
      ],
      worker: { ...plan.worker, recording: !split },
    };
  }

  readonly onExecuted = (file: string, data: unknown): void => this.#heard.hear(file, data as Executed);

  /** To be called once the reports are written. A part of a split must not change what the other parts go by. */
  save(result: RunResult): void {
    if (this.options.list || this.options.split || result.exitCode === EXIT.nothingSelected) return;
    const { files, facts } = this.#record;
    const depends = new Map(result.fileResults.map((file) => [file, this.#dependenciesOf(file)]));
    const dropped = this.#noteInputs(new Set([...depends.values()].flat()));
    for (const [file, places] of depends) {
      const planned = this.#whole.get(file.file);
      if (!planned || !hasPassed(file, !result.stopped && !this.options.lastFailed)) files.delete(file.file);
      else
        files.set(file.file, {
          conditions: this.#conditionsOf(planned),
          depends: places.filter((place) => !dropped.has(place)),
        });
    }
    this.#noteTree([...files.values()].some((file) => file.depends.some((place) => isUnknown(facts[place]))));
    writeChangeRecord(this.options, {
      ...this.#record,
      stamps: this.#disk.stamps,
      written: [...this.#heard.written],
    });
  }

  #otherReason(file: FoundFile): Reason | undefined {
    const passed = this.#record.files.get(file.path);
    if (this.#failedBefore.has(file.path)) return { text: 'it failed last time' };
    if (!passed)
      return { text: 'it has not passed as it is now', ...(!this.#whyAll && { source: file.path }) };
    if (passed.conditions === this.#conditionsOf(file)) return undefined;
    return { text: "the options, the runner's settings or the interpreter have changed" };
  }

  #dependenciesOf({ file, tests }: FileResult): number[] {
    const heard = this.#heard.byFile.get(file);
    const facts: Fact[] = [];
    const ran = tests.some(({ code }) => code !== 's');
    if (!heard && (ran || this.options.kind === 'test'))
      facts.push(factOf('unknown', 'what it runs cannot be recorded'));
    if (
      this.options.kind === 'doctest' &&
      isScript(file) &&
      !this.#disk.wasTouched(file) &&
      !tests.some(({ code }) => code === 'E')
    )
      facts.push(factOf('code', file, examplesUnitOf(this.#disk.absolute(file))));
    else if (
      !heard ||
      !(isScript(file) || file.endsWith('.py')) ||
      (this.options.kind === 'doctest' && isScript(file))
    )
      facts.push(factOf('file', file));
    return [...(heard ?? []), ...facts.map((fact) => this.#heard.placeOf(fact))];
  }

  /** Notes the digest of what the facts are about. Returns the places of those about a test's own scratch files. */
  #noteInputs(places: Set<number>): Set<number> {
    const { facts, inputs, files } = this.#record;
    const now = new Disk(this.options.root, this.#disk.stamps);
    const scratch = new Set<number>();
    const digests = new Map<Fact, string>();
    for (const place of places) {
      const input = inputOf(facts[place] as Fact);
      const { kind, subject } = partsOf(input);
      if (kind === 'unknown') continue;
      if (this.#isScratch(input, now)) scratch.add(place);
      else if (kind === 'file' && this.#heard.written.has(subject)) digests.set(input, now.input(input));
      else if (!digests.has(input))
        digests.set(
          input,
          kind !== 'variable' && this.#disk.wasTouched(subject) ? UNSURE : this.#disk.input(input),
        );
    }
    // A file that passed with what a test has since overwritten has not passed with this.
    const overwritten = (input: Fact) =>
      input.startsWith('file') && digests.has(input) && digests.get(input) !== inputs.get(input);
    const broken = new Set(facts.flatMap((fact, place) => (overwritten(fact) ? place : [])));
    for (const [file, { depends }] of files)
      if (depends.some((place) => broken.has(place))) files.delete(file);
    for (const [input, digest] of digests) inputs.set(input, digest);
    for (const [input, digest] of inputs)
      if (digest === ABSENT && !this.#heard.knows(input)) inputs.delete(input);
    return scratch;
  }

  #isScratch(input: Fact, now: Disk): boolean {
    const { kind, subject } = partsOf(input);
    if (kind === 'variable') return false;
    const isWritten = this.#heard.written.has(subject);
    const isOutside = subject.startsWith('..') || path.isAbsolute(subject);
    if (isOutside && isWritten) return true;
    return (
      (isWritten || (isOutside && now.absolute(subject).startsWith(tmpdir()))) && now.input(input) === ABSENT
    );
  }

  /** What the run itself has written is no change for the next one. */
  #noteTree(withUntracked: boolean): void {
    const { root, json, junit, html } = this.options;
    const { tree } = this.#record;
    const now = new Disk(root, this.#disk.stamps);
    const outputs = [json, junit, html].flatMap((file) => (file ? relativePath(root, file) : []));
    const written = new Set([...this.#heard.written, ...outputs]);
    if (written.size > 0)
      for (const file of trackedFiles(root)) if (written.has(file)) tree.set(file, now.file(file));
    const hadUntracked = [...tree.keys()].some((file) => file.startsWith(UNTRACKED));
    if (!withUntracked) for (const file of tree.keys()) if (file.startsWith(UNTRACKED)) tree.delete(file);
    if (!withUntracked || hadUntracked) return;
    for (const file of otherFiles(root, tree))
      tree.set(
        UNTRACKED + file,
        this.#disk.wasTouched(file) && !written.has(file) ? UNSURE : this.#disk.file(file),
      );
  }
}

/** A `.only` in another file may be why, and taking that out changes nothing that this one depends on. */
const isUnfocused = (outcome: Outcome) => outcome.kind === 'skipped' && /\.only\b|focus/.test(outcome.reason);

/** A timeout need not fail a run, and a flaky test need not, but neither is a pass to rely on. */
function hasPassed({ complete, tests }: FileResult, ranAllChosen: boolean): boolean {
  return (
    (complete || ranAllChosen) &&
    tests.every(
      ({ code, flaky, outcome }) => !failsRun(code, true) && code !== 'K' && !flaky && !isUnfocused(outcome),
    )
  );
}
