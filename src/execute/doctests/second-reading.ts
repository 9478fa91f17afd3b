/**
 * A page runs from top to bottom in one scope, but its author may have meant a block to stand alone.
 * A failure that only the blocks which we tried before it can have caused is run again without them.
 */
import type { Example } from '../../doctest/docstring.js';
import { type Failure, type Finding, unchecked } from '../../doctest/findings.js';
import { usageOf } from '../../doctest/usage.js';
import { resultText, withInner } from '../../doctest/verdict.js';
import { Ended, Evaluator } from './evaluator.js';
import { Examiner } from './examine.js';

/** A result is steady if it comes again under other seeds: at least twice, and more while that is quick. */
const REPEATS = { least: 2, most: 16, withinMs: 1500 };
/** Sources of chance that do not go through `Math.random`. */
const CHANCE = /random|shuffle|uuid|\bnow\(|new Date\(\)/i;

/** The findings of the examples in a scope of their own, as far as they get. */
async function runAgain(
  first: Evaluator,
  examples: Example[],
  id = first.id,
): Promise<Map<Example, Finding>> {
  const evaluator = new Evaluator(first.run, first.docstring, id);
  const examiner = new Examiner(evaluator, false);
  const findings = new Map<Example, Finding>();
  try {
    for (const example of examples)
      for (const finding of await examiner.examine(example)) findings.set(finding.example, finding);
  } catch (error) {
    if (!(error instanceof Ended && error.outcome)) throw error;
  }
  await evaluator.close();
  return findings;
}

/** Those of the failures whose result is not the same each time. */
export async function unsteadyAmong(evaluator: Evaluator, failures: Failure[]): Promise<Set<Failure>> {
  const { examples } = evaluator.docstring;
  const failed = new Set(failures.map(({ example }) => example));
  const needed = examples.slice(
    0,
    examples.findLastIndex((example) => withInner([example]).some((each) => failed.has(each))) + 1,
  );
  const unsteady = new Set<Failure>();
  const end = performance.now() + REPEATS.withinMs;
  for (let round = 0; round < REPEATS.most && unsteady.size < failures.length; round++) {
    if (round >= REPEATS.least && performance.now() > end) break;
    const again = await runAgain(evaluator, needed, `${evaluator.id}#${round}`);
    for (const failure of failures) {
      const second = again.get(failure.example);
      if (second?.kind !== 'failed' || resultText(second.observed) !== resultText(failure.observed))
        unsteady.add(failure);
    }
  }
  return unsteady;
}

/** A value beside a random draw shows what may come, and is no wrong result. */
async function withoutDraws(evaluator: Evaluator, findings: Finding[]): Promise<Finding[]> {
  const blocks = new Set(evaluator.drawnIn);
  for (const { source, block } of evaluator.docstring.examples) if (CHANCE.test(source)) blocks.add(block);
  const suspects = findings
    .filter((finding) => finding.kind === 'failed')
    .filter(({ example }) => example.tentative && example.style === 'claim' && blocks.has(example.block));
  const unsteady: Set<Finding> = await unsteadyAmong(evaluator, suspects);
  return findings.map((finding) =>
    unsteady.has(finding) ? unchecked(finding.example, 'its result is not the same each time') : finding,
  );
}

const union = (examples: Example[], kind: 'reads' | 'writes' | 'changes') =>
  new Set(examples.flatMap((example) => [...usageOf(example)[kind]]));

/** Blocks that are tests by their markup do not depend on those that are only tried. */
async function withoutTrials(
  evaluator: Evaluator,
  findings: Finding[],
  scripts: Example[],
): Promise<Finding[]> {
  const firstTrial = scripts.find(({ tentative }) => tentative)?.line ?? Number.POSITIVE_INFINITY;
  const isInDoubt = ({ kind, example }: Finding) =>
    kind === 'failed' && example.language === 'js' && !example.tentative && example.line > firstTrial;
  if (!findings.some(isInDoubt)) return findings;
  await evaluator.replaceWorker();
  const again = await runAgain(
    evaluator,
    scripts.filter(({ tentative }) => !tentative),
  );
  return findings.map((finding) => {
    const second = again.get(finding.example);
    return isInDoubt(finding) && second?.kind === 'passed' ? second : finding;
  });
}

/** A block that uses an instance such as `ce` may mean a new one, and not that which earlier blocks changed. */
async function withFreshInstances(
  evaluator: Evaluator,
  findings: Finding[],
  scripts: Example[],
): Promise<Finding[]> {
  const failed = findings
    .filter((finding) => finding.kind === 'failed' || (finding.kind === 'unchecked' && finding.isBlocked))
    .filter(({ example }) => example.block !== undefined);
  if (failed.length === 0 || evaluator.run.settings.strict) return findings;
  const recipes = evaluator.run.recipesFor(evaluator.docstring);
  const instances = recipes.flatMap(({ specifier, names }) => (specifier ? [] : names));
  const revised = new Map<Finding, Finding>();
  for (const block of new Set(failed.map(({ example }) => example.block as number))) {
    const own = scripts.filter((example) => example.block === block);
    const earlier = scripts.filter((example) => example.line < block);
    const [reads, made, changed] = [union(own, 'reads'), union(own, 'writes'), union(earlier, 'changes')];
    const shared = new Set(
      instances.filter((name) => reads.has(name) && changed.has(name) && !made.has(name)),
    );
    if (shared.size === 0) continue;
    const again = await runAgain(evaluator, own);
    for (const finding of failed) {
      const second = again.get(finding.example);
      // What could not run above is no excuse for a block that is wrong by itself.
      if (second?.kind === 'failed' && finding.kind === 'unchecked') revised.set(finding, second);
      if (second?.kind !== 'passed') continue;
      const reason = `it holds with a new ${[...shared].join(' and ')}, but not after the blocks above`;
      // Neither reading can be ruled out, so a result that is wrong in one of them has not passed.
      revised.set(finding, finding.kind === 'unchecked' ? second : unchecked(finding.example, reason));
    }
  }
  return findings.map((finding) => revised.get(finding) ?? finding);
}

export async function afterSecondReading(evaluator: Evaluator, findings: Finding[]): Promise<Finding[]> {
  const scripts = evaluator.docstring.examples.filter(({ language }) => language === 'js');
  const established = await withoutTrials(evaluator, findings, scripts);
  return withoutDraws(evaluator, await withFreshInstances(evaluator, established, scripts));
}
