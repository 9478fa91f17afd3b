/** Keeps the results of one docstring's examples, sets known failures apart, and gives the outcome. */
import type { Example } from '../../doctest/docstring.js';
import { MAX_MISMATCHES } from '../../doctest/limits.js';
import { statesResult } from '../../doctest/verdict.js';
import { type Code, codeOf, type Mismatch, type Outcome } from '../../model/outcome.js';
import type { ExampleResult } from '../../model/results.js';
import type { KnownFailures } from '../../store/known-failures.js';
import { plural } from '../../support/plural.js';

/** Gives each example of one docstring, in turn, its key: its source, and a count if that repeats. */
function exampleKeys(): (example: Example) => string {
  const seen = new Map<string, number>();
  return (example) => {
    const source = example.source.replace(/\s+/g, ' ').trim();
    const count = (seen.get(source) ?? 0) + 1;
    seen.set(source, count);
    return count === 1 ? source : `${source} (${count})`;
  };
}

export class Ledger {
  readonly examples: ExampleResult[] = [];
  readonly #id: string;
  readonly #known: KnownFailures | undefined;
  readonly #knownKeys: ReadonlySet<string>;
  readonly #keyOf = exampleKeys();
  readonly #failedKeys: string[] = [];
  readonly #mismatches: Mismatch[] = [];
  #newFailures = 0;

  constructor(id: string, known: KnownFailures | undefined) {
    this.#id = id;
    this.#known = known;
    this.#knownKeys = known?.keysOf(id) ?? new Set();
  }

  /** Whether an example has failed that was not known to. */
  get hasNewFailure(): boolean {
    return this.#newFailures > 0;
  }

  skipped(example: Example): void {
    this.#key(example);
    this.#add(example, 's', false);
  }

  passed(example: Example): void {
    this.#add(example, this.#knownKeys.has(this.#key(example)) ? 'X' : '.', statesResult(example));
  }

  /** Without `describe`, the failure is counted and not shown. */
  failed(example: Example, describe?: () => Mismatch): void {
    const isKnown = this.#fail(this.#key(example));
    this.#add(example, isKnown ? 'f' : 'F', statesResult(example));
    if (!isKnown && describe && this.#mismatches.length < MAX_MISMATCHES) this.#mismatches.push(describe());
  }

  /**
   * The outcome of the whole. `ending` is what cut it short, at `example` if one was running. That
   * has a key of its own, since a wrong result that is known must not excuse a new hang.
   */
  close(ending?: Outcome, example?: Example): Outcome {
    if (ending?.kind === 'skipped' && !this.hasNewFailure) return ending;
    if (ending?.kind === 'interrupted') return ending;
    let isEndingKnown = true;
    if (ending && ending.kind !== 'skipped') {
      isEndingKnown = this.#fail(`<${ending.kind}> ${example ? this.#key(example) : ''}`.trimEnd());
      if (example) this.#add(example, isEndingKnown ? 'f' : codeOf(ending), false);
    }
    this.#known?.note(this.#id, this.#failedKeys);
    // A timeout may be set not to fail the run, and must not take a wrong result along with it.
    const hidesMismatch = ending?.kind === 'timed-out' && this.#mismatches.length > 0;
    if (ending && !isEndingKnown && !hidesMismatch) return ending;
    if (ending && example && !isEndingKnown) {
      const { line, source, want } = example;
      this.#mismatches.push({ line, source, expected: want, actual: '<timed out>\n' });
    }
    if (this.hasNewFailure) return { kind: 'mismatched', mismatches: this.#mismatches };
    const count = this.#failedKeys.length;
    if (count > 0) return { kind: 'expected-failure', reason: plural(count, 'known failure') };
    if (this.#knownKeys.size === 0) return { kind: 'passed' };
    return {
      kind: 'unexpected-pass',
      reason: 'a known failure is mended; drop it with --update-known-failures',
    };
  }

  #key(example: Example): string {
    return this.#known ? this.#keyOf(example) : '';
  }

  /** Returns whether the failure is a known one. */
  #fail(key: string): boolean {
    if (this.#known) this.#failedKeys.push(key);
    const isKnown = !!this.#known?.acceptsAll || this.#knownKeys.has(key);
    if (!isKnown) this.#newFailures++;
    return isKnown;
  }

  #add({ line }: Example, code: Code, checked: boolean): void {
    this.examples.push({ line, code, checked });
  }
}
