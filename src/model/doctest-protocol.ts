/** The part of the worker protocol that only doctests use. */
import type { Thrown } from './outcome.js';

export interface FoundDocstring {
  /** The dotted name of what it documents. */
  name: string;
  text: string;
  /** The file line of the first line of `text`. */
  line: number;
  /** The file line of each line of `text`, given only when escapes make them not consecutive. */
  lines?: number[];
  /** Whether the literal is raw, so that a rewritten result needs no backslashes doubled. */
  raw: boolean;
  /** Set when something that the docstring needs is missing, with the reason. */
  skip?: string;
}

export interface ExampleToRun {
  source: string;
  /** The file line where `source` starts, for stacks. */
  line: number;
  /**
   * JavaScript result comments: the expected text, so that the worker can say more about the value.
   * It is empty for a statement whose value nobody looks at.
   */
  claim?: string;
  typescript?: boolean;
}

export interface Evaluation {
  /** What reached stdout, followed by the value as a REPL shows it. */
  printed: string;
  error?: Thrown;
  /** JavaScript result comments: plain facts about the value, which only the checker reads. */
  facts?: unknown;
}

export type DoctestCommand =
  /** Python: imports a module. Reply: `docstrings`, `load-skipped` or `load-failed`. */
  | { type: 'find-docstrings'; file: string }
  /**
   * Starts the scope of one docstring or text file, after resetting what the last one changed.
   * Reply: `ready`, `load-skipped` (a requirement is missing) or `load-failed`.
   */
  | { type: 'open-scope'; file: string; id: string; name: string; normal: boolean; requires: string[] }
  /** Runs one example in the open scope. Reply: `evaluated`, or `aborted` for a timeout or an exit. */
  | { type: 'evaluate'; example: ExampleToRun; limitMs: number }
  /** Under `pdb`: opens the debugger at what the last example threw. Reply: `ready`. */
  | { type: 'debug-example' };

export type DoctestReply =
  | { type: 'docstrings'; docstrings: FoundDocstring[] }
  | { type: 'evaluated'; evaluation: Evaluation; cpuMs: number };
