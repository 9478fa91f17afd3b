/** What extraction produces and running consumes, whatever the language or the way of writing. */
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
}

/** What holds a docstring, and so how text that is written into it must be escaped. */
export type Container = 'text' | 'comment' | 'python' | 'python-raw';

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
}

export interface PromptedExample extends ExampleBase {
  style: 'prompt';
  excMsg: string | null;
}

export interface ClaimedExample extends ExampleBase {
  style: 'claim';
  marker: '=>' | 'returns' | 'throws';
  /** The result comment as it is written, from its opening to its end, without line prefixes. */
  comment: string;
}

/** A statement beside result comments, which must only not throw. */
export interface PlainExample extends ExampleBase {
  style: 'statement';
}

export type Example = PromptedExample | ClaimedExample | PlainExample;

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
  /** The file lines of `// =>` comments that follow no whole statement, and so cannot be checked. */
  strayClaims: number[];
  /** Set when the examples could not be read; there are then none. */
  malformed?: { line: number; problem: string };
  /** Set when it is not to be run, with the reason. */
  skip?: string | undefined;
}
