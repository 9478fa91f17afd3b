/** The items by their key, in the order that the keys first appear. */
export function gathered<T>(items: Iterable<T>, keyOf: (item: T) => unknown): [T, ...T[]][] {
  const lists = new Map<unknown, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const list = lists.get(key);
    if (list) list.push(item);
    else lists.set(key, [item]);
  }
  return [...lists.values()];
}
