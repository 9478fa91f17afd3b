/** Turns a value into the plain facts that a result comment is checked against in the parent. */
import type { ExampleFacts, ValueFacts } from '../../doctest/facts.js';
import { bounded, hasOwnToString, isObject, type PrintHook, printValue } from './print.js';

/** A proxy can have a prototype chain without end. */
const MAX_PROTOTYPES = 20;

function prototypesOf(value: object): object[] {
  const chain: object[] = [];
  for (
    let link = Object.getPrototypeOf(value);
    link && chain.length < MAX_PROTOTYPES;
    link = Object.getPrototypeOf(link)
  ) {
    chain.push(link);
  }
  return chain;
}

/** Reads without calling a getter, which could do anything. */
const fieldOf = (owner: object, key: string): unknown => Object.getOwnPropertyDescriptor(owner, key)?.value;

function classNamesOf(value: object): string[] {
  return prototypesOf(value)
    .map((prototype) => (fieldOf(prototype, 'constructor') as { name?: unknown } | undefined)?.name)
    .filter((name) => typeof name === 'string');
}

/** Classes, and the tags by which libraries outlive minifying: `type: 'Unit'` and `isUnit: true`. */
function typeWordsOf(value: unknown): string[] {
  if (!isObject(value))
    return [value === null ? 'null' : typeof value, ...(Number.isInteger(value) ? ['integer'] : [])];
  const owners = [
    ...(Array.isArray(value) || ArrayBuffer.isView(value) ? [] : [value]),
    ...prototypesOf(value).slice(0, -1),
  ];
  const tags = owners.flatMap((owner) => [
    fieldOf(owner, 'type'),
    ...Object.keys(owner)
      .filter((key) => /^is[A-Z]/.test(key) && fieldOf(owner, key) === true)
      .map((key) => key.slice(2)),
  ]);
  return [
    ...new Set([typeof value, ...classNamesOf(value), ...tags.filter((tag) => typeof tag === 'string')]),
  ];
}

/** What an object's method gives, if it has that method and the method does not object. */
function ask(value: object, method: string): unknown {
  try {
    return (value as Record<string, () => unknown>)[method]?.();
  } catch {
    return undefined;
  }
}

const ARITHMETIC = ['plus', 'add', 'times', 'mul', 'multiply', 'toNumber', 'toFixed'];

function sizeOf(list: unknown): number[] {
  return Array.isArray(list) ? [list.length, ...sizeOf(list[0])] : [];
}

/** The other notations that an object has for itself, as far as the claim may be in one. */
function notationsOf(value: object, claim: string): unknown[] {
  return [
    // A rational that prints as a repeating decimal is written as a fraction.
    claim.includes('/') && ask(value, 'toFraction'),
    /[\\{]/.test(claim) && (ask(value, 'toTex') ?? ask(value, 'toLatex')),
    /\[\s*["']/.test(claim) && Array.isArray(ask(value, 'toJSON')) && JSON.stringify(value),
  ];
}

/** A claim cannot name more parts than it has characters, which bounds what is described. */
export function describeValue(value: unknown, claim: string, printed: string, hook?: PrintHook): ValueFacts {
  let partsLeft = claim.length;
  const describe = (part: unknown, shown: string, depthLeft: number): ValueFacts => {
    const custom = hook?.(part);
    const text =
      typeof part === 'string' ? bounded(part) : typeof custom === 'string' ? printValue(part) : shown;
    const facts: ValueFacts = { types: typeWordsOf(part), texts: [text] };
    if (typeof custom === 'string') facts.custom = bounded(custom);
    if (!isObject(part)) return facts;
    for (const notation of notationsOf(part, claim))
      if (typeof notation === 'string') facts.texts.push(bounded(notation));
    const isNumber = hasOwnToString(part) && ARITHMETIC.some((method) => method in part);
    if (isNumber || (/^['"`]/.test(claim) && ask(part, 'toJSON') === text)) facts.isQuotable = true;
    // Some systems print a symbol of several letters in quotes.
    if (isNumber && /^"\w+"$/.test(text)) facts.texts.push(text.slice(1, -1));
    const number = isNumber && /\d(\.\.\.|…)|[~≈]/.test(claim) ? ask(part, 'valueOf') : undefined;
    if (typeof number === 'number') facts.texts.push(String(number));
    if (/size|shape/.test(claim)) facts.size = sizeOf(ask(part, 'valueOf'));
    if (depthLeft === 0) return facts;

    const describeChild = (child: unknown) =>
      describe(child, bounded(printValue(child, hook), 1000 + 10 * claim.length), depthLeft - 1);
    const fits = (count: number) => {
      partsLeft -= count;
      return partsLeft >= 0;
    };
    // A matrix stands for the nested arrays that it gives as its value.
    const list = Array.isArray(part) || !hasOwnToString(part) ? part : ask(part, 'valueOf');
    if (Array.isArray(list) || (ArrayBuffer.isView(list) && 'length' in list)) {
      const items = list as ArrayLike<unknown>;
      if (fits(items.length)) facts.items = Array.from(items, describeChild);
    } else if (claim.includes('{') && Object.prototype.toString.call(part) === '[object Object]') {
      const keys = Object.keys(part);
      // An instance without fields keeps its state out of sight, and is not `{}`.
      const showsState = keys.length > 0 || prototypesOf(part).length <= 1;
      if (showsState && fits(keys.length))
        facts.fields = keys.map((key) => [key, describeChild(Reflect.get(part, key))]);
    }
    return facts;
  };
  return describe(
    value,
    printed,
    Math.min(claim.replace(/[^[{]/g, '').length || Number(claim.includes(',')), 40),
  );
}

export function errorNamesOf(thrown: unknown): ExampleFacts['errorNames'] {
  try {
    if (!(thrown instanceof Error)) return undefined;
    const [own, ...inherited] = classNamesOf(thrown);
    return { own: [String(thrown.name), ...(own ? [own] : [])], inherited };
  } catch {
    return undefined;
  }
}
