/** The errors that are the user's to mend, and the exit codes. Any other error is our own bug. */

export const EXIT = { ok: 0, failures: 1, interrupted: 2, bug: 3, usage: 4, nothingSelected: 5 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** Wrong usage or configuration. The commands print the message and the hint, with no stack. */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
  readonly exitCode: ExitCode = EXIT.usage;
  /** What to try. */
  readonly hint: string | undefined;

  constructor(message: string, { hint }: { hint?: string | undefined } = {}) {
    super(message);
    this.hint = hint;
  }
}

/** A filter, or the whole selection, matched no test. */
export class NothingSelectedError extends UsageError {
  override readonly name: string = 'NothingSelectedError';
  override readonly exitCode: ExitCode = EXIT.nothingSelected;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or Node error, such as `ENOENT`. */
export function codeOfError(error: unknown): string | undefined {
  return error instanceof Error ? (error as NodeJS.ErrnoException).code : undefined;
}
