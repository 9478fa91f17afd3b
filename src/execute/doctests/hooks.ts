/** What the doctest classes of the API change about a run, beyond its options. */
import type { Comparison } from '../../doctest/checker.js';
import type { Docstring } from '../../doctest/docstring.js';
import type { PromptParser } from '../../doctest/examples.js';
import type { Language } from '../../model/results.js';

export interface DoctestHooks {
  /** Stands for the decoded text of the file. */
  text?: string | undefined;
  parser?: PromptParser | undefined;
  /** Sees the docstrings of the file that are tests. */
  onFound?: (docstrings: Docstring[]) => void;
  /** Stands for the docstrings of the file. */
  docstrings?: Docstring[];
  /** Code that runs first in each scope, and is no example. */
  prelude?: ((language: Language) => string) | undefined;
  checkOutput?: Comparison['checkOutput'];
}
