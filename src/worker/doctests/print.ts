/** Shows a value as a REPL does, on one line, except that an object with its own `toString` uses that. */
import { inspect, types } from 'node:util';
import { MAX_PRINTED_CHARS } from '../../doctest/limits.js';

/** A project's printer. It returns something other than a string for a value that it leaves to us. */
export type PrintHook = (value: unknown) => unknown;

const MAX_DEPTH = 30;
const MAX_PARTS = 100_000;
const STYLE = {
  depth: MAX_DEPTH + 2,
  compact: true,
  breakLength: Number.POSITIVE_INFINITY,
  maxArrayLength: MAX_PARTS,
  maxStringLength: MAX_PRINTED_CHARS,
};

/** What Node adds to a promise while the worker follows async calls. */
const ASYNC_MARKS = /, \[?Symbol\((async_id_symbol|kResourceStore)\).*/s;

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function hasOwnToString(value: object): boolean {
  const method = value.toString;
  if (typeof method !== 'function' || ArrayBuffer.isView(value)) return false;
  return !Function.prototype.toString.call(method).endsWith('{ [native code] }');
}

export function bounded(text: string, max = MAX_PRINTED_CHARS): string {
  return text.length > max ? `${text.slice(0, max)} <${text.length - max} more characters>` : text;
}

const shownAs = (text: string) => ({ [inspect.custom]: () => text });

/** Copies containers, with a stand-in for each part that shows itself, until the limits are reached. */
class Copier {
  readonly #hook: PrintHook | undefined;
  readonly #ancestors = new Map<object, object>();
  #partsLeft = MAX_PARTS;
  #charsLeft = MAX_PRINTED_CHARS;

  constructor(hook: PrintHook | undefined) {
    this.#hook = hook;
  }

  copy(value: unknown): unknown {
    if (this.#partsLeft-- <= 0 || this.#charsLeft <= 0) return shownAs('<more>');
    const text = this.#ownText(value);
    this.#charsLeft -= (text ?? (typeof value === 'string' ? value : '')).length;
    if (text !== undefined) return shownAs(text);
    if (typeof value !== 'object' || value === null || inspect.custom in value) return value;
    const ancestor = this.#ancestors.get(value);
    if (ancestor) return ancestor;
    if (this.#ancestors.size >= MAX_DEPTH) return shownAs(inspect(value, { depth: -1 }));
    const copy = this.#copyContainer(value);
    this.#ancestors.delete(value);
    return copy;
  }

  #ownText(value: unknown): string | undefined {
    const custom = this.#hook?.(value);
    if (typeof custom === 'string') return custom;
    // An error's stack would make every example depend on where the project lies.
    return isObject(value) && (types.isNativeError(value) || hasOwnToString(value))
      ? String(value.toString())
      : undefined;
  }

  #copyContainer(value: object): object {
    const begin = <Copy extends object>(copy: Copy) => {
      this.#ancestors.set(value, copy);
      return copy;
    };
    if (types.isMap(value) || types.isSet(value)) {
      const copy = begin(types.isMap(value) ? new Map() : new Set());
      for (const [key, item] of value.entries()) {
        if (copy instanceof Map) copy.set(this.copy(key), this.copy(item));
        else copy.add(this.copy(item));
        if (this.#partsLeft < 0) break;
      }
      return Object.setPrototypeOf(copy, Object.getPrototypeOf(value));
    }
    const isArray = Array.isArray(value);
    // Dates, promises and the like keep their state where no copy can reach it.
    if (!isArray && Object.prototype.toString.call(value) !== '[object Object]')
      return shownAs(inspect(value, { ...STYLE, depth: 2 }).replace(ASYNC_MARKS, ' }'));
    const copy = begin(
      Object.setPrototypeOf(isArray ? new Array(value.length) : {}, Object.getPrototypeOf(value)),
    );
    const isLong = isArray && value.length > MAX_PARTS;
    for (const key of isLong
      ? Array.from({ length: MAX_PARTS }, (_, index) => index)
      : Reflect.ownKeys(value)) {
      const field = Object.getOwnPropertyDescriptor(value, key);
      if (!field?.enumerable) continue;
      Object.defineProperty(
        copy,
        key,
        'value' in field ? { ...field, value: this.copy(field.value) } : field,
      );
      if (this.#partsLeft < 0) break;
    }
    return copy;
  }
}

export function printValue(value: unknown, hook?: PrintHook): string {
  return bounded(inspect(new Copier(hook).copy(value), STYLE));
}
