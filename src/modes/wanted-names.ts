/** Checks that a run found what was asked for by name, which is known only once files have loaded. */
import { type Filter, keepsFile, parseFilter, picksName } from '../discover/filters.js';
import type { RunResult } from '../model/results.js';
import type { FoundFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { EXIT, NothingSelectedError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';

/** Enough names to suggest from. */
const MAX_NAMES = 5_000;

export class WantedNames {
  /** Each `file::name` filter that nothing has matched yet, with its files that have not been looked at. */
  readonly #unmatched = new Map<Filter, Set<string>>();
  readonly #names: string[] = [];

  constructor(
    private readonly options: Pick<Options, 'root' | 'kind' | 'filters' | 'kw' | 'slow' | 'lastFailed'>,
    files: readonly FoundFile[],
  ) {
    for (const text of options.filters.filter((filter) => filter.includes('::'))) {
      const filter = parseFilter(text, options.root);
      this.#unmatched.set(
        filter,
        new Set(files.map(({ path }) => path).filter((path) => keepsFile(filter, path))),
      );
    }
  }

  /** A file that did not load has no `names`, and may have any test. */
  see(file: string, names: readonly string[] | undefined): void {
    this.#names.push(...(names ?? []).slice(0, MAX_NAMES - this.#names.length));
    for (const [filter, unseen] of this.#unmatched) {
      if (unseen.delete(file) && (names?.some((name) => picksName(filter.name ?? '', name)) ?? true))
        this.#unmatched.delete(filter);
    }
  }

  /** A filter that has been tried on all its files, which in one part of a split it may not be. */
  get #missed(): Filter | undefined {
    return [...this.#unmatched].find(([, unseen]) => unseen.size === 0)?.[0];
  }

  /** The result, no longer a success if a filter matched nothing. */
  judge(result: RunResult): RunResult {
    const unmatched = [...this.#unmatched.keys()].map(({ text }) => text);
    return {
      ...result,
      ...(result.part && { part: { ...result.part, unmatched } }),
      ...(result.ok && this.#missed && { ok: false, exitCode: EXIT.nothingSelected }),
    };
  }

  /** Throws the cause of a result that selected nothing. */
  explain(result: RunResult): void {
    if (result.exitCode !== EXIT.nothingSelected) return;
    const { kw, slow, kind, lastFailed } = this.options;
    const noun = kind === 'test' ? 'test' : 'docstring';
    const missed = this.#missed;
    if (missed) {
      throw new NothingSelectedError(`the filter "${missed.text}" matches no ${noun}`, {
        hint: didYouMean(missed.name ?? '', this.#names),
      });
    }
    if (this.#names.length === 0) {
      const hint =
        kind === 'test'
          ? 'export test_* functions, or call it() or test()'
          : 'write >>> prompts, or // => results under @example';
      throw new NothingSelectedError(`the selected files hold no ${noun}`, { hint });
    }
    if (kw.length > 0) {
      const words = this.#names.flatMap((name) => name.split(/::|\s+/));
      const message = `-k ${kw.join(' ')} matches no ${slow ? 'slow ' : ''}${noun}`;
      throw new NothingSelectedError(message, { hint: didYouMean(kw[0] ?? '', new Set(words)) });
    }
    if (lastFailed && !slow)
      throw new NothingSelectedError('the filters select nothing that failed last', {
        hint: 'drop them, or --last-failed',
      });
    throw new NothingSelectedError(`no selected ${noun} is marked slow`, {
      hint: 'drop --slow, which runs only those',
    });
  }
}
