/** What a test file's run depended on, as the workers of both languages report it for `--changed`. */

/**
 * - `code`: one unit of a source file, which is a function's body or all that is left outside those.
 * - `file`, `folder`, `variable`: the content of a file, the names in a folder, a variable of the environment.
 * - `written`: a file that the test wrote.
 * - `unknown`: something that cannot be recorded, such as a child process. The subject says what.
 */
export type FactKind = 'code' | 'file' | 'folder' | 'variable' | 'written' | 'unknown';

/** Its kind, its subject, and for code the unit, joined by NULs. A unit is its name, a space and its digest. */
export type Fact = string;

/** The `data` of an `executed` note. Paths are absolute. */
export interface Executed {
  /** Facts that this worker has not sent before. */
  added: Fact[];
  /** Set by a worker that refers to the facts that it has sent, by their place among those. */
  earlier?: { worker: string; places: number[] };
}

export const factOf = (kind: FactKind, ...parts: string[]): Fact => [kind, ...parts].join('\0');

export function partsOf(fact: Fact): { kind: FactKind; subject: string; unit: string | undefined } {
  const [kind, subject = '', unit] = fact.split('\0');
  return { kind: kind as FactKind, subject, unit };
}
