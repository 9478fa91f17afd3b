/** What the JavaScript evaluator tells the checker about an example, beyond the text that it printed. */

export interface ValueFacts {
  /** The words that are true of it: first its `typeof` (or `null`), then its classes and type tags. */
  types: string[];
  /** The ways that it shows itself, the usual one first. For a string, just the string. */
  texts: string[];
  /** What the project's own printer makes of it. */
  custom?: string;
  /** Present for an array, or what stands for one, that is not longer than the claim could be. */
  items?: ValueFacts[];
  fields?: [name: string, value: ValueFacts][];
  /** Set for an object that does arithmetic, or is stored as its text. Manuals write that text in quotes. */
  isQuotable?: boolean;
  /** The lengths of an array and of the arrays in it. */
  size?: number[];
}

export interface ExampleFacts {
  /** Result comments: the statement's value, or what it gave to `console.log`. */
  value?: ValueFacts;
  /** Result comments: what a statement with no value wrote to stdout. */
  output?: string;
  /** Prompts: other spellings of all that was printed, which are as right. */
  alternatives?: string[];
  /** For an error that was thrown: its own names, then those of the classes that it extends. */
  errorNames?: { own: string[]; inherited: string[] };
  /** Set when it did not get as far as a result: the example itself, or its surroundings, are at fault. */
  obstacle?: 'syntax' | 'name' | 'member' | 'module' | 'network' | undefined;
  /** Whether it called `Math.random`. */
  hasDrawn?: boolean;
  /** How to supply a name that is missing. */
  advice?: string | undefined;
  /** The message of the first `console.assert` that was false. */
  falseAssertion?: string | undefined;
  /** For each result comment inside the statement, what its expression gave each time. */
  inner?: { printed: string; facts: ExampleFacts }[][];
}
