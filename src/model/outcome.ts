/** Every way a test can end, as plain data that crosses processes and goes into report files. */

/** A place in users' source. `file` is absolute; lines and columns count from 1. */
export interface Frame {
  name?: string;
  file: string;
  line: number;
  column?: number;
}

/** Something that was thrown, already turned into text of bounded size. */
export interface Thrown {
  /** The class, such as `TypeError`; empty when the value was not an error. */
  name: string;
  message: string;
  /** Innermost first, without the runner's own frames. */
  frames: Frame[];
  /** The two sides of a failed comparison, printed for a line diff. */
  expected?: string;
  actual?: string;
  cause?: Thrown;
}

export type DiffStyle = 'unified' | 'context' | 'ndiff';

/** A doctest example that did not do what its text says. */
export interface Mismatch {
  line: number;
  source: string;
  expected: string;
  actual: string;
  /** Set when the example threw and no exception was expected. */
  error?: Thrown;
  /** What else the reader should know, such as how to supply a missing name. */
  note?: string;
  /** A diff of the two sides, present when a `REPORT_*` flag asks for one. */
  diff?: { style: DiffStyle; text: string };
}

export type Outcome =
  | { kind: 'passed' }
  | { kind: 'failed'; error: Thrown }
  | { kind: 'mismatched'; mismatches: Mismatch[] }
  | { kind: 'skipped' | 'expected-failure' | 'unexpected-pass'; reason: string }
  | { kind: 'slow' }
  /** `during` names what ran when that was not the test's body; `frames` is where it was stuck. */
  | { kind: 'timed-out'; limitMs: number; during?: string; frames: Frame[] }
  | { kind: 'interrupted' }
  | { kind: 'errored'; reason: string; error?: Thrown };

const CODE_OF_KIND = {
  passed: '.',
  failed: 'F',
  mismatched: 'F',
  'unexpected-pass': 'X',
  'expected-failure': 'f',
  skipped: 's',
  slow: 'w',
  'timed-out': 'T',
  interrupted: 'K',
  errored: 'E',
} as const satisfies Record<Outcome['kind'], string>;

export type Code = (typeof CODE_OF_KIND)[Outcome['kind']];

export function codeOf(outcome: Outcome): Code {
  return CODE_OF_KIND[outcome.kind];
}

export function failsRun(code: Code, failOnTimeout: boolean): boolean {
  return code === 'F' || code === 'E' || (code === 'T' && failOnTimeout);
}
