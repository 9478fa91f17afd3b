/** What became of an example. One that is only tried can give a wrong result, but cannot fail otherwise. */
import type { Comparison } from './checker.js';
import { SHOWN_ERROR, whyNoResult } from './compare/value-or-prose.js';
import type { Example, InnerClaim } from './docstring.js';
import { usageOf } from './usage.js';
import { claimedValue, exceptionLine, judge, type Observed, type Verdict } from './verdict.js';

export interface Failure {
  kind: 'failed';
  example: Example;
  verdict: Exclude<Verdict, 'right'>;
  observed: Observed;
  comparison: Comparison;
  /** Set when the CAS has shown that the result is the written value. */
  isEqual?: boolean;
}

export type Finding =
  | { kind: 'passed'; example: Example }
  /** With `isMarked`, its author asked for that. With `isBlocked`, it could not run, or needs what could not. */
  | { kind: 'unchecked'; example: Example; reason: string; isMarked?: boolean; isBlocked?: boolean }
  | Failure;

/** What a notebook may lack on this machine. Any other exception is its cell's own. */
const LACKING = /^(ModuleNotFound|Syntax|FileNotFound|URL|Connection\w*)Error$/;

export const unchecked = (example: Example, reason: string, isMarked = false): Finding => ({
  kind: 'unchecked',
  example,
  reason,
  isMarked,
});

export const blocked = (example: Example, reason: string): Finding => ({
  kind: 'unchecked',
  example,
  reason,
  isBlocked: true,
});

function whyNotRun(
  { tentative, form, style, want }: Example,
  { error, facts }: Observed,
  verdict: Verdict,
): string | undefined {
  if (facts?.obstacle === 'network') return 'it uses the network; mark its block with "run" to allow that';
  if (!tentative) return undefined;
  if (verdict === 'wrong-result' && facts?.value?.types.includes('Promise'))
    return 'it gives a promise; await it';
  if (!error || verdict !== 'threw' || error.name === 'AssertionError') return undefined;
  // It ran, and threw another error than the one that it states.
  if (style === 'claim' && SHOWN_ERROR.test(want) && !facts?.obstacle) return undefined;
  if (form === 'cell' && !LACKING.test(error.name.replace(/.*\./, ''))) return undefined;
  const [headline] = exceptionLine(error).split('\n');
  return `it cannot run: ${headline?.slice(0, 200)}${facts?.advice ? ` (${facts.advice})` : ''}`;
}

export function findingOf(example: Example, observed: Observed, comparison: Comparison): Finding {
  if (example.anyOutput && !observed.error)
    return unchecked(example, example.anyOutput.reason, example.anyOutput.isMarked);
  const verdict = judge(example, observed, comparison);
  const obstacle = whyNotRun(example, observed, verdict);
  if (obstacle) return blocked(example, obstacle);
  if (verdict === 'right') return { kind: 'passed', example };
  const isClaim = example.style === 'claim' && example.marker !== 'throws' && verdict === 'wrong-result';
  const doubt =
    isClaim && whyNoResult(claimedValue(example), example.marker === 'bare', observed.facts ?? {});
  return doubt ? unchecked(example, doubt) : { kind: 'failed', example, verdict, observed, comparison };
}

/** A comment in a loop may state the value of every turn, or list the values in turn. */
export function innerFindingOf(claim: InnerClaim, turns: Observed[], comparison: Comparison): Finding {
  const findings = turns.map((turn) => findingOf(claim, turn, comparison));
  const [first] = findings;
  if (!first) return unchecked(claim, 'its line was not reached');
  if (findings.length === 1 || findings.every(({ kind }) => kind === 'passed')) return first;
  const printed = turns.map((turn) => turn.printed);
  const outputs = [', ', ' ', '\n'].map((between) => printed.join(between));
  const holdsInTurn = [...outputs, `[${outputs[0]}]`].some(
    (output) => judge(claim, { printed: output, facts: { output } }, comparison) === 'right',
  );
  if (holdsInTurn) return { kind: 'passed', example: claim };
  const isConstant = new Set(printed).size === 1;
  if (isConstant) return first;
  const isList = claim.want.split(',').length === turns.length && first.kind !== 'passed';
  const isNeverSo = findings.every(({ kind }) => kind === 'failed');
  if (!isList && !isNeverSo)
    return unchecked(claim, `its line gave several values, in ${turns.length} turns`);
  return {
    kind: 'failed',
    example: claim,
    verdict: 'wrong-result',
    observed: { printed: outputs[0] as string },
    comparison,
  };
}

const EVERY_NAME = '*';

/** More than the names of a notebook's cell, which may not parse. A shell command or a timing has none. */
function wordsOfCell({ source }: Example): string[] {
  const code = source.replace(/^\s*(?:!|%(?:pip|conda|timeit)\b).*|#.*/gm, '');
  return code.match(/(?<![\w.])(?!(?:print|import|from|as|for|in|if|def|return|range)\b)[A-Za-z_]\w*/g) ?? [];
}

/** Follows the names that an example which could not run has left in doubt. A result that uses one proves nothing. */
export class Doubts {
  /** For each name, the line that could not run, and the block that the doubt is confined to. */
  readonly #names = new Map<string, { line: number; block?: number | undefined }>();

  /** The line that could not run, if the example depends on it. */
  behind(example: Example): number | undefined {
    if (this.#names.size === 0) return undefined;
    const doubts = [
      EVERY_NAME,
      ...(example.language === 'python' ? wordsOfCell(example) : usageOf(example).reads),
    ].flatMap((name) => this.#names.get(name) ?? []);
    return doubts.find(({ block }) => block === undefined || block === example.block)?.line;
  }

  note(example: Example, end: 'ran' | 'threw' | 'cut-short'): void {
    const hasRun = end === 'ran';
    if (hasRun && this.#names.size === 0) return;
    const line = hasRun ? this.behind(example) : example.line;
    if (example.language === 'python') {
      const isOpenEnded = !hasRun && /\bimport \*|^%(run|load|store)\b/m.test(example.source);
      const names = hasRun
        ? (example.source
            .match(/^[\w, ]+(?=[-+*/]?=[^=])/gm)
            ?.join()
            .match(/\w+/g) ?? [])
        : wordsOfCell(example);
      if (line !== undefined)
        for (const name of isOpenEnded ? [EVERY_NAME] : names) this.#names.set(name, { line });
      return;
    }
    const { writes, changes, reads, specifiers } = usageOf(example);
    // A name that a module does not give is undefined, or is supplied from the package.
    for (const name of writes) {
      if (line === undefined || (specifiers.length > 0 && end !== 'cut-short')) this.#names.delete(name);
      else this.#names.set(name, { line });
    }
    if (hasRun || example.style !== 'statement' || writes.size > 0) return;
    for (const name of changes.size > 0 ? changes : reads) {
      if (!(name in globalThis) && !this.#names.has(name))
        this.#names.set(name, { line: example.line, block: example.block });
    }
  }
}
