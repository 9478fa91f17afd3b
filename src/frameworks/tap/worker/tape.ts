/** The project's own tape, with its queue taken over: its tests and assertions are real, and we call them. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import { watchListeners } from '../../../worker/nested/listeners.js';
import { stepOfCaller } from '../../../worker/steps.js';
import { describeThrown } from '../../../worker/thrown.js';
import { type Assertion, isSkipped, onFailures, type TapeResults, type TapeTest } from '../tape-api.js';
import type { Declare } from './declare.js';

function errorOf(assertion: Assertion, subtests: string[]): unknown {
  const { name, operator, error, expected, actual } = assertion;
  const message = [...subtests, name].join(': ');
  if (operator === 'error' && actual instanceof Error) return actual;
  const compares = /^(deep)?(loose)?equal$/i.test(operator ?? '');
  const sides =
    'actual' in assertion && !compares
      ? ` (${operator}: expected ${inspect(expected)}, got ${inspect(actual)})`
      : '';
  const failure = Object.assign(
    new Error(message + sides),
    { name: 'AssertionError' },
    compares && { expected, actual },
  );
  return operator === 'throws' || operator === 'doesNotThrow'
    ? Object.assign(failure, { cause: actual ?? error })
    : failure;
}

export class Tape {
  /** Declared after their file had loaded. tape runs those last. */
  readonly late: TapeTest[] = [];
  /** The name that `.only` gave in the file that is loading. */
  only: string | undefined;
  loading = true;
  readonly #results: TapeResults;

  constructor(home: string, { test: declare }: Declare) {
    const load = createRequire(path.join(home, 'package.json'));
    const { prototype }: { prototype: TapeResults } = load('./lib/results.js');
    const { createStream } = prototype;
    const made: TapeResults[] = [];
    // This is where a harness starts to run its queue. The shared one is made now, and left idle.
    prototype.createStream = function () {
      made.push(this);
      return new PassThrough();
    };
    const dropListeners = watchListeners();
    load(home).createStream();
    dropListeners();
    prototype.createStream = createStream;
    this.#results = Object.assign(made[0] as TapeResults, {
      createStream: () => new PassThrough(),
      only: (test: TapeTest | string) => {
        this.only = typeof test === 'string' ? test : test.name;
      },
      push: (test: TapeTest) => {
        if (!this.loading) this.late.push(test);
        else (isSkipped(test) ? declare.skip : declare)(test.name, () => this.run(test));
      },
    });
  }

  /** A test goes on after a failed assertion. It fails with the first, once it and its subtests have ended. */
  async run(test: TapeTest): Promise<void> {
    const step = stepOfCaller();
    const errors: unknown[] = [];
    onFailures(test, (assertion, subtests) => {
      const error = errorOf(assertion, subtests);
      errors.push(error);
      this.#results.emit('fail');
      if (step?.ended)
        step.fault({
          kind: 'errored',
          reason: 'an assertion failed after it had ended',
          error: describeThrown(error),
        });
    });
    test.on('result', (result) => typeof result === 'string' && process.stdout.write(`# ${result}\n`));
    await new Promise((resolve) => test.once('end', resolve) && test.run());

    if (errors.length > 0) throw errors[0];
    // At once, so that no failure can fall between this check and the end of the step.
    step?.end({ kind: 'returned', value: undefined });
  }

  /** Calls what `test.onFinish` was given, which often ends the process. */
  finish(): void {
    const { exit } = process;
    process.exit = ((code) => (code ? exit(code) : undefined)) as typeof exit;
    try {
      this.#results.emit('done');
    } finally {
      process.exit = exit;
    }
  }
}
