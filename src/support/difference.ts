/** Where two values first differ, for values too long or too deep to print whole. It runs none of their code. */
import { inspect, types } from 'node:util';

export interface Difference {
  /** From the top, such as `.terms`, `[120]`. */
  steps: string[];
  /** `ABSENT` on the side that has nothing there. */
  expected: unknown;
  actual: unknown;
}

export const ABSENT = Symbol('absent');

const MOST_COMPARED = 2_000_000;

type Place = { step: string | number; parent: Place | undefined; expected: unknown; actual: unknown };

const isOpen = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !types.isProxy(value);
const isList = (value: object): value is ArrayLike<unknown> =>
  Array.isArray(value) || types.isTypedArray(value);

function partsOf(value: object): Map<string, unknown> {
  const parts = new Map<string, unknown>();
  // A key that is an object is known only by its turn.
  if (types.isMap(value)) {
    for (const [key, item] of Map.prototype.entries.call(value)) {
      if (isOpen(key)) parts.set(`<entry ${parts.size}>`, [key, item]);
      else parts.set(`.get(${inspect(key)})`, item);
    }
  } else if (types.isSet(value)) {
    for (const item of Set.prototype.values.call(value)) {
      parts.set(isOpen(item) ? `<member ${parts.size}>` : `<member ${inspect(item)}>`, item);
    }
  } else if (types.isDate(value)) parts.set('.getTime()', Date.prototype.getTime.call(value));
  for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    if (property.enumerable && 'value' in property)
      parts.set(/^[\w$]+$/.test(key) ? `.${key}` : `[${inspect(key)}]`, property.value);
  }
  return parts;
}

function* placesIn(parent: Place, expected: object, actual: object): Generator<Place> {
  if (isList(expected) && isList(actual)) {
    const itemOf = (list: ArrayLike<unknown>, at: number) => (at < list.length ? list[at] : ABSENT);
    for (let at = 0; at < Math.max(expected.length, actual.length); at++)
      yield { step: at, parent, expected: itemOf(expected, at), actual: itemOf(actual, at) };
    return;
  }
  const [want, got] = [partsOf(expected), partsOf(actual)];
  const partOf = (parts: Map<string, unknown>, step: string) => (parts.has(step) ? parts.get(step) : ABSENT);
  for (const step of new Set([...want.keys(), ...got.keys()]))
    yield { step, parent, expected: partOf(want, step), actual: partOf(got, step) };
}

function differenceAt(place: Place): Difference {
  const steps: string[] = [];
  for (let at = place; at.parent; at = at.parent)
    steps.push(typeof at.step === 'number' ? `[${at.step}]` : at.step);
  return { steps: steps.reverse(), expected: place.expected, actual: place.actual };
}

/** Undefined when none is found. Shared subtrees and cycles are compared once. */
export function firstDifference(expected: unknown, actual: unknown): Difference | undefined {
  const seen = new Map<object, Set<object>>();
  const open: Iterator<Place>[] = [[{ step: '', parent: undefined, expected, actual }].values()];
  for (let compared = 0; open.length > 0 && compared < MOST_COMPARED; compared++) {
    const place: Place | undefined = open.at(-1)?.next().value;
    if (!place) {
      open.pop();
      continue;
    }
    const { expected: want, actual: got } = place;
    if (Object.is(want, got)) continue;
    if (!isOpen(want) || !isOpen(got) || isList(want) !== isList(got)) return differenceAt(place);
    const partners = seen.get(want) ?? new Set();
    if (partners.has(got)) continue;
    seen.set(want, partners.add(got));
    open.push(placesIn(place, want, got));
  }
  return undefined;
}
