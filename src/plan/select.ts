/** Within one file: choosing among its tests, and ordering them. */
import { picksName } from '../discover/filters.js';
import type { Candidate, PlannedFile, Selected } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { shuffled } from './shuffle.js';

export function matchesKeywords(name: string, keywords: readonly string[]): boolean {
  if (keywords.length === 0) return true;
  const lower = name.toLowerCase();
  const spaced = lower.replaceAll('::', ' ');
  return keywords.some((word) => lower.includes(word.toLowerCase()) || spaced.includes(word.toLowerCase()));
}

/** Shuffles at every level, and keeps a suite's tests together so that its hooks run once. */
function shuffleSuites(
  tests: Selected[],
  candidates: readonly Candidate[],
  depth: number,
  seed: string,
): Selected[] {
  const groups = new Map<unknown, Selected[]>();
  for (const test of tests) {
    const titles = candidates[test.index]?.titles ?? [];
    const key = depth < titles.length - 1 ? titles[depth] : test;
    const group = groups.get(key) ?? [];
    group.push(test);
    groups.set(key, group);
  }
  return shuffled([...groups], seed).flatMap(([key, group]) =>
    typeof key === 'string' ? shuffleSuites(group, candidates, depth + 1, `${seed}::${key}`) : group,
  );
}

/** `named` is `nameTests` of `candidates`. Shuffling comes first, so a subset keeps the order of the whole. */
export function chooseTests(
  file: PlannedFile,
  named: Selected[],
  candidates: readonly Candidate[],
  options: Options,
  seed: number,
): Selected[] {
  const ordered = options.random ? shuffleSuites(named, candidates, 0, `${seed}:${file.path}`) : named;
  return ordered.filter(
    (test) =>
      (test.slow || !options.slow) &&
      matchesKeywords(test.name, options.kw) &&
      (file.names?.some((wanted) => picksName(wanted, test.name)) ?? true) &&
      (file.keeps?.(test.id) ?? true),
  );
}

/** Whether `chooseTests` takes all the file's tests, in their own order. */
export function choosesAll(file: PlannedFile, options: Options): boolean {
  return !(options.random || options.slow || options.kw.length > 0 || file.names || file.keeps);
}
