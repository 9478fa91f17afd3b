/**
 * `--shuffle-sets`: Sets iterate in an order drawn from the hash seed. A primitive's place comes from
 * its value, as in Python. An object has no value to hash, so its place comes from when it joined.
 */
import { seededHash } from '../index.js';

const { values, has } = Set.prototype;
const OWN_ORDER = Object.getOwnPropertyDescriptors(Set.prototype) as unknown as PropertyDescriptorMap;
const iteratorPrototype: object = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
const joined = new WeakMap<object, { count: number; numbers: WeakMap<object, number> }>();

function rankOf(set: Set<unknown>, item: unknown): number {
  if (Object(item) !== item) return seededHash(`${typeof item}:${String(item)}`);
  const members = joined.get(set) ?? { count: 0, numbers: new WeakMap() };
  joined.set(set, members);
  if (!members.numbers.has(item as object)) members.numbers.set(item as object, members.count++);
  return seededHash(`object:${members.numbers.get(item as object)}`);
}

function iterate<Value>(set: Set<unknown>, present: (item: unknown) => Value): Iterator<Value> {
  // Once it has given today's items, the native iterator goes on to those added later.
  const live = values.call(set);
  let pending: { item: unknown; rank: number }[] | undefined;
  const next = (): IteratorResult<Value> => {
    pending ??= Array.from({ length: set.size }, () => live.next().value)
      .map((item) => ({ item, rank: rankOf(set, item) }))
      .sort((a, b) => b.rank - a.rank);
    for (let entry = pending.pop(); entry; entry = pending.pop()) {
      if (has.call(set, entry.item)) return { done: false, value: present(entry.item) };
    }
    const added = live.next();
    return added.done ? added : { done: false, value: present(added.value) };
  };
  return Object.create(iteratorPrototype, {
    next: { value: next },
    [Symbol.toStringTag]: { value: 'Set Iterator' },
  });
}

function shuffledValues(this: Set<unknown>): Iterator<unknown> {
  return iterate(this, (item) => item);
}

/** Returns the function that gives Sets their own order back. */
export function shuffleSets(prototype: object = Set.prototype): () => void {
  const originals = Object.getOwnPropertyDescriptors(prototype);
  Object.assign(prototype, {
    values: shuffledValues,
    keys: shuffledValues,
    [Symbol.iterator]: shuffledValues,
    entries(this: Set<unknown>) {
      return iterate(this, (item) => [item, item]);
    },
    forEach(
      this: Set<unknown>,
      visit: (value: unknown, key: unknown, set: Set<unknown>) => void,
      thisArg?: unknown,
    ) {
      for (const item of shuffledValues.call(this) as IterableIterator<unknown>)
        visit.call(thisArg, item, item, this);
    },
  });
  return () => void Object.defineProperties(prototype, originals as unknown as PropertyDescriptorMap);
}

/** For a worker that holds a runner's main process, and no test. */
export const unshuffleSets = (): void => void Object.defineProperties(Set.prototype, OWN_ORDER);
