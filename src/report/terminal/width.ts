/** Text measured in terminal columns, where a CJK character takes two and a combining mark none. */
import { createRequire } from 'node:module';
import { sliceWhole } from '../../support/cut.js';

/** Measuring costs the square of the length, and a longer text fits no terminal whatever its width. */
const LONGEST_MEASURED = 2000;

let measure: ((text: string) => number) | undefined;

export function widthOf(text: string): number {
  if (text.length > LONGEST_MEASURED || !/[^ -~]/.test(text)) return text.length;
  // Loaded here because most reports are all ASCII.
  measure ??= (createRequire(import.meta.url)('string-width') as typeof import('string-width')).default;
  return measure(text);
}

function take(characters: string[], columns: number): string[] {
  let used = 0;
  const end = characters.findIndex((character) => {
    used += widthOf(character);
    return used > columns;
  });
  return end < 0 ? characters : characters.slice(0, end);
}

/** The text, or as much of its start as fits before an ellipsis. */
export function keepStart(text: string, columns: number): string {
  return widthOf(text) <= columns ? text : `${take([...text], columns - 3).join('')}...`;
}

/** The text, or as much of its end as fits after an ellipsis. */
export function keepEnd(text: string, columns: number): string {
  if (widthOf(text) <= columns) return text;
  return `...${take([...text].reverse(), columns - 3)
    .reverse()
    .join('')}`;
}

/**
 * About `length` characters of a line around the place `at`, and the column where that place now is.
 * Lines that differ from `at` on are cut at the same place, so that they stay aligned.
 */
export function windowAround(line: string, at: number, length: number): { text: string; column: number } {
  const start = at < length * 0.8 ? 0 : at - (length >> 1);
  const lead = start > 0 ? '...' : '';
  const end = start + length < line.length ? '...' : '';
  return {
    text: `${lead}${sliceWhole(line, start, start + length)}${end}`,
    column: lead.length + widthOf(sliceWhole(line, start, at)),
  };
}
