/** The difference between expected and actual, in bounded time and size. */
import { createRequire } from 'node:module';
import { plural } from '../../support/plural.js';
import { spellOut } from '../safe-text.js';
import type { Screen } from './screen.js';
import { windowAround } from './width.js';

interface Row {
  sign: ' ' | '-' | '+';
  text: string;
}

const CONTEXT = 3;
/** A diff costs the square of its edits. Past this many, the sides are shown one after the other. */
const MOST_EDITS = 400;
const COLOR_OF_SIGN = { ' ': undefined, '-': 'green', '+': 'red' } as const;

function commonStart<T>(a: ArrayLike<T>, b: ArrayLike<T>): number {
  let at = 0;
  while (at < a.length && at < b.length && a[at] === b[at]) at++;
  return at;
}

/** Runs of lines that both sides share, or that only one has. */
function runsOf(expected: string[], actual: string[]): { sign: Row['sign']; lines: string[] }[] {
  // Loaded here because only a run with a failed comparison needs it.
  const { diffArrays }: typeof import('diff') = createRequire(import.meta.url)('diff/lib/diff/array.js');
  const changes = diffArrays(expected, actual, { maxEditLength: MOST_EDITS });
  if (changes) {
    return changes.map(({ added, removed, value }) => ({
      sign: added ? '+' : removed ? '-' : ' ',
      lines: value,
    }));
  }
  const same = commonStart(expected, actual);
  return [
    { sign: ' ', lines: expected.slice(0, same) },
    { sign: '-', lines: expected.slice(same) },
    { sign: '+', lines: actual.slice(same) },
  ];
}

function rowsOf(expected: string, actual: string, mostRows: number): Row[] {
  const runs = runsOf(expected.split('\n'), actual.split('\n'));
  return runs.flatMap(({ sign, lines }, index) => {
    // One long run must leave room for the other side.
    const head = sign === ' ' ? (index === 0 ? 0 : CONTEXT) : Math.floor(mostRows / 3);
    const tail = sign === ' ' && index < runs.length - 1 ? CONTEXT : 0;
    const hidden = lines.length - head - tail;
    const note = `... ${hidden} ${sign === ' ' ? 'equal' : 'more'} lines`;
    const shown = hidden > 1 ? [...lines.slice(0, head), note, ...lines.slice(head + hidden)] : lines;
    return shown.map((text) => ({ sign, text }));
  });
}

/** The row that this one replaces or is replaced by, when just one line changed. */
function partnerOf(rows: Row[], index: number): Row | undefined {
  const first = rows[index]?.sign === '-' ? index : index - 1;
  const signs = [-1, 0, 1, 2].map((offset) => rows[first + offset]?.sign ?? ' ').join('');
  return signs === ' -+ ' ? rows[first === index ? index + 1 : first] : undefined;
}

export function writeDiff(screen: Screen, expected: string, actual: string, long: boolean): void {
  if (expected === actual) {
    screen.line('Expected and actual print alike: they differ in identity, or in something not printed.');
    return;
  }
  const mostRows = long ? 600 : 60;
  const length = long ? 2000 : Math.max(20, screen.width - 9);
  const visible = (text: string): string => spellOut(text).replaceAll('\t', '\\t');
  const rows = rowsOf(visible(expected), visible(actual), mostRows);
  screen.write('- expected', COLOR_OF_SIGN['-']);
  screen.line('  + actual', COLOR_OF_SIGN['+']);
  for (const [index, { sign, text }] of rows.slice(0, mostRows).entries()) {
    const partner = partnerOf(rows, index);
    const shown = windowAround(text, partner ? commonStart(text, partner.text) : 0, length);
    screen.line(`${sign} ${shown.text}`, COLOR_OF_SIGN[sign]);
    // In a long expression the eye needs help to find the first character that differs.
    if (partner && sign === '+' && shown.column > 12 && shown.column + 3 <= screen.width) {
      screen.line(`  ${' '.repeat(shown.column)}^`, 'red');
    }
  }
  if (rows.length > mostRows)
    screen.line(`... ${plural(rows.length - mostRows, 'more line')} of diff`, 'dim');
}
