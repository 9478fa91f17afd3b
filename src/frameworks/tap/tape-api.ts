/** What versions 2 to 5 of tape have in common. */
import type { EventEmitter } from 'node:events';

export interface TapeTest extends EventEmitter {
  name: string;
  _skip: boolean | string;
  _cb?: unknown;
  run(): void;
}

/** A harness's queue of tests. */
export interface TapeResults extends EventEmitter {
  push(test: TapeTest): void;
  /** Old versions give the name. */
  only(test: TapeTest | string): void;
  createStream(): unknown;
}

export interface Assertion {
  ok: boolean;
  name: string;
  operator?: string;
  todo?: unknown;
  error?: unknown;
  expected?: unknown;
  actual?: unknown;
}

export const isSkipped = (test: TapeTest): boolean => Boolean(test._skip) || !test._cb;

/** `subtests` are the names from `test` down to the one that asserted. */
export function onFailures(
  test: TapeTest,
  listener: (assertion: Assertion, subtests: string[]) => void,
  subtests: string[] = [],
): void {
  test.on('result', (result: Assertion | string) => {
    if (typeof result !== 'string' && !result.ok && !result.todo) listener(result, subtests);
  });
  test.on('test', (subtest: TapeTest) => onFailures(subtest, listener, [...subtests, subtest.name]));
}
