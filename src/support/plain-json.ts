/** JSON for plain data, in a process where users' code runs. Keys of caches and messages depend on it. */

/** Tests may replace these. */
const { stringify } = JSON;
const { entries, setPrototypeOf } = Object;
const { isArray } = Array;

function withoutPrototypes(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const copy: Record<string, unknown> = setPrototypeOf(isArray(value) ? Array(value.length) : {}, null);
  for (const [key, item] of entries(value)) copy[key] = withoutPrototypes(item);
  return copy;
}

/** As `JSON.stringify`, but never calls a `toJSON` that a library has given to all objects or arrays. */
export function plainJson(value: unknown): string {
  return stringify('toJSON' in [] ? withoutPrototypes(value) : value);
}
