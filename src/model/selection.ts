/** The files of a run, as discovery hands them to planning and planning to the coordinator. */
import type { Language } from './results.js';

export interface FoundFile {
  /** Relative to the root, with forward slashes. */
  path: string;
  /** For a text file, the language of examples whose fence names none. */
  language: Language;
  /** Set when only `file::name` filters chose the file: the names that they ask for. */
  names?: string[];
}

export interface PlannedFile extends FoundFile {
  /** Set when only some of the file's tests are this run's, as when a split divides it. */
  keeps?: (id: string) => boolean;
  /** Set when the file starts out of its turn, so that its worker must run no other. */
  alone?: boolean;
}

/** A test or docstring that a file holds. */
export interface Candidate {
  titles: string[];
  line: number;
  slow?: boolean | undefined;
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
