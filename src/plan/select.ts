/** Within one file: choosing among its tests, and ordering them. */

import { picksName } from '../discover/filters.js';
import type { Candidate, PlannedFile, Selected } from '../model/selection.js';
import { gathered } from '../support/gathered.js';
import { owns, sharedOut } from './division.js';
import { shuffled } from './shuffle.js';

export { collectedOf } from './division.js';

/** What chooses among the tests of every file. */
export interface Choice {
  kw: string[];
  slow: boolean;
  random: boolean;
}

/** Whether the plan gives this test to this run, ties aside. The file's own id stands for the file as a whole. */
export function keeperOf({ path, division, only }: PlannedFile): (id: string) => boolean {
  const wanted = only && new Set([path, ...only]);
  return (id) => (!wanted || wanted.has(id)) && (!division || owns(path, division, id));
}

/** An accent may be typed as one character and saved as two. */
const folded = (text: string) => text.normalize().toLowerCase();

export function matchesKeywords(name: string, keywords: readonly string[]): boolean {
  if (keywords.length === 0) return true;
  const lower = folded(name);
  const spaced = lower.replaceAll('::', ' ');
  return keywords.map(folded).some((word) => lower.includes(word) || spaced.includes(word));
}

/** Shuffles at every level, and keeps a suite's tests together so that its hooks run once. */
function shuffleSuites(
  tests: Selected[],
  candidates: readonly Candidate[],
  depth: number,
  seed: string,
): Selected[] {
  const suiteOf = ({ index }: Selected): string | undefined => {
    const titles = candidates[index]?.titles ?? [];
    return depth < titles.length - 1 ? titles[depth] : undefined;
  };
  return shuffled(
    gathered(tests, (test) => suiteOf(test) ?? test),
    seed,
  ).flatMap((group) => {
    const suite = suiteOf(group[0]);
    return suite === undefined ? group : shuffleSuites(group, candidates, depth + 1, `${seed}::${suite}`);
  });
}

/** `named` is `nameTests` of `candidates`. Shuffling comes first, so a subset keeps the order of the whole. */
export function chooseTests(
  file: PlannedFile,
  named: Selected[],
  candidates: readonly Candidate[],
  choice: Choice,
  seed: number,
): Selected[] {
  const ordered = choice.random ? shuffleSuites(named, candidates, 0, `${seed}:${file.path}`) : named;
  const wanted = file.only && new Set(file.only);
  const mine = file.division && sharedOut(file.path, file.division, named, candidates);
  return ordered.filter(
    (test) =>
      (test.slow || !choice.slow) &&
      matchesKeywords(test.name, choice.kw) &&
      (file.names?.some((name) => picksName(name, test.name)) ?? true) &&
      (wanted?.has(test.id) ?? true) &&
      (mine?.has(test) ?? true),
  );
}

/** Whether `chooseTests` takes all the file's tests, in their own order. */
export function choosesAll(file: PlannedFile, choice: Choice): boolean {
  return !(choice.random || choice.slow || choice.kw.length > 0 || file.names || file.division || file.only);
}
