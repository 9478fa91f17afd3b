/** Checks options against the table, wherever they come from. Nothing unknown gets through. */
import type { RunKind } from '../model/results.js';
import { UsageError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { type OptionName, type OptionSpec, specsOf, type UserOptions } from './table.js';

export const commandOf = (kind: RunKind): string => (kind === 'test' ? 'cas-test' : 'cas-doctest');

/** The long flag, such as `--no-colors`. */
export const flagOf = (spec: OptionSpec): string => /--[\w-]+/.exec(spec.flags)?.[0] ?? spec.flags;

export const isList = (spec: OptionSpec): boolean => spec.type === 'strings' || spec.type === 'paths';

/** What the option takes, in words. */
function describeType(spec: OptionSpec): string {
  if (spec.choices) return `one of ${spec.choices.join(', ')}`;
  const range = spec.max === undefined ? `, at least ${spec.min}` : ` from ${spec.min} to ${spec.max}`;
  return {
    boolean: 'true or false',
    integer: `a whole number${range}`,
    number: `a number${range}`,
    string: 'a string',
    path: 'a path',
    strings: 'a string or a list of strings',
    paths: 'a path or a list of paths',
  }[spec.type];
}

function fits(spec: OptionSpec, value: unknown): boolean {
  const isText = (item: unknown) => typeof item === 'string' && item !== '';
  if (spec.type === 'boolean') return typeof value === 'boolean';
  if (isList(spec)) return [value].flat().every(isText);
  if (spec.type === 'string' || spec.type === 'path')
    return isText(value) && (spec.choices?.includes(value as string) ?? true);
  const isNumber = spec.type === 'integer' ? Number.isSafeInteger(value) : Number.isFinite(value);
  return (
    isNumber &&
    (value as number) >= (spec.min ?? 0) &&
    (value as number) <= (spec.max ?? Number.POSITIVE_INFINITY)
  );
}

export function checkValue(label: string, spec: OptionSpec, value: unknown): void {
  if (fits(spec, value)) return;
  const shown =
    typeof value === 'string' || typeof value === 'object' ? JSON.stringify(value) : String(value);
  throw new UsageError(`${label} takes ${describeType(spec)}, not ${shown}`, {
    hint: spec.choices && didYouMean(String(value), spec.choices),
  });
}

/**
 * `source` names where the values come from. A config file serves both commands, so it has no `kind`.
 * `extraKeys` are valid there too, and are left out of the result.
 */
export function checkOptions(
  values: unknown,
  source: string,
  kind?: RunKind,
  extraKeys: readonly string[] = [],
): UserOptions {
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new UsageError(`${source} must hold an object of options`, {
      hint: 'for example: { "timeout": 60 }',
    });
  }
  const specs = new Map<string, OptionSpec>(specsOf());
  const checked: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(values)) {
    if (extraKeys.includes(name)) continue;
    const spec = specs.get(name as OptionName);
    if (!spec) {
      const valid = specsOf(kind).filter(([, candidate]) => kind || !candidate.notInConfig);
      const hint = didYouMean(name.replace(/[-_]/g, ''), [...valid.map(([key]) => key), ...extraKeys]);
      throw new UsageError(`${source}: unknown option "${name}"`, { hint });
    }
    if (value === undefined) continue;
    if (kind && spec.only && spec.only !== kind) {
      throw new UsageError(`${source}: "${name}" is an option of ${commandOf(spec.only)} only`, {
        hint: 'remove it',
      });
    }
    if (!kind && spec.notInConfig) {
      throw new UsageError(`${source}: "${name}" cannot be set in a config file`, {
        hint: `pass ${flagOf(spec)} instead`,
      });
    }
    checkValue(`${source}: "${name}"`, spec, value);
    checked[name] = value;
  }
  return checked;
}
