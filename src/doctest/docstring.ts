/** What extraction produces and running consumes, whatever the language or the way of writing. */
import type { Recipe } from '../model/doctest-protocol.js';
import type { Language } from '../model/results.js';
import type { Flags, Tolerance } from './flags.js';

/** Lines of a docstring that are read alike: a block of code, or the prose between two. */
export interface Section {
  text: string;
  /** The file line of the first line of `text`. */
  line: number;
  /** The file line of each line of `text`, when they are not consecutive. */
  lines?: number[] | undefined;
  /** Unset where the markup names none. */
  language?: Language | undefined;
  /** Set for a block of code, which may have result comments and counts when it is left alone. */
  isCode?: boolean;
  typescript?: boolean;
  mark?: 'run' | 'skip' | undefined;
  /** Set where the markup does not make plain that the block is a test. */
  tentative?: boolean | undefined;
  /** Set for a block that names no language, and is read as JavaScript if it has result comments. */
  isUnnamed?: boolean;
}

/** What holds a docstring, and so how text that is written into it must be escaped. */
export type Container = 'text' | 'comment' | 'python' | 'python-raw' | 'notebook';

/** A docstring or a whole text file, before its examples are read. */
export interface DocSource {
  name: string;
  line: number;
  container: Container;
  /** Of the sections that name none. */
  language: Language;
  sections: Iterable<Section>;
  /** Set when it is not to be run, with the reason. */
  skip?: string | undefined;
  /** Set when the project's own runner finds it, so that only CPython's grammar holds. */
  isHosted?: boolean;
}

interface ExampleBase {
  language: Language;
  typescript: boolean;
  source: string;
  /** The file line where `source` starts. */
  line: number;
  /** The expected output, or what a result comment says after its marker. */
  want: string;
  /** The file line where `want` starts or would start. */
  wantLine: number;
  /** The flags that directives set for this example. */
  options: Flags;
  tolerance: Tolerance | undefined;
  /** Set when it is only tried: if it cannot run, its result is unchecked rather than wrong. */
  tentative?: boolean | undefined;
  /** Set when its block is marked `run`, which lets it use the network. */
  isMarkedToRun?: boolean | undefined;
  /** The file line of its block of code. */
  block?: number | undefined;
  /** The result comments inside its statement. */
  inner?: InnerClaim[] | undefined;
  /** Python that follows no prompt: Sphinx's `testsetup` and `testcode`, or a cell of a notebook. */
  form?: 'setup' | 'code' | 'cell' | undefined;
  /** Sphinx's group. Each has a scope of its own. */
  group?: string | undefined;
  /** Where it is written, if the page takes it from another file. */
  origin?: string | undefined;
  /** Set when it runs but what it prints is not compared, with the reason. */
  anyOutput?: Omit<Unchecked, 'line'> | undefined;
  /** The Python modules or the programs without which it does not run. */
  optional?: string[] | undefined;
}

export interface PromptedExample extends ExampleBase {
  style: 'prompt';
  excMsg: string | null;
}

export interface ClaimedExample extends ExampleBase {
  style: 'claim';
  /** Every arrow is `=>`, and a comment that is just a value is `bare`. */
  marker: '=>' | 'returns' | 'throws' | 'bare';
  /** The result comment as it is written, from its opening to its end, without line prefixes. */
  comment: string;
}

/** `source` is the expression that it is about, which stands at `offset` in the statement's. */
export type InnerClaim = ClaimedExample & { offset: number };

/** A statement beside result comments, which must only not throw. */
export interface PlainExample extends ExampleBase {
  style: 'statement';
}

export type Example = PromptedExample | ClaimedExample | PlainExample;

/** A result that is stated and was not compared. */
export interface Unchecked {
  line: number;
  reason: string;
  /** Set when its author asked for that, so that `--strict` allows it. */
  isMarked?: boolean;
}

/** One test: examples that share a scope. */
export interface Docstring {
  name: string;
  line: number;
  container: Container;
  examples: Example[];
  /** Packages, and programs as `program:NAME`, without which it is skipped. */
  requires: string[];
  /** Blocks of code with no prompt, result comment or mark. */
  blocksLeftAlone: number;
  /** The file lines of result comments that follow no expression, and so cannot be checked. */
  strayClaims: number[];
  /** The other results that are in no example. */
  unchecked?: Unchecked[];
  /** How its own blocks get the names of the package. */
  recipes?: Recipe[];
  isHosted?: boolean | undefined;
  /** For a page of Sphinx's: the option flags of its conf.py, which stand for ours. Decimals are then exact. */
  sphinxFlags?: string[];
  /** Set when the examples could not be read; there are then none. */
  malformed?: { line: number; problem: string };
  /** Set when it is not to be run, with the reason. */
  skip?: string | undefined;
}
