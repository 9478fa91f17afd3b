/** The things that have been used, latest first, so that all those used since some time are found at once. */
import type { Fact } from '../../model/executed.js';

/** After this many stores a cache is busy, as a parser's state is, and gets one of the bits while they last. */
const BUSY = 2000;
const BITS = 30;

/** A unit of code, a file, a variable or a cache. */
export class Thing {
  /** When it was last used. */
  time = 0;
  earlier: Thing | undefined = undefined;
  later: Thing | undefined = undefined;
  /** What went into the values that it holds. Whoever uses it depends on those too. */
  holds: Set<Thing> | undefined = undefined;
  /** False for one that stands for many caches, until one of those is seen to outlive a test file. */
  lasts = true;
  /** Whether it is an async function, whose work goes on after its call has returned. */
  isAsync = false;
  /** For a cache: the call that last stored in it, when that was, and how many stores there have been. */
  filledBy: object | undefined = undefined;
  filledAt = 0;
  stores = 0;
  /** A busy cache's bit, and the bits of those that hold this thing. They spare a look into `holds`. */
  bit = 0;
  heldBy = 0;
  /** The place of its fact among those that have been sent. */
  place = -1;
  /** When the last turn that reported it began. */
  reportedFor = -1;

  constructor(readonly fact?: Fact) {}

  hold(things: Iterable<Thing>): void {
    this.holds ??= new Set();
    for (const thing of things) this.holds.add(thing);
  }
}

export class Trail {
  #now = 1;
  #latest: Thing | undefined;
  #bitsGiven = 0;

  /** Gives a time that is later than every use so far. */
  tick(): number {
    return ++this.#now;
  }

  /** It runs at every call of the project's functions, and mostly ends at its first line. */
  use(thing: Thing): void {
    if (thing.time === this.#now) return;
    thing.time = this.#now;
    const latest = this.#latest;
    if (thing === latest) return;
    if (thing.later) thing.later.earlier = thing.earlier;
    if (thing.earlier) thing.earlier.later = thing.later;
    if (latest) latest.later = thing;
    thing.earlier = latest;
    thing.later = undefined;
    this.#latest = thing;
  }

  /** Has the cache hold all that was used since `time`. Says whether an async function is among that. */
  fill(cache: Thing, time: number): boolean {
    if (++cache.stores === BUSY && this.#bitsGiven < BITS) cache.bit = 1 << this.#bitsGiven++;
    cache.holds ??= new Set();
    const { bit, holds } = cache;
    let isAsync = false;
    for (let thing = this.#latest; thing && thing.time >= time; thing = thing.earlier) {
      isAsync ||= thing.isAsync;
      if (thing.heldBy & bit) continue;
      thing.heldBy |= bit;
      holds.add(thing);
    }
    return isAsync;
  }

  /** Lets go of the caches whose scopes have died. */
  clear(): void {
    for (const thing of this.since(0)) thing.earlier = thing.later = undefined;
    this.#latest = undefined;
    this.tick();
  }

  since(time: number): Thing[] {
    const things = [];
    for (let thing = this.#latest; thing && thing.time >= time; thing = thing.earlier) things.push(thing);
    return things;
  }
}
