/** Keeps the results of one docstring's examples, sets known failures apart, and gives the outcome. */
import type { Example, Unchecked } from '../../doctest/docstring.js';
import type { Failure, Finding } from '../../doctest/findings.js';
import { MAX_MISMATCHES } from '../../doctest/limits.js';
import { describeMismatch } from '../../doctest/mismatch.js';
import { statesResult, withFinalNewline, withInner } from '../../doctest/verdict.js';
import { type Code, codeOf, type Mismatch, type Outcome } from '../../model/outcome.js';
import type { ExampleResult } from '../../model/results.js';
import type { KnownFailures } from '../../store/known-failures.js';
import { plural } from '../../support/plural.js';

/** Each example's key: its source, and a count if that repeats. Those that are only tried are counted last. */
function keysOf(examples: Example[]): Map<Example, string> {
  const seen = new Map<string, number>();
  const ordered = withInner(examples).toSorted((a, b) => Number(!!a.tentative) - Number(!!b.tentative));
  return new Map(
    ordered.map((example) => {
      const source = example.source.replace(/\s+/g, ' ').trim();
      const count = (seen.get(source) ?? 0) + 1;
      seen.set(source, count);
      return [example, count === 1 ? source : `${source} (${count})`];
    }),
  );
}

export class Ledger {
  readonly examples: ExampleResult[] = [];
  readonly unchecked: Unchecked[] = [];
  readonly #id: string;
  readonly #known: KnownFailures | undefined;
  readonly #knownKeys: ReadonlySet<string>;
  readonly #keys: Map<Example, string>;
  readonly #failedKeys: string[] = [];
  readonly #mismatches: Mismatch[] = [];
  #newFailures = 0;

  /** With `isStrict`, a result that is unchecked fails, unless it is marked so. */
  constructor(
    id: string,
    known: KnownFailures | undefined,
    examples: Example[] = [],
    private readonly isStrict = false,
  ) {
    this.#id = id;
    this.#known = known;
    this.#knownKeys = known?.keysOf(id) ?? new Set();
    this.#keys = keysOf(known ? examples : []);
  }

  /** Whether an example has failed that was not known to. */
  get hasNewFailure(): boolean {
    return this.#newFailures > 0;
  }

  /** Whether a failure of the example would be a known one. */
  excuses(example: Example): boolean {
    return this.#isKnown(this.#key(example));
  }

  add(finding: Finding): void {
    const { example } = finding;
    if (finding.kind === 'failed') this.#addFailure(finding);
    else if (finding.kind === 'passed')
      this.#add(example, this.#knownKeys.has(this.#key(example)) ? 'X' : '.', statesResult(example));
    else {
      this.#add(example, 's', false);
      const { reason, isMarked = false } = finding;
      if (statesResult(example)) this.addUnread({ line: example.line, reason, isMarked }, example);
    }
  }

  /** Takes a result that was not compared. */
  addUnread(result: Unchecked, example?: Example): void {
    this.unchecked.push(result);
    if (!this.isStrict || result.isMarked) return;
    if (this.#fail(`<unchecked> ${example ? this.#key(example) : result.reason}`)) return;
    this.#show(() => ({
      line: result.line,
      source: withFinalNewline(example?.source ?? ''),
      expected: withFinalNewline(example?.want ?? ''),
      actual: '<unchecked>\n',
      note: `--strict fails a result that is not checked: ${result.reason}.`,
    }));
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
    if (this.#knownKeys.size === 0) return this.#withoutFailure();
    return {
      kind: 'unexpected-pass',
      reason: 'a known failure is mended; drop it with --update-known-failures',
    };
  }

  #key(example: Example): string {
    return this.#keys.get(example) ?? '';
  }

  /** A docstring has not passed if it states results and none of them could be compared. */
  #withoutFailure(): Outcome {
    const first = this.unchecked.find(({ isMarked }) => !isMarked);
    if (!first || this.examples.some(({ checked }) => checked)) return { kind: 'passed' };
    return { kind: 'skipped', reason: `no result was checked; line ${first.line}: ${first.reason}` };
  }

  #addFailure(failure: Failure): void {
    const { example, comparison } = failure;
    const isQuiet = comparison.flags.REPORT_ONLY_FIRST_FAILURE && this.hasNewFailure;
    const isKnown = this.#fail(this.#key(example));
    this.#add(example, isKnown ? 'f' : 'F', statesResult(example));
    if (!isKnown && !isQuiet) this.#show(() => describeMismatch(failure));
  }

  #show(describe: () => Mismatch): void {
    if (this.#mismatches.length < MAX_MISMATCHES) this.#mismatches.push(describe());
  }

  #isKnown(key: string): boolean {
    return !!this.#known?.acceptsAll || this.#knownKeys.has(key);
  }

  /** Returns whether the failure is a known one. */
  #fail(key: string): boolean {
    if (this.#known) this.#failedKeys.push(key);
    const isKnown = this.#isKnown(key);
    if (!isKnown) this.#newFailures++;
    return isKnown;
  }

  #add({ line }: Example, code: Code, checked: boolean): void {
    this.examples.push({ line, code, checked });
  }
}
