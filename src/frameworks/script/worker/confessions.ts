/**
 * A hand-made harness often prints its failures and exits with 0 all the same. These are the lines that
 * can mean nothing else: a tally that does not add up, TAP's `not ok`, and `console.assert`.
 */
import { stripVTControlCharacters } from 'node:util';

const SHARE_PASSED =
  /(?<![\d./])(\d+) ?(?:of|out of|\/) ?(\d+) (?:\w+ )?(?:passed|passing)\b|\bpassed:? (\d+) ?(?:of|out of|\/) ?(\d+)\b/i;
const COUNT_FAILED =
  /(?:^\W*|[,;|(] ?|passed )(?:[1-9]\d* (?:(?:tests?|checks?|assertions?|cases?) )?(?:failed|failing|failures?)|(?:failed|failures?|fail) ?[:= ] *[1-9]\d*)(?:\W*$|[,;|)])/i;
const PLAIN_FAILURE = /^(?:not ok\b(?!.*# *(?:TODO|SKIP))|Bail out!|Assertion failed(?::|$))/;
const LONGEST_LINE = 500;

function confesses(line: string): boolean {
  const [passed, total] = SHARE_PASSED.exec(line)?.slice(1).filter(Boolean).map(Number) ?? [];
  return Number(passed) < Number(total) || COUNT_FAILED.test(line) || PLAIN_FAILURE.test(line);
}

/** Takes a script's output, cut anywhere, and keeps its first such line. */
export class Confessions {
  #unfinished = '';
  #first: string | undefined;

  add(text: string): void {
    if (this.#first !== undefined) return;
    const lines = (this.#unfinished + text).split('\n').map((line) => line.slice(0, LONGEST_LINE));
    this.#unfinished = lines.pop() ?? '';
    this.#first = lines
      .map((line) => stripVTControlCharacters(line).trimEnd())
      .find(confesses)
      ?.trim();
  }

  end(): string | undefined {
    this.add('\n');
    return this.#first;
  }
}
