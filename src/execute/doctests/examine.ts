/** Runs examples with an evaluator, and gives what became of each. */
import type { Comparison } from '../../doctest/checker.js';
import { withoutRemark } from '../../doctest/compare/claim-text.js';
import { withoutTypeWord } from '../../doctest/compare/claims.js';
import type { Example } from '../../doctest/docstring.js';
import {
  blocked,
  Doubts,
  type Failure,
  type Finding,
  findingOf,
  innerFindingOf,
  unchecked,
} from '../../doctest/findings.js';
import { MAX_SHOWN_CHARS } from '../../doctest/limits.js';
import { withInner } from '../../doctest/verdict.js';
import type { Evaluator } from './evaluator.js';
import { isOnPath } from './programs.js';

/** How long the CAS may take to compare two values, when a verdict depends on it and when only a hint does. */
const PROOF_MS = 20_000;
const HINT_MS = 3000;
/** A comparison that runs out of time costs a worker, so a docstring gets only so many hints. */
const MAX_HINTS = 20;

export class Examiner {
  readonly #doubts = new Doubts();
  #wasOffline = false;
  #brokenGroup: string | undefined;
  #hintsLeft: number;

  constructor(
    private readonly evaluator: Evaluator,
    givesHints: boolean,
  ) {
    this.#hintsLeft = givesHints ? MAX_HINTS : 0;
  }

  /** The findings for the result comments inside the example, and last its own. */
  async examine(example: Example): Promise<Finding[]> {
    const { evaluator } = this;
    const all = withInner([example]);
    const comparison = await evaluator.run.comparisonFor(evaluator.docstring, example);
    const skip = await this.#whySkipped(example, comparison);
    if (skip) return all.map((each) => unchecked(each, skip, true));

    const observed = await evaluator.evaluate(example);
    const cause = this.#doubts.behind(example);
    if (typeof observed === 'string') {
      this.#doubts.note(example, 'cut-short');
      return all.map((each) => blocked(each, `it cannot run: ${observed}`));
    }
    const own = findingOf(example, observed, comparison);
    this.#wasOffline ||= observed.facts?.obstacle === 'network';
    this.#doubts.note(example, observed.error && own.kind === 'unchecked' ? 'threw' : 'ran');
    if (own.kind === 'failed' && example.form === 'setup') this.#brokenGroup = example.group;
    const inner = (example.inner ?? []).map((claim, index) =>
      innerFindingOf(claim, observed.facts?.inner?.[index] ?? [], {
        ...comparison,
        tolerance: claim.tolerance,
      }),
    );
    const findings: Finding[] = [];
    for (const [index, finding] of [...inner, own].entries()) {
      if (finding.kind !== 'failed') findings.push(finding);
      else if (cause !== undefined && (finding.example.tentative || this.#wasOffline))
        findings.push(blocked(finding.example, `it depends on line ${cause}, which cannot run`));
      else findings.push(await this.#byValue(finding, index < inner.length ? index : undefined));
    }
    return findings;
  }

  async #whySkipped(example: Example, { flags }: Comparison): Promise<string | undefined> {
    if (flags.SKIP) return 'it is marked to be skipped';
    if (example.group !== undefined && example.group === this.#brokenGroup)
      return 'the set-up of its group failed';
    for (const name of example.optional ?? []) {
      const isThere =
        isOnPath(name) || (await this.evaluator.ask(example, { kind: 'has-module', name }, PROOF_MS));
      if (!isThere) return `it is optional, and needs ${name}`;
    }
    return undefined;
  }

  async #byValue(failure: Failure, probe: number | undefined): Promise<Finding> {
    const { example, verdict, observed } = failure;
    const { compare, fixEqual, timeout } = this.evaluator.run.settings;
    const decides = compare === 'value' || fixEqual;
    const isComparable =
      verdict === 'wrong-result' && example.want !== '' && example.want.length <= MAX_SHOWN_CHARS;
    if (!isComparable || (!decides && this.#hintsLeft-- <= 0)) return failure;
    const text = example.style === 'claim' ? withoutRemark(example.want) : example.want;
    const value = observed.facts?.value;
    const written = (value && withoutTypeWord(text, value)) ?? text;
    const limitMs = Math.min(decides ? PROOF_MS : HINT_MS, timeout * 1000 || PROOF_MS);
    const answer = await this.evaluator.ask(
      example,
      { kind: 'same-value', written, printed: observed.printed, probe },
      limitMs,
    );
    if (answer === undefined) this.#hintsLeft = 0;
    if (answer !== true) return failure;
    return compare === 'value' && !fixEqual ? { kind: 'passed', example } : { ...failure, isEqual: true };
  }
}
