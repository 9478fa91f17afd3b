/** Outcomes in plain words, shared by every report. */
import path from 'node:path';
import type { Frame, Mismatch, Outcome, Thrown } from '../model/outcome.js';
import type { RunInfo, TestResult } from '../model/results.js';
import { commonStart, cutMiddle, cutSides, sliceWhole } from '../support/cut.js';
import { relativePath } from '../support/files.js';
import { plural } from '../support/plural.js';

/** Relative to the root when it lies inside, so that it means the same on another machine. */
export function shownPath(root: string, file: string): string {
  if (!path.isAbsolute(file)) return file;
  const relative = relativePath(root, file);
  return relative.startsWith('../') || path.isAbsolute(relative) ? file : relative;
}

/** CI systems want a file's path from the top of the repository, which may lie above the root. */
export function pathInRepository(top: string, root: string, file: string): string {
  const fromTop = shownPath(top, path.join(root, file));
  return path.isAbsolute(fromTop) ? file : fromTop;
}

export function placeOf(frame: Frame, root: string): string {
  return `${shownPath(root, frame.file)}:${frame.line}${frame.column ? `:${frame.column}` : ''}`;
}

export function frameText(frame: Frame, root: string): string {
  return frame.name ? `at ${frame.name} (${placeOf(frame, root)})` : `at ${placeOf(frame, root)}`;
}

export function headlineOf({ name, message }: Thrown): string {
  return name && message ? `${name}: ${message}` : name || message;
}

export function errorOf(outcome: Outcome): Thrown | undefined {
  return outcome.kind === 'failed' || outcome.kind === 'errored' ? outcome.error : undefined;
}

/** Where it threw or was stuck, innermost first. */
export function framesOf(outcome: Outcome): Frame[] {
  return outcome.kind === 'timed-out' ? outcome.frames : (errorOf(outcome)?.frames ?? []);
}

export function indented(text: string): string {
  return text.replace(/\n$/, '').replace(/^(?=.)/gm, '    ');
}

const DIFF_TITLES = {
  unified: 'unified diff with -expected +actual',
  context: 'context diff with expected followed by actual',
  ndiff: 'ndiff with -expected +actual',
};

export interface Passage {
  role: 'source' | 'expected' | 'actual' | 'diff';
  label: string;
  body: string;
}

const CONTEXT_LINES = 3;

/** Two texts cut to about `most` characters and a fiftieth as many lines each, from a little before they differ. */
export function sidesOf(expected: string, actual: string, most: number): [string, string] {
  const mostLines = Math.ceil(most / 50);
  const [want, got] = [expected.split('\n'), actual.split('\n')];
  if (Math.max(want.length, got.length) <= mostLines) return cutSides(expected, actual, most);
  const same = commonStart(want, got);
  const from = same < mostLines / 2 ? 0 : Math.max(0, same - CONTEXT_LINES);
  const note = (count: number): string[] => (count > 0 ? [`... ${plural(count, 'line')} left out ...`] : []);
  const window = (lines: string[]): string =>
    [...note(from), ...lines.slice(from, from + mostLines), ...note(lines.length - from - mostLines)].join(
      '\n',
    );
  return cutSides(window(want), window(got), most);
}

/** A mismatch under the labels of CPython's doctest, with sides of at most about `most` characters. What it threw is left to the caller. */
export function passagesOf(mismatch: Mismatch, most?: number): Passage[] {
  const { source, error, diff } = mismatch;
  const [expected, actual] = most
    ? sidesOf(mismatch.expected, mismatch.actual, most)
    : [mismatch.expected, mismatch.actual];
  const example: Passage = { role: 'source', label: 'Failed example:', body: source };
  if (error) return [example];
  if (diff) {
    return [example, { role: 'diff', label: `Differences (${DIFF_TITLES[diff.style]}):`, body: diff.text }];
  }
  return [
    example,
    { role: 'expected', label: expected ? 'Expected:' : 'Expected nothing', body: expected },
    { role: 'actual', label: actual ? 'Got:' : 'Got nothing', body: actual },
  ];
}

export function mismatchText(mismatch: Mismatch, most?: number): string {
  const lines = passagesOf(mismatch, most).flatMap(({ label, body }) =>
    body ? [label, indented(body)] : label,
  );
  if (mismatch.error) lines.push('Exception raised:', indented(headlineOf(mismatch.error)));
  if (mismatch.note) lines.push(mismatch.note);
  return lines.join('\n');
}

