/** The ids of a file's tests. */
import type { Candidate, Selected } from './selection.js';

/** An id must read the same on one line of a terminal and in one argument of a command. */
function printable(title: string): string {
  return title.replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Gives every test of a file its unique id. Equal titles get a counter, and a test without titles is its file. */
export function nameTests(file: string, candidates: readonly Candidate[]): Selected[] {
  const titles = candidates.map((candidate) => printable(candidate.titles.join('::')));
  const taken = new Set(titles);
  const counters = new Map<string, number>();
  return candidates.map(({ line, slow = false, titles: own }, index) => {
    const title = titles[index] as string;
    let name = title;
    let counter = counters.get(title) ?? 0;
    if (counter > 0) {
      do name = `${title} (${++counter})`;
      while (taken.has(name));
      taken.add(name);
    }
    counters.set(title, counter || 1);
    return { index, id: own.length === 0 && !name ? file : `${file}::${name}`, name, line, slow };
  });
}
