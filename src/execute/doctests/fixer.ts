/** `--fix` for one file: plans the edits that are safe, reads the new text back, and writes it once. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Docstring, Example } from '../../doctest/docstring.js';
import type { Failure, Finding } from '../../doctest/findings.js';
import { Rewriter, refusalOf } from '../../doctest/rewrite.js';
import { judge, resultText, withInner } from '../../doctest/verdict.js';
import { messageOf, UsageError } from '../../support/errors.js';
import { decode, encode, encodingOf, isInCodePage, writeAtomically } from '../../support/files.js';
import { plural } from '../../support/plural.js';
import type { FileContext } from '../file-context.js';
import type { Evaluator } from './evaluator.js';
import { unsteadyAmong } from './second-reading.js';

const DECLARED_ENCODING = /^(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*(?!utf[-_]?8)[-\w.]+/i;

export class Fixer {
  readonly #context: FileContext;
  readonly #bytes: Buffer;
  readonly #fixed: Failure[] = [];
  #text: { rewriter: Rewriter; isLegacy: boolean; isAsciiOnly: boolean } | undefined;

  /** With `onlyEqual`, only results that are equal in value are rewritten. */
  constructor(
    context: FileContext,
    private readonly root: string,
    bytes: Buffer,
    private readonly onlyEqual: boolean,
  ) {
    this.#context = context;
    this.#bytes = bytes;
  }

  /** The findings, with a pass for each example that will be right once the file is saved. */
  async fix(evaluator: Evaluator, findings: Finding[]): Promise<Finding[]> {
    const candidates: Failure[] = [];
    let thrower: Example | undefined;
    for (const finding of findings) {
      const { example } = finding;
      if (finding.kind === 'unchecked' && finding.isBlocked && example.style === 'statement')
        thrower ??= example;
      if (finding.kind !== 'failed') continue;
      if (!finding.verdict.startsWith('wrong')) thrower ??= example;
      else if (finding.isEqual || !this.onlyEqual) {
        const refusal = thrower
          ? `the example at line ${thrower.line} above it threw`
          : refusalOf(example, finding.observed);
        if (refusal) this.#refuse(example, refusal);
        else candidates.push(finding);
      }
    }
    const unsteady = await unsteadyAmong(evaluator, candidates);
    const fixed = new Set<Finding>();
    for (const failure of candidates) {
      const obstacle = unsteady.has(failure)
        ? 'its result is not the same each time'
        : this.#plan(failure, evaluator.docstring);
      if (obstacle) this.#refuse(failure.example, obstacle);
      else fixed.add(failure);
    }
    this.#fixed.push(...candidates.filter((failure) => fixed.has(failure)));
    return findings.map((finding) =>
      fixed.has(finding) ? { kind: 'passed', example: finding.example } : finding,
    );
  }

  /** Returns false, and leaves the file alone, if the new text would not read back as planned. */
  async save(read: (bytes: Buffer) => Promise<Example[] | undefined>): Promise<boolean> {
    if (!this.#text || this.#fixed.length === 0) return true;
    const { rewriter, isLegacy } = this.#text;
    const { path: file } = this.#context.file;
    const bytes = isLegacy
      ? Buffer.from(String(rewriter), 'latin1')
      : encode(String(rewriter), encodingOf(this.#bytes));
    if (!this.#holds(await read(this.#bytes), await read(bytes))) {
      this.#context.notice(
        'warning',
        `${file}: not fixed: the new text would not read back as the same examples, and pass`,
      );
      return false;
    }
    const absolute = path.resolve(this.root, file);
    let now: Buffer;
    try {
      now = readFileSync(absolute);
    } catch (error) {
      throw new UsageError(`${file} was not fixed: ${messageOf(error)}`);
    }
    if (!now.equals(this.#bytes)) {
      throw new UsageError(`${file} changed while its examples ran, so it was not fixed`, {
        hint: 'run --fix again',
      });
    }
    writeAtomically(absolute, bytes);
    this.#context.notice('info', `Fixed ${plural(this.#fixed.length, 'result')} in ${file}`);
    return true;
  }

  /** The same examples, with the same results, except that those which were fixed now pass. */
  #holds(before: Example[] | undefined, after: Example[] | undefined): boolean {
    if (!before || !after) return false;
    const [old, now] = [withInner(before), withInner(after)];
    const key = ({ wantLine, source }: Example) => `${wantLine} ${source}`;
    const fixes = new Map(this.#fixed.map((failure) => [key(failure.example), failure]));
    return (
      old.length === now.length &&
      old.every((example, index) => {
        const [twin, fix] = [now[index] as Example, fixes.get(key(example))];
        if (!example.inner && twin.source !== example.source) return false;
        if (!fix) return twin.want === example.want;
        return judge(twin, { ...fix.observed, accepted: undefined }, fix.comparison) === 'right';
      })
    );
  }

  #plan({ example, observed, comparison }: Failure, { container }: Docstring): string | undefined {
    if (!this.#text) {
      // Read as Latin-1, a file in a code page keeps every byte that is not edited, whichever page it is.
      const isLegacy = isInCodePage(this.#bytes);
      const text = isLegacy ? this.#bytes.toString('latin1') : decode(this.#bytes);
      const isAsciiOnly = isLegacy || (container.startsWith('python') && DECLARED_ENCODING.test(text));
      this.#text = { rewriter: new Rewriter(text), isLegacy, isAsciiOnly };
    }
    if (this.#text.isAsciiOnly && /\P{ASCII}/u.test(resultText(observed)))
      return 'its result is not ASCII, and the file is in neither UTF-8 nor UTF-16';
    return this.#text.rewriter.fix(example, { ...observed, accepted: undefined }, container, comparison);
  }

  #refuse({ line }: Example, reason: string): void {
    this.#context.notice('warning', `${this.#context.file.path}:${line}: not fixed: ${reason}`);
  }
}
