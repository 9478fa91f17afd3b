/** `--fix` for one file: collects the edits, then writes the file once, in its own encoding. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Comparison } from '../../doctest/checker.js';
import type { Container, Example } from '../../doctest/docstring.js';
import { Rewriter } from '../../doctest/rewrite.js';
import type { Observed } from '../../doctest/verdict.js';
import { messageOf, UsageError } from '../../support/errors.js';
import { decode, encode, encodingOf, isInCodePage, writeAtomically } from '../../support/files.js';
import { plural } from '../../support/plural.js';
import type { FileContext } from '../file-context.js';

export class Fixer {
  readonly #context: FileContext;
  readonly #bytes: Buffer;
  #rewriter: Rewriter | undefined;
  #inCodePage: boolean | undefined;

  constructor(
    context: FileContext,
    private readonly root: string,
    bytes: Buffer,
  ) {
    this.#context = context;
    this.#bytes = bytes;
  }

  /** Returns whether the example will be right once the file is saved. */
  fix(example: Example, observed: Observed, container: Container, comparison: Comparison): boolean {
    const isLegacy = this.#isInCodePage();
    this.#rewriter ??= new Rewriter(isLegacy ? this.#bytes.toString('latin1') : decode(this.#bytes));
    const obstacle =
      isLegacy && /\P{ASCII}/u.test(observed.printed + (observed.error?.message ?? ''))
        ? 'its result is not ASCII, and the file is in neither UTF-8 nor UTF-16'
        : this.#rewriter.fix(example, observed, container, comparison);
    if (obstacle)
      this.#context.notice('warning', `${this.#context.file.path}:${example.line}: not fixed: ${obstacle}`);
    return !obstacle;
  }

  save(): void {
    const count = this.#rewriter?.count ?? 0;
    if (count === 0) return;
    const { file } = this.#context;
    const absolute = path.resolve(this.root, file.path);
    let now: Buffer;
    try {
      now = readFileSync(absolute);
    } catch (error) {
      throw new UsageError(`${file.path} was not fixed: ${messageOf(error)}`);
    }
    if (!now.equals(this.#bytes)) {
      throw new UsageError(`${file.path} changed while its examples ran, so it was not fixed`, {
        hint: 'run --fix again',
      });
    }
    const text = String(this.#rewriter);
    writeAtomically(
      absolute,
      this.#isInCodePage() ? Buffer.from(text, 'latin1') : encode(text, encodingOf(now)),
    );
    this.#context.notice('info', `Fixed ${plural(count, 'result')} in ${file.path}`);
  }

  /** Read as Latin-1, such a file keeps every byte that is not edited, whichever code page it is in. */
  #isInCodePage(): boolean {
    this.#inCodePage ??= isInCodePage(this.#bytes);
    return this.#inCodePage;
  }
}
