/** Outcomes in plain words, shared by every report. */
import path from 'node:path';
import type { Frame, Mismatch, Outcome, Thrown } from '../model/outcome.js';
import { relativePath } from '../support/files.js';

/** Relative to the root when it lies inside, so that it means the same on another machine. */
export function shownPath(root: string, file: string): string {
  if (!path.isAbsolute(file)) return file;
  const relative = relativePath(root, file);
  return relative.startsWith('../') || path.isAbsolute(relative) ? file : relative;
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

/** A mismatch under the labels of CPython's doctest. What it threw is left to the caller. */
export function passagesOf({ source, expected, actual, error, diff }: Mismatch): Passage[] {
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

export function mismatchText(mismatch: Mismatch): string {
  const lines = passagesOf(mismatch).flatMap(({ label, body }) => (body ? [label, indented(body)] : label));
  if (mismatch.error) lines.push('Exception raised:', indented(headlineOf(mismatch.error)));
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

export function hashSeedText(hashSeed: number): string {
  return `${hashSeed === 0 ? 'off' : 'on'} (PYTHONHASHSEED=${hashSeed})`;
}
