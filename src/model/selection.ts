/** The files of a run, as discovery hands them to planning and planning to the coordinator. */
import type { Language } from './results.js';
import type { Mode } from './suite.js';

export interface FoundFile {
  /** Relative to the root, with forward slashes. */
  path: string;
  /** For a text file, the language of examples whose fence names none. */
  language: Language;
  /** The id of its suite. A file that no runner claims has none. */
  suite?: string;
  /** `builtin` if left out. */
  mode?: Mode;
  /** Files that share it run in turn in one worker, and stay in one part of a split. */
  group?: string;
  /** Set when only `file::name` filters chose the file: the names that they ask for. */
  names?: string[];
}

/** One part's tests of a file that a split divides. Names are ids without the file. */
export interface Division {
  /** For each recorded test, whether it is this part's. */
  recorded: Record<string, boolean>;
  /** Any other test goes by its hash to one of the parts that load the file. */
  slot: number;
  slots: number;
}

export interface PlannedFile extends FoundFile {
  division?: Division;
  /** Set when just these ids are to run. */
  only?: string[];
  /** Set when the file starts out of its turn, so that its worker must run no other. */
  alone?: boolean;
}

/** A test or docstring that a file holds. */
export interface Candidate {
  titles: string[];
  line: number;
  slow?: boolean | undefined;
  group?: string | undefined;
}

/** A candidate with its id. */
export interface Selected {
  /** The place in the list of candidates. */
  index: number;
  id: string;
  name: string;
  line: number;
  slow: boolean;
}
