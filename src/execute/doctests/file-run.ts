import type { Comparison } from '../../doctest/checker.js';
import type { Docstring, Example } from '../../doctest/docstring.js';
import type { Recipe } from '../../model/doctest-protocol.js';
import type { DoctestSettings } from '../../plan/plan.js';
import type { KnownFailures } from '../../store/known-failures.js';
import type { FileContext } from '../file-context.js';
import type { Fixer } from './fixer.js';
import type { DoctestHooks } from './hooks.js';

/** What the docstrings of one file share. */
export interface FileRun {
  context: FileContext;
  settings: DoctestSettings;
  comparisonFor(docstring: Docstring, example: Example): Promise<Comparison>;
  recipesFor(docstring: Docstring): Recipe[];
  /** The folder of the Sphinx project that bears on the file. */
  sphinx: string | undefined;
  known: KnownFailures | undefined;
  fixer: Fixer | undefined;
  prelude: DoctestHooks['prelude'];
}
