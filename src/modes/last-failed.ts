/** `--last-failed`: each failure with its own seeds; and one that then passes, after what ran before it. */
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { isSource } from '../discover/patterns.js';
import { walk } from '../discover/walk.js';
import { execute } from '../execute/execute.js';
import { type Draw, LATE_ERROR, type Sequence } from '../model/results.js';
import type { PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import type { Plan } from '../plan/plan.js';
import {
  drawOf,
  holdsOthers,
  isOfFile,
  planInTurn,
  redrawn,
  sequencesOf,
  standsForFile,
  withDraw,
} from '../plan/sequence.js';
import { type LastRun, readLastRun, readLastSequences } from '../store/last-run.js';
import { listed } from '../support/listed.js';
import { type Course, narrowed, type PreparedRun } from './run.js';
import { SecondRun } from './second-run.js';

/** After an edit, what ran before a failure that now passes is repeated only if it takes less than this. */
const QUICK_MS = 10_000;

/** A file that failed as a whole runs whole. */
function withOnly(file: PlannedFile, ids: string[]): PlannedFile | undefined {
  if (ids.length === 0) return undefined;
  return ids.some((id) => standsForFile(id, file.path)) ? file : { ...file, only: ids };
}

export class LastFailures {
  readonly #last: LastRun;
  readonly #sequences: Sequence[];
  readonly #savedAtMs: number;

  constructor(private readonly options: Options) {
    this.#last = readLastRun(options);
    const { sequences, savedAtMs } = readLastSequences(options);
    this.#sequences = sequences.map((sequence) => redrawn(sequence, options.given));
    this.#savedAtMs = savedAtMs;
  }

  /** Those of the newest failure, for the header. */
  get seeds(): Pick<Options, 'seed' | 'hashSeed'> {
    const { seed, hashSeed } = this.#sequences[0] ?? this.options;
    return { seed, hashSeed };
  }

  course({ found, discovery }: PreparedRun): Course {
    const { root, filters } = this.options;
    const known = new Map(found.map((file) => [file.path, file]));
    const isGone = (file: string) => filters.length === 0 && !existsSync(path.join(root, file));
    const unreached = [...this.#last.failed]
      .filter(([file]) => filters.length === 0 && !discovery.all.includes(file) && !isGone(file))
      .flatMap(([file, ids]) => [...ids].filter((id) => id !== `${file}::${LATE_ERROR}`));
    const message = `${listed(unreached)} failed last time, and is not found without a filter that names it`;
    return async (given, attached) => {
      const warnings = unreached.length > 0 ? [{ level: 'warning', message } as const] : [];
      const plan = { ...given, notices: [...given.notices, ...warnings] };
      if (![...this.#last.failed.keys()].some((file) => known.has(file) || isGone(file))) {
        const notice = { level: 'info', message: 'nothing failed last time, so everything runs' } as const;
        return execute({ ...plan, notices: [...plan.notices, notice] }, attached);
      }
      const mine = new Set(plan.info.files);
      const failed = new Map([...this.#last.failed].filter(([file]) => mine.has(file) || isGone(file)));
      const whole = narrowed(plan, (file) => (failed.has(file.path) ? file : undefined));
      const run = new SecondRun(whole, attached, failed, '; a run without --last-failed forgets it');
      for (const step of this.#byDraw(whole)) await run.step(step);

      const quiet = new Set(plan.lanes.list ? [] : run.quiet);
      for (const sequence of sequencesOf(this.#sequences, quiet).filter(holdsOthers)) {
        const affordable = this.#affordable(sequence);
        if (affordable.files.length < sequence.files.length) {
          const message = `${listed(sequence.failed)} had failed after other tests, which take too long to repeat here; a full run settles it`;
          attached.emit?.({ type: 'notice', level: 'warning', message });
        }
        if (holdsOthers(affordable))
          await run.step(planInTurn(plan, known, affordable), new Set(sequence.failed));
      }
      return run.finish();
    };
  }

  /** A plan for each draw that something failed with. */
  #byDraw(plan: Plan): Plan[] {
    const keyOf = ({ seed, hashSeed, random, shuffleSets }: Draw) =>
      [seed, hashSeed, random, shuffleSets].join();
    const drawOfId = new Map(
      this.#sequences.flatMap((one) => one.failed.map((id): [string, Draw] => [id, one])),
    );
    const draws = new Map([...this.#sequences, drawOf(plan)].map((draw) => [keyOf(draw), draw]));
    return [...draws].map(([key, draw]) =>
      narrowed(withDraw(plan, draw), (file) => {
        const ids = [...(this.#last.failed.get(file.path) ?? [])];
        return withOnly(
          file,
          ids.filter((id) => keyOf(drawOfId.get(id) ?? drawOf(plan)) === key),
        );
      }),
    );
  }

  /** All of it if that is quick, or if nothing was edited; else the failures' own files, if those are quick. */
  #affordable(sequence: Sequence): Sequence {
    const isQuick = (files: Sequence['files']) =>
      files.reduce((sum, file) => sum + (this.#last.durations.get(file.path) ?? 0), 0) < QUICK_MS;
    if (isQuick(sequence.files) || !this.#isEdited()) return sequence;
    const own = sequence.files.filter((file) => sequence.failed.some((id) => isOfFile(id, file.path)));
    return { ...sequence, files: isQuick(own) ? own : [] };
  }

  #isEdited(): boolean {
    const { root, exclude } = this.options;
    const changedAt = (file: string) =>
      statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return walk(root, [], exclude).some(
      (file) => (isSource(file) || this.#last.failed.has(file)) && changedAt(file) > this.#savedAtMs,
    );
  }
}
