/** Gathers what workers say that each file depends on, as places in a record's list of facts. */
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type Executed, type Fact, factOf, partsOf } from '../../model/executed.js';
import { relativePath } from '../../support/files.js';
import { LEFT_BY_RUNS } from './disk.js';

/** They differ from one shell or CI job to the next, and libraries read them only to draw or to label. */
const FLEETING_VARIABLES =
  /^(?:_|PWD|OLDPWD|SHLVL|COLUMNS|LINES|TERM\w*|COLORTERM|TMUX\w*|SSH_\w+|HOSTNAME|PYTHONHASHSEED|(?:CAS_TEST|GITHUB|RUNNER|npm)_\w+)$|(?:BUILD|RUN|JOB|TASK)_(?:ID|NUMBER|ARN)$|_COMMIT$/;
const SYSTEM_FOLDERS = /^\/(?:proc|sys|dev|run)\//;

/** `file` is relative to the root, unless it is on another drive. */
export const isOutside = (file: string): boolean => /^\.\.(?:\/|$)/.test(file) || path.isAbsolute(file);

export class Heard {
  /** Undefined for a file that no worker has spoken of. */
  readonly byFile = new Map<string, Set<number>>();
  /** Relative to the root. */
  readonly written = new Set<string>();
  readonly #places: Map<Fact, number>;
  /** By the fact as a worker gives it. Undefined for one that does not count. */
  readonly #told = new Map<Fact, number | undefined>();
  readonly #byWorker = new Map<string, (number | undefined)[]>();

  /** It adds to `facts`. */
  constructor(
    private readonly root: string,
    private readonly facts: Fact[],
  ) {
    this.#places = new Map(facts.map((fact, place) => [fact, place]));
  }

  hear(file: string, { added, earlier }: Executed): void {
    const depends = this.byFile.get(file) ?? new Set();
    this.byFile.set(file, depends);
    const places = added.map((fact) => {
      if (!this.#told.has(fact)) this.#told.set(fact, this.#placeOfTold(fact));
      return this.#told.get(fact);
    });
    const sent = this.#byWorker.get(earlier?.worker ?? '') ?? [];
    if (earlier) this.#byWorker.set(earlier.worker, sent.concat(places));
    for (const place of places.concat(earlier?.places.map((one) => sent[one]) ?? []))
      if (place !== undefined) depends.add(place);
  }

  knows(fact: Fact): boolean {
    return this.#places.has(fact);
  }

  placeOf(fact: Fact): number {
    const place = this.#places.get(fact) ?? this.facts.push(fact) - 1;
    this.#places.set(fact, place);
    return place;
  }

  #placeOfTold(fact: Fact): number | undefined {
    const { kind, subject, unit } = partsOf(fact);
    if (kind === 'unknown') return this.placeOf(fact);
    if (kind === 'variable') return FLEETING_VARIABLES.test(subject) ? undefined : this.placeOf(fact);
    const file = relativePath(this.root, subject);
    if (isOutside(file) && (SYSTEM_FOLDERS.test(subject) || subject === tmpdir())) return undefined;
    if (file.split('/').some((name) => LEFT_BY_RUNS.test(name))) return undefined;
    if (kind !== 'written') return this.placeOf(unit ? factOf(kind, file, unit) : factOf(kind, file));
    this.written.add(file);
    // The next run may read what this one wrote, as it does a snapshot.
    return isOutside(file) ? undefined : this.placeOf(factOf('file', file));
  }
}
