/**
 * Rows of one table that only a number tells apart, such as `test_table[pair0]`. The number may be the
 * row's place in a set or a shuffled list, and then it names another row in another process.
 */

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
  const groups = new Map<string, T[]>();
  for (const test of tests) {
    const pattern = test.name
      .replace(COUNTER, '')
      .replace(NUMBER, (digits) => (digits.length < 16 && mayBePlace(Number(digits)) ? '0' : digits));
    const key = `${test.line} ${pattern}`;
    const group = groups.get(key);
    if (group) group.push(test);
    else groups.set(key, [test]);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}
