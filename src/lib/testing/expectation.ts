/** What `raises`, `warns` and `approx` have in common: matching an error, calling the code, failing. */

export type ErrorClass<Instance = unknown> = abstract new (...args: never[]) => Instance;
/** Text that the message contains, or a pattern found in it. */
export type MessageMatch = string | RegExp;
export type Expected<Instance> = ErrorClass<Instance> | readonly ErrorClass<Instance>[] | MessageMatch;
/** `Value`, or a promise of it when the code under test returns a promise. */
export type Eventually<Result, Value> = [Result] extends [never]
  ? Value
  : Result extends PromiseLike<unknown>
    ? Promise<Value>
    : Value;

// Loaded at first use, because a test file whose checks all pass needs neither.
export const util = () => process.getBuiltinModule('node:util');
const assert = () => process.getBuiltinModule('node:assert');

/** An `AssertionError` whose stack starts at the call of `helper`. */
export function failure(message: string, helper: (...args: never[]) => unknown, cause?: unknown): Error {
  const error = new (assert().AssertionError)({ message, stackStartFn: helper });
  return cause === undefined ? error : Object.assign(error, { cause });
}

export function show(value: unknown): string {
  return util().inspect(value, {
    breakLength: Number.POSITIVE_INFINITY,
    maxArrayLength: 20,
    maxStringLength: 500,
  });
}

function isMessageMatch(value: unknown): value is MessageMatch {
  return (typeof value === 'string' && value !== '') || value instanceof RegExp;
}

/** An arrow function has no prototype: it is the code to run, put in the wrong place. */
function isClass(value: unknown): value is ErrorClass {
  return typeof value === 'function' && value.prototype !== undefined;
}

export class Expectation {
  readonly #classes: readonly ErrorClass[];
  readonly #matches: readonly MessageMatch[];

  /** Refuses arguments that would match anything or run nothing. `usage` is a correct call. */
  constructor(expected: unknown, fn: unknown, match: unknown, usage: string) {
    const classes = isMessageMatch(expected) ? [] : [expected].flat();
    const matches = [
      ...(isMessageMatch(expected) ? [expected] : []),
      ...(match === undefined ? [] : [match]),
    ];
    if (!classes.every(isClass) || (classes.length === 0 && !isMessageMatch(expected))) {
      throw new TypeError(`The first argument is a class, a pattern or some text, as in: ${usage}`);
    }
    if (typeof fn !== 'function') throw new TypeError(`The second argument is a function, as in: ${usage}`);
    if (!matches.every(isMessageMatch)) {
      throw new TypeError(`The third argument is a pattern or some text, but this is ${show(match)}`);
    }
    this.#classes = classes;
    this.#matches = matches;
  }

  acceptsClassOf(value: unknown): boolean {
    return this.#classes.length === 0 || this.#classes.some((type) => value instanceof type);
  }

  /** Whether each pattern is found in at least one of `texts`. */
  acceptsText(...texts: string[]): boolean {
    // Unlike `test`, `search` ignores the position that a global pattern remembers.
    return this.#matches.every((match) =>
      texts.some((text) => (typeof match === 'string' ? text.includes(match) : text.search(match) >= 0)),
    );
  }

  /** For instance `TypeError matching /zero/`; `anything` stands in where no class was given. */
  describe(anything: string): string {
    const classes = this.#classes.map((type) => type.name).join(' or ') || anything;
    return this.#matches.length === 0
      ? classes
      : `${classes} matching ${this.#matches.map(show).join(' and ')}`;
  }
}

/** Calls `fn` and hands its ending to one of the two handlers, after waiting if it returns a promise. */
export function afterCalling<Value>(
  fn: () => unknown,
  returned: (result: unknown) => Value,
  threw: (thrown: unknown) => Value,
): Value | Promise<Value> {
  let result: unknown;
  try {
    result = fn();
  } catch (thrown) {
    return threw(thrown);
  }
  if (typeof (result as PromiseLike<unknown> | null | undefined)?.then !== 'function')
    return returned(result);
  // With `await`, unlike `then`, the stack of a failure leads back to the test.
  return (async () => {
    try {
      result = await result;
    } catch (thrown) {
      return threw(thrown);
    }
    return returned(result);
  })();
}
