/** `--changed`: leaves out the files that have passed, and that no change since can have affected. */
import type { Discovery } from '../../discover/discover.js';
import type { Executed } from '../../model/executed.js';
import type { Language, RunResult } from '../../model/results.js';
import type { FoundFile, PlannedFile } from '../../model/selection.js';
import type { Options } from '../../options/table.js';
import type { Plan } from '../../plan/plan.js';
import {
  type ChangeRecord,
  emptyRecord,
  encodeChangeRecord,
  readChangeRecord,
  writeChangeRecord,
} from '../../store/change-record.js';
import { readLastRun } from '../../store/last-run.js';
import { EXIT } from '../../support/errors.js';
import { conditionsOf } from './conditions.js';
import { Disk } from './disk.js';
import { Heard } from './heard.js';
import { likelihood, likelyFirst } from './likely-first.js';
import { remember } from './remember.js';
import { findStale, isUnknown, type Reason, type Staleness, UNTRACKED } from './stale.js';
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

/** The stored record, made true of the disk as it is now by dropping the files that are stale. */
function openRecord(
  options: Options,
  { discovery }: Project,
): { record: ChangeRecord; disk: Disk; stale: Staleness } {
  const read = readChangeRecord(options);
  const record = typeof read === 'string' ? emptyRecord() : read;
  const disk = new Disk(options.root, record.stamps);
  const tree = new Map(trackedFiles(options.root).map((file) => [file, disk.file(file)]));
  if (record.facts.some(isUnknown))
    for (const file of otherFiles(options.root, tree)) tree.set(UNTRACKED + file, disk.file(file));
  const stale: Staleness =
    typeof read === 'string'
      ? { all: NO_RECORD[read], files: new Map() }
      : findStale(record, tree, disk, options, discovery);
  if (stale.all) record.files.clear();
  for (const file of stale.files.keys()) record.files.delete(file);
  for (const input of record.inputs.keys()) record.inputs.set(input, disk.input(input));
  return { record: { ...record, tree }, disk, stale };
}

/** The changes that one run meets. Without `options.changed` it leaves nothing out, and only records. */
export class Changes {
  /** The files to run. */
  readonly files: FoundFile[];
  readonly #opened: ReturnType<typeof openRecord>;
  readonly #heard: Heard;
  readonly #conditionsOf: (file: FoundFile) => string;
  readonly #failedBefore: ReadonlyMap<string, unknown>;
  readonly #reasons = new Map<string, Reason>();

  constructor(
    private readonly options: Options,
    private readonly project: Project,
  ) {
    const { found, discovery, interpreters } = project;
    this.#opened = openRecord(options, project);
    this.#heard = new Heard(options.root, this.#opened.record.facts);
    this.#conditionsOf = conditionsOf(options, discovery.suites, interpreters);
    // The parts of a split must choose alike, and each machine has its own last run.
    this.#failedBefore = options.split ? new Map() : readLastRun(options).failed;
    const groups = new Set<string | undefined>();
    for (const file of found) {
      const reason = this.#reasonFor(file);
      if (reason) this.#reasons.set(file.path, reason);
      if (reason && file.group !== undefined) groups.add(file.group);
    }
    for (const file of found.filter(({ group, path }) => groups.has(group) && !this.#reasons.has(path)))
      this.#reasons.set(file.path, { text: 'it goes together with a file that is affected' });
    this.files = options.changed ? found.filter((file) => this.#reasons.has(file.path)) : found;
  }

  /** The plan for `files`, with what recording needs, and with what the user should know. */
  arrange(plan: Plan): Plan {
    const { changed, random } = this.options;
    const scoreOf = (file: string) => likelihood(file, this.#reasons.get(file), this.#failedBefore.has(file));
    // A fork costs little, and spares a file the caches that others have filled.
    const inOwnFork = (file: PlannedFile) =>
      file.language === 'python' && file.group === undefined ? { ...file, alone: true } : file;
    const queue = (random ? plan.queue : likelyFirst(plan, scoreOf)).map(inOwnFork);
    const arranged = { ...plan, queue };
    if (!changed) return arranged;
    const explained = this.#explain(plan.info.files).map((message) => ({ level: 'info' as const, message }));
    return {
      ...arranged,
      info: { ...plan.info, unaffected: this.project.found.length - this.files.length },
      notices: [...plan.notices, ...explained],
    };
  }

  readonly onExecuted = (file: string, data: unknown): void => this.#heard.hear(file, data as Executed);

  /** A part of a split puts its record in its result, for the merge: it must not change what the other parts go by. */
  save(result: RunResult): void {
    const { options } = this;
    if (options.list || result.exitCode === EXIT.nothingSelected) return;
    const { record: opened, disk } = this.#opened;
    const conditions = new Map(this.files.map((file) => [file.path, this.#conditionsOf(file)]));
    const record = remember(
      { record: opened, before: disk, heard: this.#heard, conditions },
      result,
      options,
    );
    if (!options.split) writeChangeRecord(options, record);
    else result.record = encodeChangeRecord({ ...record, stamps: new Map() }).toString('base64');
  }

  #reasonFor(file: FoundFile): Reason | undefined {
    const { record, stale } = this.#opened;
    const passed = record.files.get(file.path);
    if (stale.all) return { text: stale.all };
    if (stale.files.has(file.path)) return stale.files.get(file.path);
    if (this.#failedBefore.has(file.path)) return { text: 'it failed last time' };
    if (!passed) return { text: 'it has not passed as it is now', source: file.path };
    if (passed.conditions === this.#conditionsOf(file)) return undefined;
    const readme = this.options.kind === 'doctest' ? "the README's imports, " : '';
    return { text: `the options, ${readme}the runner's settings or the interpreter have changed` };
  }

  #explain(files: string[]): string[] {
    const { all } = this.#opened.stale;
    if (all) return [`everything runs: ${all}`];
    return this.options.verbose ? files.map((file) => `${file} runs: ${this.#reasons.get(file)?.text}`) : [];
  }
}
