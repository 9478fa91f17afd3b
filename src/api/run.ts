/** `test()` and `doctest()`: the two commands as functions. */

import { RunControl } from '../execute/control.js';
import type { Reporter } from '../model/events.js';
import type { RunKind, RunResult } from '../model/results.js';
import type { UserOptions } from '../options/table.js';
import { checkOptions } from '../options/validate.js';
import { UsageError } from '../support/errors.js';
import { preloadForPlugAndPlay } from '../support/plug-and-play.js';
import { perform } from './perform.js';

/** The keys of `listOptions()`, and what only a program can pass. */
export interface RunOptions extends UserOptions {
  /** Listeners in place of the terminal report; `[]` prints nothing. `json` and `junit` are still written. */
  reporters?: readonly Reporter[] | undefined;
  /** Ends the run with the results so far, as SIGTERM does for the commands. */
  signal?: AbortSignal | undefined;
}

/** Filters, as strings or lists of them, then optionally the options. */
export type RunArguments =
  (string | readonly string[])[] | [...filters: (string | readonly string[])[], options: RunOptions];

async function run(kind: RunKind, args: RunArguments): Promise<RunResult> {
  const last = args.at(-1);
  const hasOptions = typeof last === 'object' && !Array.isArray(last);
  const filters: unknown[] = (hasOptions ? args.slice(0, -1) : args)
    .flat()
    .filter((filter) => filter !== undefined);
  if (!filters.every((filter) => typeof filter === 'string')) {
    throw new UsageError(`${kind}() takes filters as strings, then one object of options`, {
      hint: `for example: ${kind}('core', { seed: 7 })`,
    });
  }
  const options = (hasOptions ? last : {}) as RunOptions;
  const given = checkOptions(options, `${kind}()`, kind, ['reporters', 'signal']);
  const { reporters, signal } = options;
  if (
    reporters !== undefined &&
    !(Array.isArray(reporters) && reporters.every((one) => typeof one?.onEvent === 'function'))
  ) {
    throw new UsageError(`${kind}(): "reporters" takes a list of objects with an onEvent method`, {
      hint: 'extend Reporter',
    });
  }
  if (given.listOptions)
    throw new UsageError(`${kind}(): "listOptions" is a flag of the commands`, {
      hint: 'call listOptions()',
    });

  await preloadForPlugAndPlay();
  const control = new RunControl();
  const end = () => control.end();
  if (signal?.aborted) end();
  signal?.addEventListener('abort', end);
  try {
    return await perform({ kind, filters, given, control, reporters });
  } finally {
    signal?.removeEventListener('abort', end);
  }
}

/**
 * Runs tests, as `cas-test` does: `await test('core', { split: '1/2' })`. Failing tests resolve to a
 * result whose `ok` is false; wrong options, and a selection of nothing, reject with a `UsageError`.
 */
export function test(...args: RunArguments): Promise<RunResult> {
  return run('test', args);
}

/** Checks examples, as `cas-doctest` does. Takes and returns the same as `test`. */
export function doctest(...args: RunArguments): Promise<RunResult> {
  return run('doctest', args);
}
