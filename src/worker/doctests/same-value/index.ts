/** Whether a written result denotes a value. Whatever cannot be shown to is not the same. */
import { readList, readString } from '../../../doctest/compare/claim-text.js';
import { printValue } from '../print.js';
import type { Runtime } from '../runtime.js';
import { isBoxed, sameInComputeEngine } from './compute-engine.js';
import { isOfMathjs, type Mathjs, sameInMathjs } from './mathjs.js';

/** A set-up file's `sameValue`. Anything but a boolean leaves the question to the systems that are built in. */
export type SameValueHook = (written: string, actual: unknown) => unknown;

async function mathjsOf(runtime: Runtime): Promise<Mathjs> {
  const isInstance = (each: unknown) =>
    ['parse', 'isNode', 'unit'].every((name) => typeof Object(each)[name] === 'function');
  return (isInstance(runtime.names.math) ? runtime.names.math : await runtime.load('mathjs')) as Mathjs;
}

async function decide(
  written: string,
  value: unknown,
  runtime: Runtime,
  hook?: SameValueHook,
): Promise<boolean> {
  const verdict = await hook?.(written, value);
  if (typeof verdict === 'boolean') return verdict;
  const formula = readString(written) ?? written;
  if (isBoxed(value)) return sameInComputeEngine(formula, value);
  if (isOfMathjs(value)) return sameInMathjs(await mathjsOf(runtime), formula, value);
  const items: unknown = Object(value).isMatrix === true ? Object(value).valueOf() : value;
  const claims = Array.isArray(items) ? readList(written, '[]') : undefined;
  if (!claims || !Array.isArray(items) || claims.length !== items.length) return false;
  for (const [index, claim] of claims.entries()) {
    const item = items[index];
    const isAsPrinted = typeof item === 'string' ? readString(claim) === item : claim === printValue(item);
    if (!isAsPrinted && !(await decide(claim, item, runtime, hook))) return false;
  }
  return true;
}

export function isSameValue(
  written: string,
  value: unknown,
  runtime: Runtime,
  hook?: SameValueHook,
): Promise<boolean> {
  return decide(written.trim(), value, runtime, hook).catch(() => false);
}
