/** The parent's side of `cas-doctest`: for each file, finds the docstrings, then runs those selected. */
import type { Comparison } from '../../doctest/checker.js';
import { DEFAULT_FLAGS, flagsFromNames } from '../../doctest/flags.js';
import type { Language, RunResult } from '../../model/results.js';
import type { DoctestSettings } from '../../plan/plan.js';
import { KnownFailures } from '../../store/known-failures.js';
import { UsageError } from '../../support/errors.js';
import type { FileContext } from '../file-context.js';
import { findDocstrings } from './find.js';
import { Fixer } from './fixer.js';
import type { DoctestHooks } from './hooks.js';
import { Ledger } from './ledger.js';
import { runDocstring } from './run-docstring.js';

export interface DoctestRunner {
  runFile(context: FileContext): Promise<void>;
  finish(result: RunResult): void;
}

function openKnownFailures({
  knownFailures,
  updateKnownFailures,
  list,
}: DoctestSettings): KnownFailures | undefined {
  if (knownFailures !== undefined)
    return list ? undefined : new KnownFailures(knownFailures, updateKnownFailures);
  if (!updateKnownFailures) return undefined;
  throw new UsageError('--update-known-failures needs a file to write', {
    hint: 'add --known-failures known-failures.json',
  });
}

export function createDoctestRunner(settings: DoctestSettings, hooks: DoctestHooks): DoctestRunner {
  const refuse = (problem: string) => new UsageError(`--doctest-flags: ${problem}`);
  const userFlags = flagsFromNames(settings.doctestFlags, refuse);
  const known = openKnownFailures(settings);
  const defaults = new Map<Language, Promise<Comparison>>();

  async function loadDefaults(context: FileContext, language: Language): Promise<Comparison> {
    const project = (await context.facts(language)).doctestDefaults;
    return {
      checkOutput: hooks.checkOutput,
      floats: settings.floats ?? project?.floats ?? 'digits',
      flags: { ...DEFAULT_FLAGS, ...flagsFromNames(project?.flags ?? [], refuse), ...userFlags },
    };
  }

  async function runFile(context: FileContext): Promise<void> {
    const file = context.file.path;
    const found = await findDocstrings(context, settings.root, hooks);
    if (found.type === 'cancelled') return;
    if (found.type === 'failed')
      return context.recordFile(new Ledger(file, known).close(found.outcome), found.line);
    known?.note(file, []);

    const docstrings = found.docstrings.filter(({ examples, malformed }) => examples.length > 0 || malformed);
    hooks.onFound?.(docstrings);
    const selected = context.select(
      docstrings.map(({ name, line, malformed }) => ({ titles: [name], line: malformed?.line ?? line })),
    );
    if (settings.list) return;
    context.countBlocksLeftAlone(
      found.docstrings.reduce((sum, docstring) => sum + docstring.blocksLeftAlone, 0),
    );
    const [stray, ...others] = found.docstrings.flatMap((docstring) => docstring.strayClaims);
    if (stray !== undefined) {
      const more = others.length > 0 ? ` (and ${others.length} more in this file)` : '';
      context.notice(
        'warning',
        `${file}:${stray}: not checked: a result comment must follow a whole top-level statement, in a block without prompts${more}`,
      );
    }

    const fixer = settings.fix ? new Fixer(context, settings.root, found.bytes) : undefined;
    const defaultsFor = (language: Language) => {
      if (!defaults.has(language)) defaults.set(language, loadDefaults(context, language));
      return defaults.get(language) as Promise<Comparison>;
    };
    for (const test of selected) {
      const docstring = docstrings[test.index];
      if (context.cancelled || !docstring) break;
      context.begin(test);
      const measured = await runDocstring(
        { context, settings, defaultsFor, known, fixer, prelude: hooks.prelude },
        docstring,
        test,
      );
      if (measured) context.record(test, measured);
    }
    fixer?.save();
  }

  return { runFile, finish: (result) => known?.save(result) };
}
