/** What marked code calls, to say which functions run and what goes into the caches that they fill. */
import { Thing, type Trail } from './trail.js';

/** One call of a function that has or fills a cache, or one evaluation of a module. */
export interface Scope {
  readonly time: number;
  /** What stands for each of its caches, from the first store on. */
  caches: Thing[] | undefined;
}

/** What a marker must know of the test files that take turns in the worker. */
export interface Turns {
  readonly trail: Trail;
  /** When the current test file began to load or to run. */
  readonly start: number;
  /** Has the cache hold all that the current test file uses. */
  holdAll(cache: Thing): void;
}

/** Most scopes die young. Past this many in one test file, the caches of one variable are not told apart. */
const MOST_YOUNG = 1000;

/** Where a cache has no `owner`, it is the module's. */
export class Marker {
  readonly #trail: Trail;
  readonly #module: Scope = { time: -1, caches: undefined };
  readonly #young: { start: number; count: number; shared?: Thing }[] = [];

  constructor(
    private readonly units: Thing[],
    private readonly turns: Turns,
  ) {
    this.#trail = turns.trail;
  }

  /** What stands for a cache of the module's. */
  cacheAt(index: number): Thing {
    return this.#cacheOf(index, this.#module);
  }

  enter(unit: number): void {
    this.#trail.use(this.units[unit] as Thing);
  }

  open(unit: number): Scope {
    const time = this.#trail.tick();
    this.enter(unit);
    return { time, caches: undefined };
  }

  read(index: number, owner = this.#module): void {
    const cache = owner.caches?.[index];
    if (!cache) return;
    this.#trail.use(cache);
    cache.lasts ||= owner.time < this.turns.start;
  }

  /** The cache now holds what has been worked out in `call`. */
  keep<T>(index: number, owner: Scope | undefined, call: Scope, value: T): T {
    const cache = this.#cacheOf(index, owner ?? this.#module);
    // A loop that stores again and again need not go over the same ground.
    const isAsync = this.#trail.fill(cache, cache.filledBy === call ? cache.filledAt : call.time);
    cache.filledBy = call;
    cache.filledAt = this.#trail.tick();
    this.#trail.use(cache);
    // What it holds may be a promise, with work still to come.
    if (isAsync || value instanceof Promise) this.turns.holdAll(cache);
    return value;
  }

  /** The cache now holds a parameter, which was worked out at some time before the call. */
  keepGiven<T>(index: number, owner: Scope | undefined, value: T): T {
    const cache = this.#cacheOf(index, owner ?? this.#module);
    this.#trail.use(cache);
    this.turns.holdAll(cache);
    return value;
  }

  #cacheOf(index: number, owner: Scope): Thing {
    owner.caches ??= [];
    owner.caches[index] ??= owner.time < this.turns.start ? new Thing() : this.#youngCache(index);
    return owner.caches[index];
  }

  #youngCache(index: number): Thing {
    const { start } = this.turns;
    if (this.#young[index]?.start !== start) this.#young[index] = { start, count: 0 };
    const young = this.#young[index];
    if (++young.count <= MOST_YOUNG) return new Thing();
    young.shared ??= Object.assign(new Thing(), { lasts: false });
    return young.shared;
  }
}
