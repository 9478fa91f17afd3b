/** Turns anything that was thrown into plain text of bounded size. Nothing here may throw. */
import { inspect, types } from 'node:util';
import type { Frame, Thrown } from '../model/outcome.js';
import { cutAround, cutMiddle, cutSides } from '../support/cut.js';
import { ABSENT, type Difference, firstDifference } from '../support/difference.js';
import { isUsersFile, pathOf } from './call-sites.js';

const MAX_TEXT = 20_000;
const MAX_PLACE = 300;
const MAX_NODES = 2_000;
const MAX_DEPTH = 12;
const MAX_FRAMES = 60;
const MAX_CAUSES = 4;

function read(value: unknown, key: string): unknown {
  try {
    return (value as Record<string, unknown>)[key];
  } catch {
    return undefined;
  }
}

const clip = (text: string): string => cutAround(text, MAX_TEXT);

/**
 * The depth down to which the value has a printable number of nodes. An expression that shares its
 * subtrees is small in memory and exponential in print, so nodes count once for each path to them.
 */
function affordableDepth(value: unknown): number {
  let level = [value];
  let nodes = 0;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const next: unknown[] = [];
    for (const node of level) {
      if (typeof node !== 'object' || node === null || ArrayBuffer.isView(node) || types.isProxy(node))
        continue;
      const children = childrenOf(node);
      nodes += children.length;
      if (nodes > MAX_NODES) return Math.max(depth - 1, 0);
      next.push(...children);
    }
    level = next;
  }
  return MAX_DEPTH;
}

function childrenOf(node: object): unknown[] {
  if (Array.isArray(node)) return node.slice(0, 100);
  if (node instanceof Map || node instanceof Set) return [...node.values()].slice(0, 100);
  return Object.values(Object.getOwnPropertyDescriptors(node)).map((property) => property.value);
}

function show(value: unknown): string {
  try {
    // Decimal digits of a number of millions of bits take seconds to work out.
    if (typeof value === 'bigint' && BigInt.asIntN(1 << 20, value) !== value) {
      return `<a BigInt of ${value.toString(16).length} hexadecimal digits, ending in ${value % 10n ** 20n}>`;
    }
    return inspect(value, {
      depth: affordableDepth(value),
      compact: false,
      sorted: true,
      maxStringLength: MAX_TEXT,
    });
  } catch {
    return `<${typeof value} that cannot be printed>`;
  }
}

function sidesOf(error: unknown): Pick<Thrown, 'expected' | 'actual'> {
  const expected = read(error, 'expected');
  const actual = read(error, 'actual');
  const operator = read(error, 'operator');
  // A negated assertion, `ok` and `throws` fill these fields too, with nothing worth comparing.
  const compares = typeof operator !== 'string' || /^(deep)?(strict)?equal$/i.test(operator);
  if (!compares || read(error, 'showDiff') === false || Object.is(expected, actual)) return {};
  const sides = printSides(expected, actual);
  // What was printed leaves something out, and that may be where they differ.
  const difference = sides.some((side) => LEFT_OUT.test(side))
    ? firstDifference(expected, actual)
    : undefined;
  const [want = '', got = ''] = difference?.steps.length ? printDifference(difference) : sides;
  return want === got ? {} : { expected: want, actual: got };
}

const LEFT_OUT = /\.\.\. \d+ more (item|character)|\[[A-Z]\w*\],?$|characters left out\]/m;

function printSides(expected: unknown, actual: unknown): [string, string] {
  const bothText = typeof expected === 'string' && typeof actual === 'string';
  const print = (side: unknown) => (bothText ? (side as string) : side === ABSENT ? '<nothing>' : show(side));
  return cutSides(print(expected), print(actual), MAX_TEXT);
}

function printDifference({ steps, expected, actual }: Difference): string[] {
  const place = `at ${cutMiddle(steps.join(''), MAX_PLACE)}, the first difference:`;
  return printSides(expected, actual).map((side) => `${place}\n${side}`);
}

const FRAME_LINE = /^\s+at (?:async )?(?:(.+?) \()?((?:file:|\/|[A-Za-z]:\\|\\\\).*?):(\d+):(\d+)\)?$/;
/** Node puts the place of a syntax error on the stack's first line. */
const PLACE_LINE = /^((?:file:|\/|[A-Za-z]:\\).*):(\d+)\n/;

function framesOf(stack: unknown, message: string): Frame[] {
  if (typeof stack !== 'string') return [];
  const frames: Frame[] = [];
  const place = PLACE_LINE.exec(stack);
  if (place?.[1]) frames.push({ file: pathOf(place[1]), line: Number(place[2]) });
  // The message may quote another error's stack.
  const afterMessage = message && stack.includes(message) ? stack.indexOf(message) + message.length : 0;
  for (const text of stack.slice(afterMessage).slice(-100_000).split('\n')) {
    const [, name, location, line, column] = (text.length < 2000 && FRAME_LINE.exec(text)) || [];
    if (!location || name?.startsWith('eval at ')) continue;
    frames.push({
      ...(name && { name: plainName(name) }),
      file: pathOf(location),
      line: Number(line),
      column: Number(column),
    });
  }
  return frames.filter((frame) => isUsersFile(frame.file)).slice(0, MAX_FRAMES);
}

/** Drops the receiver that V8 names when the runner, and not the user, made the call. */
function plainName(name: string): string {
  return name.replace(/^((?:User|Test)?Context|Proxy|Object|Module)\./, '');
}

function describe(value: unknown, causesLeft: number): Thrown {
  const message = read(value, 'message');
  const stack = read(value, 'stack');
  if (!types.isNativeError(value) && !(typeof message === 'string' && typeof stack === 'string')) {
    return { name: '', message: `threw ${clip(show(value))}, which is not an Error`, frames: [] };
  }
  const name = read(value, 'name');
  const text = typeof message === 'string' ? message : show(message);
  const cause = read(value, 'cause') ?? read(read(value, 'errors'), '0');
  return {
    name: typeof name === 'string' ? clip(name) : 'Error',
    message: clip(text),
    frames: framesOf(stack, text),
    ...sidesOf(value),
    ...(cause !== undefined &&
      cause !== value &&
      causesLeft > 0 && { cause: describe(cause, causesLeft - 1) }),
  };
}

export function describeThrown(value: unknown): Thrown {
  try {
    return describe(value, MAX_CAUSES);
  } catch {
    return { name: '', message: 'threw a value that cannot be examined', frames: [] };
  }
}

/** A value in a few characters, for the name of a parametrized test. */
export function brief(value: unknown): string | undefined {
  const isObject = typeof value === 'function' || (typeof value === 'object' && value !== null);
  const text = isObject ? undefined : typeof value === 'string' ? value : show(value);
  return text !== undefined && text.length <= 40 ? text : undefined;
}
