/** Runs the examples of one docstring under one time limit, and accounts for every result that it states. */
import type { Docstring, Example, Unchecked } from '../../doctest/docstring.js';
import type { Finding } from '../../doctest/findings.js';
import { resultsOf } from '../../doctest/verdict.js';
import type { Outcome } from '../../model/outcome.js';
import type { Measured } from '../file-context.js';
import { Ended, Evaluator } from './evaluator.js';
import { Examiner } from './examine.js';
import type { FileRun } from './file-run.js';
import { Ledger } from './ledger.js';
import { missingProgram } from './programs.js';
import { afterSecondReading } from './second-reading.js';

export type DocstringResult = Measured & { unchecked: Unchecked[] };

interface Pass {
  findings: Finding[];
  /** What cut it short, and the example that was running. */
  ending?: Outcome | undefined;
  stuck?: Example | undefined;
}

function obstacleTo({ skip, requires, malformed }: Docstring, file: string): Outcome | undefined {
  const reason = skip ?? missingProgram(requires);
  if (reason !== undefined) return { kind: 'skipped', reason };
  return malformed && { kind: 'errored', reason: `${file}:${malformed.line}: ${malformed.problem}` };
}

async function firstPass(evaluator: Evaluator, ledger: Ledger): Promise<Pass> {
  const { settings, fixer } = evaluator.run;
  const examiner = new Examiner(evaluator, true);
  const findings: Finding[] = [];
  let hasFailed = false;
  try {
    for (const example of evaluator.docstring.examples) {
      findings.push(...(await examiner.examine(example)));
      const own = findings.at(-1) as Finding;
      const isNew = own.kind === 'failed' && !ledger.excuses(example) && !(fixer && own.verdict !== 'threw');
      if (isNew && settings.pdb && own.observed.error && !(await evaluator.debug(example))) break;
      hasFailed ||= isNew;
      if (hasFailed && (await evaluator.run.comparisonFor(evaluator.docstring, example)).flags.FAIL_FAST)
        break;
    }
  } catch (error) {
    if (!(error instanceof Ended && error.outcome)) throw error;
    return { findings, ending: error.outcome, stuck: error.example };
  }
  return { findings };
}

/** Undefined when the run is ending early, and the docstring gets no result. */
export async function runDocstring(
  run: FileRun,
  docstring: Docstring,
  id: string,
): Promise<DocstringResult | undefined> {
  const { context, settings, fixer } = run;
  const ledger = new Ledger(id, run.known, docstring.examples, settings.strict);
  const evaluator = new Evaluator(run, docstring, id);
  const obstacle = obstacleTo(docstring, context.file.path);
  try {
    let { findings, ending, stuck } = obstacle
      ? ({ findings: [], ending: obstacle } as Pass)
      : await firstPass(evaluator, ledger);
    const closing = await evaluator.close();
    const output = context.takeOutput();
    if (!ending) findings = await afterSecondReading(evaluator, findings);
    if (fixer) findings = await fixer.fix(evaluator, findings);
    // What was run again has printed again.
    context.takeOutput();

    for (const finding of findings) ledger.add(finding);
    const reached = new Set(findings.map(({ example }) => example));
    const reason = ending?.kind === 'skipped' ? ending.reason : 'the docstring ended before it';
    for (const result of docstring.examples.flatMap(resultsOf))
      if (!reached.has(result)) ledger.unchecked.push({ line: result.line, reason, isMarked: true });
    for (const result of uncheckedOf(docstring)) ledger.addUnread(result);
    const outcome = withClosing(ledger.close(ending, stuck), closing);
    const { durationMs, cpuMs } = evaluator;
    return { outcome, durationMs, cpuMs, output, examples: ledger.examples, unchecked: ledger.unchecked };
  } catch (error) {
    if (error instanceof Ended && !error.outcome) return undefined;
    throw error;
  }
}

/** The project's runner may expect the docstring to fail. Nothing else that it says hides a failure. */
function withClosing(outcome: Outcome, closing: Outcome | undefined): Outcome {
  if (closing?.kind === 'expected-failure') return outcome.kind === 'timed-out' ? outcome : closing;
  return closing && (outcome.kind === 'passed' || outcome.kind === 'skipped') ? closing : outcome;
}

export const STRAY =
  'a result comment must follow an expression, outside function declarations and blocks with prompts';

/** The results of a docstring that are in none of its examples. */
export function uncheckedOf({ strayClaims, unchecked = [] }: Docstring): Unchecked[] {
  return [...strayClaims.map((line) => ({ line, reason: STRAY })), ...unchecked];
}
