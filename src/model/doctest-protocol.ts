/** The part of the worker protocol that only doctests use. */
import type { Thrown } from './outcome.js';

/** What Sphinx's doctest builder would run, in its order. */
export interface SphinxBlock {
  /** `setup` is also clean-up code. */
  kind: 'doctest' | 'code' | 'setup';
  group: string;
  text: string;
  /** The page's line for each line of `text`. */
  lines: number[];
  options: Record<string, boolean>;
  output?: { text: string; line: number };
  /** Where it is written, if not on the page. */
  origin?: string;
}

/** A line of the documentation that gets names from the package, or makes a plain instance. */
export interface Recipe {
  names: string[];
  source: string;
  /** What it imports, if it does. */
  specifier?: string | undefined;
  /** The absolute file that it stands in, if that is not the example's. */
  file?: string;
}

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
  /** For a page of Sphinx's: its blocks, and the option flags that are on. `text` is then empty. */
  sphinx?: { blocks: SphinxBlock[]; flags: string[] };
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
  /** The texts of the result comments inside the statement, whose expressions `source` hands to `probe`. */
  innerClaims?: string[] | undefined;
  /** Set when it is only tried. */
  tentative?: boolean | undefined;
  isMarkedToRun?: boolean | undefined;
  /** Set when it is about a name that is not defined, so that none is supplied. */
  expectsNoName?: boolean | undefined;
  /** Python: `code` echoes no value, and `cell` the last one. */
  form?: 'setup' | 'code' | 'cell' | undefined;
}

export type Query =
  /** Whether the text denotes the value that the last example gave, or the expression of one `probe` in it. */
  | { kind: 'same-value'; written: string; printed: string; probe?: number | undefined }
  /** Python: whether a module can be imported. */
  | { kind: 'has-module'; name: string }
  /** Python: the strings with prompts in a module's bytes, given in base 64. Null if it does not compile. */
  | { kind: 'read-back'; bytes: string };

export interface Evaluation {
  /** What reached stdout, followed by the value as a REPL shows it. */
  printed: string;
  error?: Thrown;
  /** JavaScript result comments: plain facts about the value, which only the checker reads. */
  facts?: unknown;
  /** The verdict of the checker of the project's own runner. */
  accepted?: boolean | undefined;
}

export type DoctestCommand =
  /**
   * Python: imports a module, or has the project's runner read a page. `sphinx` is the absolute folder
   * of a conf.py. Reply: `docstrings`,
   * `load-skipped` or `load-failed`.
   */
  | { type: 'find-docstrings'; file: string; sphinx?: string | undefined }
  /**
   * Starts the scope of one docstring or text file, after resetting what the last one changed.
   * Reply: `ready`, `load-skipped` (a requirement is missing) or `load-failed`.
   */
  | {
      type: 'open-scope';
      file: string;
      id: string;
      name: string;
      normal: boolean;
      requires: string[];
      /** JavaScript. Without it, no name is supplied. */
      recipes?: Recipe[] | undefined;
      sphinx?: string | undefined;
    }
  /** Ends the scope of a hosted docstring. Reply: `done`, or `load-failed` with what its runner makes of it. */
  | { type: 'close-scope' }
  /** JavaScript. Reply: `done`, after which the worker is replaced. */
  | { type: 'retire' }
  /** Reply: `answered`, or `aborted` past the limit. */
  | { type: 'query'; query: Query; limitMs: number }
  /** Runs one example in the open scope. Reply: `evaluated`, `load-skipped`, or `aborted` for a timeout or an exit. */
  | { type: 'evaluate'; example: ExampleToRun; limitMs: number }
  /** Under `pdb`: opens the debugger at what the last example threw. Reply: `ready`. */
  | { type: 'debug-example' };

export type DoctestReply =
  /** `hosted` is set when the project's own runner found them, and runs them. */
  | { type: 'docstrings'; docstrings: FoundDocstring[]; hosted?: boolean }
  | { type: 'answered'; answer: unknown }
  | { type: 'evaluated'; evaluation: Evaluation; cpuMs: number };
