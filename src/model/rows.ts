/**
 * Rows of one table that only a number tells apart, such as `test_table[pair0]`. The number may be the
 * row's place in a set or a shuffled list, and then it names another row in another process.
 */
import { gathered } from '../support/gathered.js';

interface Declared {
  name: string;
  line: number;
}

const NUMBER = /\d+/g;
/** What `nameTests` adds to equal titles. */
const COUNTER = / \(\d+\)$/;

/** The groups of two or more of a file's tests that have one declaration, and one name but for such numbers. */
export function numberedRows<T extends Declared>(tests: readonly T[]): T[][] {
  const numbers = new Set(tests.flatMap(({ name }) => name.match(NUMBER) ?? []).map(Number));
  // A large number with no neighbour is a value, such as a count of digits, and does name its row.
  const mayBePlace = (n: number): boolean => n <= tests.length || numbers.has(n - 1) || numbers.has(n + 1);
  const patternOf = (name: string): string =>
    name
      .replace(COUNTER, '')
      .replace(NUMBER, (digits) => (digits.length < 16 && mayBePlace(Number(digits)) ? '0' : digits));
  return gathered(tests, ({ name, line }) => `${line} ${patternOf(name)}`).filter(
    (group) => group.length > 1,
  );
}
