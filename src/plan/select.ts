/** Within one file: naming its tests, choosing among them, and ordering them. */
import { picksName } from '../discover/filters.js';
import type { Candidate, PlannedFile, Selected } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { shuffled } from './shuffle.js';

/** An id must read the same on one line of a terminal and in one argument of a command. */
function printable(title: string): string {
  return title.replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Gives every test of a file its unique id. Equal titles get a counter. */
export function nameTests(file: string, candidates: readonly Candidate[]): Selected[] {
  const titles = candidates.map((candidate) => printable(candidate.titles.join('::')));
  const taken = new Set(titles);
  const counters = new Map<string, number>();
  return candidates.map(({ line, slow = false }, index) => {
    const title = titles[index] as string;
    let name = title;
    let counter = counters.get(title) ?? 0;
    if (counter > 0) {
      do name = `${title} (${++counter})`;
      while (taken.has(name));
      taken.add(name);
    }
    counters.set(title, counter || 1);
    return { index, id: `${file}::${name}`, name, line, slow };
  });
}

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
