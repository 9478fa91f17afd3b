/** The most that is read or printed, far above real use. docs/doctests.md states the same figures. */

export const MAX_FILE_BYTES = 32 * 1024 * 1024;
export const MAX_EXAMPLES = 500_000;
/** Of one printed value. */
export const MAX_PRINTED_CHARS = 1_000_000;
/** The failures of one docstring that are kept in full; later ones are only counted. */
export const MAX_MISMATCHES = 1000;
/** Of each side of a failure in a report, and of a result that `--fix` writes. */
export const MAX_SHOWN_CHARS = 20_000;
/** A parse tree takes many times the memory of its text, so a longer file is parsed in stretches. */
export const STRETCH_CHARS = 100_000;
