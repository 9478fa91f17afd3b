/** The difference between expected and actual, in bounded time and size. */
import { createRequire } from 'node:module';
import { commonStart } from '../../support/cut.js';
import { plural } from '../../support/plural.js';
import { spellOut } from '../safe-text.js';
import type { Pen } from './screen.js';
import { windowAround } from './width.js';

interface Row {
  sign: ' ' | '-' | '+';
  text: string;
  /** The line that this one replaces or is replaced by. */
  partner: string | undefined;
}

const CONTEXT = 3;
/** A diff costs the square of its edits. Past this many, the sides are shown one after the other. */
const MOST_EDITS = 400;
const COLOR_OF_SIGN = { ' ': undefined, '-': 'green', '+': 'red' } as const;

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
    const neighbour = runs[sign === '-' ? index + 1 : index - 1];
    const partners = sign !== ' ' && neighbour && neighbour.sign !== ' ' ? neighbour.lines : [];
    return shown.map((text, at) => ({ sign, text, partner: partners[at] }));
  });
}

/** Whether this row is the new text where just one line changed. */
function endsLonePair(rows: Row[], index: number): boolean {
  return [-2, -1, 0, 1].map((offset) => rows[index + offset]?.sign ?? ' ').join('') === ' -+ ';
}

export function writeDiff(screen: Pen, expected: string, actual: string, long: boolean): void {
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
  for (const [index, { sign, text, partner }] of rows.slice(0, mostRows).entries()) {
    const shown = windowAround(text, partner === undefined ? 0 : commonStart(text, partner), length);
    screen.line(`${sign} ${shown.text}`, COLOR_OF_SIGN[sign]);
    // In a long expression the eye needs help to find the first character that differs.
    if (endsLonePair(rows, index) && shown.column > 12 && shown.column + 3 <= screen.width) {
      screen.line(`  ${' '.repeat(shown.column)}^`, 'red');
    }
  }
  if (rows.length > mostRows)
    screen.line(`... ${plural(rows.length - mostRows, 'more line')} of diff`, 'dim');
}
