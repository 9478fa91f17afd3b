/** Finds the few items of a list that a failure needs, by halving. */

type Fails<T> = (items: T[]) => Promise<boolean>;

/**
 * `fails(items)` is known to hold, and `fails([])` not to. The result keeps the order, was seen to
 * fail, and needs every item. For each of those it takes a number of tries that grows with the
 * logarithm of the items. `onNarrowed` hears each smaller set that is seen to fail.
 */
export async function smallestFailing<T>(
  items: readonly T[],
  fails: Fails<T>,
  onNarrowed: (items: T[]) => void = () => {},
): Promise<T[]> {
  let failing = [...items];
  const passing = new Set(['']);
  const places = new Map(items.map((item, place) => [item, place]));

  async function canDrop(some: readonly T[]): Promise<boolean> {
    const dropped = new Set(some);
    const rest = failing.filter((item) => !dropped.has(item));
    const key = rest.map((item) => places.get(item)).join();
    if (passing.has(key) || !(await fails(rest))) {
      passing.add(key);
      return false;
    }
    failing = rest;
    onNarrowed(rest);
    return true;
  }

  /** Something in `suspects` is needed. */
  async function narrow(suspects: readonly T[]): Promise<void> {
    if (suspects.length < 2) return;
    const middle = suspects.length >> 1;
    const [early, late] = [suspects.slice(0, middle), suspects.slice(middle)];
    // The late half is kept first: state is most often left by what ran just before.
    if (await canDrop(early)) return narrow(late);
    if (await canDrop(late)) return narrow(early);
    await narrow(early);
    await narrow(late);
  }

  await narrow(items);
  // An item may have been needed only to undo another that has gone since.
  for (let size = 0; size !== failing.length; ) {
    size = failing.length;
    for (const item of [...failing]) await canDrop([item]);
  }
  return failing;
}
