/**
 * A page runs from top to bottom in one scope, but its author may have meant a block to stand alone.
 * A failure that only the blocks which we tried before it can have caused is run again without them.
 */
import type { Example } from '../../doctest/docstring.js';
import { type Finding, unchecked } from '../../doctest/findings.js';
import { shares, usageOf } from '../../doctest/usage.js';
import { Examiner } from './examine.js';
import { Ended, Session } from './session.js';

/** The findings of the examples in a scope of their own, as far as they get. */
export async function runAgain(
  first: Session,
  examples: Example[],
  id = first.id,
): Promise<Map<Example, Finding>> {
  const session = new Session(first.run, first.docstring, id);
  const examiner = new Examiner(session, false);
  const findings = new Map<Example, Finding>();
  try {
    for (const example of examples)
      for (const finding of await examiner.examine(example)) findings.set(finding.example, finding);
  } catch (error) {
    if (!(error instanceof Ended && error.outcome)) throw error;
  }
  await session.close();
  return findings;
}

const union = (examples: Example[], kind: 'reads' | 'writes' | 'changes') =>
  new Set(examples.flatMap((example) => [...usageOf(example)[kind]]));

/** Blocks that are tests by their markup do not depend on those that are only tried. */
async function withoutTrials(session: Session, findings: Finding[], scripts: Example[]): Promise<Finding[]> {
  const firstTrial = scripts.find(({ tentative }) => tentative)?.line ?? Number.POSITIVE_INFINITY;
  const isInDoubt = ({ kind, example }: Finding) =>
    kind === 'failed' && example.language === 'js' && !example.tentative && example.line > firstTrial;
  if (!findings.some(isInDoubt)) return findings;
  await session.replaceWorker();
  const again = await runAgain(
    session,
    scripts.filter(({ tentative }) => !tentative),
  );
  return findings.map((finding) => {
    const second = again.get(finding.example);
    return isInDoubt(finding) && second?.kind === 'passed' ? second : finding;
  });
}

/** A block that uses an instance such as `ce` may mean a new one, and not that which earlier blocks changed. */
async function withFreshInstances(
  session: Session,
  findings: Finding[],
  scripts: Example[],
): Promise<Finding[]> {
  const failed = findings.filter(({ kind, example }) => kind === 'failed' && example.block !== undefined);
  if (failed.length === 0 || session.run.settings.strict) return findings;
  const recipes = session.run.recipesFor(session.docstring);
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
    const again = await runAgain(session, own);
    // Where the page itself made the instance, neither reading can be ruled out.
    const isPagesOwn = shares(shared, union(earlier, 'writes'));
    for (const finding of failed) {
      const second = again.get(finding.example);
      if (second?.kind !== 'passed') continue;
      const reason = `it holds with a new ${[...shared].join(' and ')}, but not after the blocks above`;
      if (!isPagesOwn) revised.set(finding, second);
      else if (finding.example.tentative) revised.set(finding, unchecked(finding.example, reason));
    }
  }
  return findings.map((finding) => revised.get(finding) ?? finding);
}

export async function afterSecondReading(session: Session, findings: Finding[]): Promise<Finding[]> {
  const scripts = session.docstring.examples.filter(({ language }) => language === 'js');
  return withFreshInstances(session, await withoutTrials(session, findings, scripts), scripts);
}
