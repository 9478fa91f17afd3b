/** Describes a failed example for the reports, with the diff that a `REPORT_*` flag asks for. */
import { createRequire } from 'node:module';
import type { StructuredPatchHunk } from 'diff';
import type { Mismatch } from '../model/outcome.js';
import { cutAround, cutSides } from '../support/cut.js';
import type { Failure } from './findings.js';
import type { Flags } from './flags.js';
import { MAX_SHOWN_CHARS } from './limits.js';
import { exceptionLine, withFinalNewline } from './verdict.js';

/** Two sides that differ in more places are shown whole: a diff would be slow, and no help. */
const MAX_EDITS = 2000;

const loadDiff = (): typeof import('diff') => createRequire(import.meta.url)('diff');

function hunksOf(want: string, got: string, context: number): StructuredPatchHunk[] | undefined {
  return loadDiff().structuredPatch('', '', want, got, '', '', { context, maxEditLength: MAX_EDITS })?.hunks;
}

function unified({ oldStart, oldLines, newStart, newLines, lines }: StructuredPatchHunk): string[] {
  return [`@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`, ...lines];
}

/** Runs of unchanged lines and runs of changed ones, in turn. */
function runsOf(lines: string[]): string[][] {
  const runs: string[][] = [];
  for (const line of lines) {
    const run = runs.at(-1);
    if (run?.[0]?.startsWith(' ') === line.startsWith(' ')) run.push(line);
    else runs.push([line]);
  }
  return runs;
}

function context({ oldStart, oldLines, newStart, newLines, lines }: StructuredPatchHunk): string[] {
  const side = (other: string) =>
    runsOf(lines).flatMap((run) => {
      const own = run.filter((line) => !line.startsWith(other));
      return own.map((line) => `${own.length < run.length ? '!' : line[0]} ${line.slice(1)}`);
    });
  return [
    '***************',
    `*** ${oldStart},${oldStart + oldLines - 1} ****`,
    ...side('+'),
    `--- ${newStart},${newStart + newLines - 1} ----`,
    ...side('-'),
  ];
}

/** A changed line and its replacement, each above a guide to the characters that differ. */
function markedPair(before: string, after: string): string[] {
  const changes = loadDiff().diffChars(before, after, { maxEditLength: 100 }) ?? [];
  const guide = (own: 'removed' | 'added', other: 'removed' | 'added', sign: string) => {
    const marks = changes.map((change, index) => {
      if (change[other]) return '';
      const isReplaced = changes[index - 1]?.[other] || changes[index + 1]?.[other];
      return (change[own] ? (isReplaced ? '^' : sign) : ' ').repeat(change.count);
    });
    return marks.join('').trim() ? [`? ${marks.join('').trimEnd()}`] : [];
  };
  return [`- ${before}`, ...guide('removed', 'added', '-'), `+ ${after}`, ...guide('added', 'removed', '+')];
}

function ndiff({ lines }: StructuredPatchHunk): string[] {
  return runsOf(lines).flatMap((run) => {
    const [removed = [], added = []] = ['-', '+'].map((sign) => run.filter((line) => line.startsWith(sign)));
    if (removed.length === 0 || removed.length !== added.length)
      return run.map((line) => `${line[0]} ${line.slice(1)}`);
    return removed.flatMap((line, index) => markedPair(line.slice(1), added[index]?.slice(1) ?? ''));
  });
}

function diffOf(want: string, got: string, flags: Flags): Mismatch['diff'] {
  const areLong = [want, got].every((side) => side.split('\n').length > 3);
  const style =
    areLong && flags.REPORT_UDIFF
      ? 'unified'
      : areLong && flags.REPORT_CDIFF
        ? 'context'
        : flags.REPORT_NDIFF
          ? 'ndiff'
          : undefined;
  const hunks = style && hunksOf(want, got, style === 'ndiff' ? MAX_SHOWN_CHARS : 2);
  return (
    style && hunks && { style, text: `${hunks.flatMap({ unified, context, ndiff }[style]).join('\n')}\n` }
  );
}

/** Printed text as it must be written under a prompt. */
export function asExpectedOutput(printed: string, flags: Flags): string {
  const text = withFinalNewline(printed);
  return flags.DONT_ACCEPT_BLANKLINE ? text : text.replace(/(?<=^|\n)[ \t]*\n/g, '<BLANKLINE>\n');
}

function noteOn({ example, observed, isEqual }: Failure): string | undefined {
  if (isEqual)
    return 'The two are equal in value: --compare value accepts that, and --fix-equal rewrites it.';
  const { advice } = observed.facts ?? {};
  return advice ? `Hint: ${advice}.` : example.origin && `The example is written in ${example.origin}.`;
}

export function describeMismatch(failure: Failure): Mismatch {
  const { example, observed, verdict, comparison } = failure;
  const { flags } = comparison;
  const { error, printed, facts } = observed;
  const throws = example.style === 'claim' && example.marker === 'throws';
  const got = facts?.falseAssertion ?? (error ? exceptionLine(error) : asExpectedOutput(printed, flags));
  const [expected, actual] = cutSides(
    throws ? `throws ${example.want}`.trim() : example.want,
    got,
    MAX_SHOWN_CHARS,
  ).map(withFinalNewline) as [string, string];
  const note = noteOn(failure);
  const mismatch = {
    line: example.line,
    source: withFinalNewline(cutAround(example.source, MAX_SHOWN_CHARS)),
    expected,
    actual,
    ...(note && { note }),
  };
  if (error && verdict === 'threw') return { ...mismatch, error };
  const diff = diffOf(expected, actual, flags);
  return diff ? { ...mismatch, diff } : mismatch;
}
