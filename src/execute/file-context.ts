/** What the coordinator lends to the code that runs one file, of tests or of doctests. */

import type { Outcome } from '../model/outcome.js';
import type { Command, Note, ProjectFacts, Reply } from '../model/protocol.js';
import type { Language, TestResult } from '../model/results.js';
import type { Candidate, PlannedFile, Selected } from '../model/selection.js';

/** The worker hung, died or was interrupted before it replied. The next request gets a new one. */
export interface Lost {
  type: 'lost';
  outcome: Outcome;
  /** The tests that it was busy with: one, all that waited on a hook, or none. */
  indexes: number[];
  /** The `key` of the step that it was in. */
  key?: string | undefined;
}

/** The run is ending early. What has no result yet gets none. */
export interface Cancelled {
  type: 'cancelled';
}

export type Answer = Reply | Lost | Cancelled;

export type Measured = Pick<TestResult, 'outcome'> &
  Partial<Pick<TestResult, 'durationMs' | 'cpuMs' | 'output' | 'examples'>>;

export interface FileContext {
  readonly file: PlannedFile;
  /** True once the run is ending early. */
  readonly cancelled: boolean;
  facts(language: Language): Promise<ProjectFacts>;
  /** Sends a command to this lane's worker, starting one if need be, and watches its deadlines. */
  request(language: Language, command: Command, onNote?: (note: Note) => void): Promise<Answer>;
  /** Names the file's tests and returns those that this run takes, in the order to run them. */
  select(candidates: readonly Candidate[]): Selected[];
  /** Says which test is running, for progress reports and Ctrl-C. */
  begin(test: Selected): void;
  /** What the worker has printed since the last call. */
  takeOutput(): string;
  /** Gives a test its result. A second call for one test replaces the first, unless that is a failure. */
  record(test: Selected, measured: Measured): void;
  /** Gives the file as a whole a result: it did not load, or it is skipped. */
  recordFile(outcome: Outcome, line?: number): void;
  countBlocksLeftAlone(count: number): void;
  noteUnchecked(results: { line: number; reason: string }[]): void;
  notice(level: 'info' | 'warning', message: string): void;
}
