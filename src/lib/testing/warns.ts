import {
  afterCalling,
  type Eventually,
  Expectation,
  type Expected,
  failure,
  type MessageMatch,
  util,
} from './expectation.js';

/** Hears a warning, and returns whether it was the expected one. */
type Listener = (warning: Error) => boolean;

/** Calls of `warns` can overlap and end in any order, so they share one pair of replacements. */
const listeners = new Set<Listener>();
let restorers: (() => void)[] = [];

function fromEmitWarning([warning, typeOrOptions, code]: unknown[]): Error {
  if (warning instanceof Error) return warning;
  const options: { type?: unknown; code?: unknown } =
    typeof typeOrOptions === 'object' && typeOrOptions !== null
      ? typeOrOptions
      : { type: typeOrOptions, code };
  return Object.assign(
    new Error(String(warning)),
    { name: typeof options.type === 'string' ? options.type : 'Warning' },
    typeof options.code === 'string' && { code: options.code },
  );
}

function fromConsoleWarn(args: unknown[]): Error {
  return fromEmitWarning([args.length === 1 && args[0] instanceof Error ? args[0] : util().format(...args)]);
}

function intercept(owner: object, method: string, toWarning: (args: unknown[]) => Error): () => void {
  const original = Reflect.get(owner, method);
  Reflect.set(owner, method, (...args: unknown[]) => {
    const warning = toWarning(args);
    const takers = [...listeners].filter((listener) => listener(warning));
    if (takers.length === 0) original.apply(owner, args);
  });
  return () => Reflect.set(owner, method, original);
}

function listen(listener: Listener): () => void {
  if (listeners.size === 0) {
    restorers = [
      intercept(process, 'emitWarning', fromEmitWarning),
      intercept(console, 'warn', fromConsoleWarn),
    ];
  }
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) for (const restore of restorers) restore();
  };
}

/**
 * Checks that `fn` warns through `process.emitWarning` or `console.warn`, and returns the warnings
 * that matched; the others are printed as usual. It takes the arguments of `raises`, and text also
 * matches a warning's type, such as `DeprecationWarning`. When `fn` returns a promise, await it.
 */
export function warns<Result, Instance = Error>(
  expected: Expected<Instance>,
  fn: () => Result,
  match?: MessageMatch,
): Eventually<Result, Instance[]> {
  const expectation = new Expectation(expected, fn, match, "warns('DeprecationWarning', () => oldName())");
  const matched: Error[] = [];
  const others: Error[] = [];
  const stop = listen((warning) => {
    const fits =
      expectation.acceptsClassOf(warning) && expectation.acceptsText(warning.message, warning.name);
    (fits ? matched : others).push(warning);
    return fits;
  });

  const returned = (): Error[] => {
    stop();
    if (matched.length > 0) return matched;
    const heard =
      others.length === 0 ? 'there was none' : `there was only:\n${others.slice(0, 10).join('\n')}`;
    throw failure(`Expected ${expectation.describe('a warning')}, but ${heard}`, returned);
  };
  const threw = (thrown: unknown): never => {
    stop();
    throw thrown;
  };
  return afterCalling(fn, returned, threw) as Eventually<Result, Instance[]>;
}
