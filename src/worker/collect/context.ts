/** Mocha's `this`: in a `describe`, in a hook or test, and on what `it` returns. */
import { skip } from '../../lib/testing/marks.js';
import type { Step } from '../steps.js';
import { type Node, titlesOf } from './tree.js';

const UNIT_MS: Record<string, number> = { '': 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Mocha takes a number of milliseconds, or text such as `2s`. */
export function toLimitMs(limit: unknown): number {
  if (typeof limit === 'number' && !Number.isNaN(limit)) return limit;
  const [, amount, unit = ''] = /^([\d.]+) ?(ms|s|m|h)?[a-z]*$/.exec(String(limit)) ?? [];
  if (!amount)
    throw new TypeError(`${String(limit)} is not a time limit: give milliseconds, or text such as "2s"`);
  return Number(amount) * (UNIT_MS[unit] ?? 1);
}

/** A suite, hook or test as Mocha shows it to users. */
export class Handle {
  state: 'passed' | 'failed' | undefined;
  readonly #node: Node;
  readonly #step: Step | undefined;

  constructor(node: Node, step?: Step) {
    this.#node = node;
    this.#step = step;
  }

  get title(): string {
    return this.#node.title;
  }

  get parent(): Handle | undefined {
    return this.#node.parent && new Handle(this.#node.parent);
  }

  get ctx(): object | undefined {
    return 'context' in this.#node ? (this.#node.context as object) : this.#node.parent?.context;
  }

  titlePath(): string[] {
    return titlesOf(this.#node);
  }

  fullTitle(): string {
    return this.titlePath().join(' ');
  }

  timeout(limit?: number | string): this | number {
    if (limit === undefined) return this.#step?.limitMs ?? this.#node.limitMs ?? 0;
    this.#node.limitMs = toLimitMs(limit);
    this.#step?.setLimit(this.#node.limitMs);
    return this;
  }

  retries(count: number): this {
    this.#node.retries = count;
    return this;
  }

  /** Jasmine's way to skip what `it` has declared. */
  pend(reason = ''): this {
    this.#node.skip = reason;
    return this;
  }

  /** Mocha uses this only to colour durations. */
  slow(): this {
    return this;
  }
}

/** The base of every suite's context. The runner sets `test` and `currentTest` before each call. */
export class Context {
  declare test: Handle;
  declare currentTest: Handle | undefined;

  timeout(limit?: number | string): this | number {
    const answer = this.test.timeout(limit);
    return typeof answer === 'number' ? answer : this;
  }

  retries(count: number): this {
    (this.currentTest ?? this.test).retries(count);
    return this;
  }

  slow(): this {
    return this;
  }

  skip(): never {
    return skip();
  }

  runnable(): Handle {
    return this.test;
  }
}