export function timeoutText({ limitMs, during }: Extract<Outcome, { kind: 'timed-out' }>): string {
  return `Timed out after ${Number((limitMs / 1000).toFixed(3))} s${during ? ` (${during})` : ''}`;
}

/** Why a test ended as it did. Empty when there is nothing to say. */
export function explain(outcome: Outcome): string {
  switch (outcome.kind) {
    case 'passed':
      return '';
    case 'failed':
      return headlineOf(outcome.error);
    case 'mismatched':
      return outcome.mismatches.map((each) => `Line ${each.line}\n${mismatchText(each)}`).join('\n\n');
    case 'skipped':
    case 'expected-failure':
    case 'unexpected-pass':
      return outcome.reason;
    case 'slow':
      return 'Slow';
    case 'timed-out':
      return timeoutText(outcome);
    case 'interrupted':
      return 'Interrupted';
    case 'errored':
      return outcome.error ? `${outcome.reason}\n${headlineOf(outcome.error)}` : outcome.reason;
  }
}

/** `explain` in about `most` characters, with the two sides of a comparison that the message may lack. */
export function evidenceOf(outcome: Outcome, most: number): string {
  const share = Math.floor(most / 3);
  if (outcome.kind === 'mismatched') {
    const texts = outcome.mismatches.map((each) => `Line ${each.line}\n${mismatchText(each, share)}`);
    return cutMiddle(texts.join('\n\n').trimEnd(), most);
  }
  const { expected, actual } = errorOf(outcome) ?? {};
  const text = explain(outcome).trimEnd();
  if (expected === undefined || actual === undefined) return cutMiddle(text, most);
  const [want, got] = sidesOf(expected, actual, share);
  return `${cutMiddle(text, share)}\nExpected: ${want}\nActual: ${got}`;
}

/** What went wrong, on one short line. */
export function gistOf(outcome: Outcome): string {
  const text = explain(outcome).replace(/\s+/g, ' ').trim();
  return text.length > 200 ? `${sliceWhole(text, 0, 197)}...` : text;
}

export function flakyText({ flaky = [] }: TestResult): string {
  return `passed on try ${flaky.length + 1}${flaky[0] ? `, after ${gistOf(flaky[0])}` : ''}`;
}

export function slowerText({ cpuMs, slower }: TestResult): string {
  return `${msText(cpuMs)} of CPU, recorded as ${msText(slower?.recordedMs ?? 0)}: ${slower?.growth} times, allowing for this machine`;
}

/** The frames of an outcome and of its causes, one a line. */
export function stackOf(outcome: Outcome, root: string): string {
  const textOf = (frames: Frame[]): string[] => frames.map((frame) => `    ${frameText(frame, root)}`);
  const lines = textOf(
    outcome.kind === 'mismatched'
      ? (outcome.mismatches.find((each) => each.error)?.error?.frames ?? [])
      : framesOf(outcome),
  );
  for (let cause = errorOf(outcome)?.cause; cause; cause = cause.cause) {
    lines.push(`Caused by ${headlineOf(cause)}`, ...textOf(cause.frames));
  }
  return lines.join('\n');
}

export function secondsText(ms: number): string {
  return `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 1)} s`;
}

export function msText(ms: number): string {
  return ms < 1000 ? `${Number(ms.toPrecision(ms < 100 ? 2 : 3))} ms` : secondsText(ms);
}

export function hashSeedText(hashSeed: number): string {
  return `${hashSeed === 0 ? 'off' : 'on'} (PYTHONHASHSEED=${hashSeed})`;
}

export function headerLinesOf(run: RunInfo, split = run.part?.split): RunInfo['header'] {
  const lines = [...run.header];
  // A merge brings its own lines for the seeds, because its parts may have had different ones.
  if (!lines.some(([label]) => label === 'random seed')) {
    lines.push(['random seed', String(run.seed)], ['hash randomization', hashSeedText(run.hashSeed)]);
  }
  if (split) {
    const predictedMs = run.part?.predictedMs;
    const prediction =
      predictedMs === undefined ? '' : ` (predicted ${secondsText(predictedMs)} on one worker)`;
    lines.push(['split', split + prediction]);
  }
  return lines;
}
