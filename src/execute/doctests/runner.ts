/** The parent's side of `cas-doctest`: for each file, finds the docstrings, then runs those selected. */
import type { Comparison } from '../../doctest/checker.js';
import type { Docstring, Example, Unchecked } from '../../doctest/docstring.js';
import { DEFAULT_FLAGS, flagsFromNames, withoutForeignFlags } from '../../doctest/flags.js';
import type { Language, RunResult } from '../../model/results.js';
import type { Selected } from '../../model/selection.js';
import type { DoctestSettings } from '../../plan/plan.js';
import { KnownFailures } from '../../store/known-failures.js';
import { UsageError } from '../../support/errors.js';
import type { FileContext } from '../file-context.js';
import type { FileRun } from './file-run.js';
import { findDocstrings, readExamples } from './find.js';
import { Fixer } from './fixer.js';
import type { DoctestHooks } from './hooks.js';
import { Ledger } from './ledger.js';
import { NearbyFiles } from './nearby-files.js';
import { runDocstring, STRAY, uncheckedOf } from './run-docstring.js';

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

function warnOfStrays(context: FileContext, docstrings: Docstring[]): void {
  const [stray, ...others] = docstrings.flatMap((docstring) => docstring.strayClaims);
  const more = others.length > 0 ? ` (and ${others.length} more in this file)` : '';
  if (stray !== undefined)
    context.notice('warning', `${context.file.path}:${stray}: not checked: ${STRAY}${more}`);
}

/** Records each docstring as it ends. Returns the results that were not compared. */
async function runSelected(
  run: FileRun,
  docstrings: Docstring[],
  selected: Selected[],
): Promise<Unchecked[]> {
  const { context } = run;
  const unchecked: Unchecked[][] = [];
  for (const test of selected) {
    const docstring = docstrings[test.index];
    if (context.cancelled || !docstring) break;
    context.begin(test);
    const result = await runDocstring(run, docstring, test.id);
    if (result) context.record(test, result);
    unchecked.push(result?.unchecked ?? []);
  }
  return unchecked.flat();
}

export function createDoctestRunner(settings: DoctestSettings, hooks: DoctestHooks): DoctestRunner {
  const refuse = (problem: string) => new UsageError(`--doctest-flags: ${problem}`);
  const userFlags = flagsFromNames(settings.doctestFlags, refuse);
  const known = openKnownFailures(settings);
  const defaults = new Map<Language, Promise<Comparison>>();

  const nearbyFiles = new NearbyFiles(settings.root);

  async function loadDefaults(context: FileContext, language: Language): Promise<Comparison> {
    const project = (await context.facts(language)).doctestDefaults;
    const projectFlags = flagsFromNames((project?.flags ?? []).map(withoutForeignFlags), refuse);
    return {
      checkOutput: hooks.checkOutput,
      followsProject: !settings.floats && settings.doctestFlags.length === 0 && !hooks.checkOutput,
      floats: settings.floats ?? project?.floats ?? 'digits',
      flags: { ...DEFAULT_FLAGS, ...projectFlags, ...userFlags },
    };
  }

  async function comparisonFor(
    context: FileContext,
    { sphinxFlags }: Docstring,
    example: Example,
  ): Promise<Comparison> {
    const { language, options, tolerance, group } = example;
    if (!defaults.has(language)) defaults.set(language, loadDefaults(context, language));
    const usual = await (defaults.get(language) as Promise<Comparison>);
    if (!sphinxFlags || group === undefined)
      return { ...usual, flags: { ...usual.flags, ...options }, tolerance };
    const flags = {
      ...flagsFromNames(sphinxFlags.map(withoutForeignFlags), refuse),
      ...userFlags,
      ...options,
    };
    return { ...usual, floats: settings.floats ?? 'exact', flags };
  }

  async function runFile(context: FileContext): Promise<void> {
    const file = context.file.path;
    const isHosted =
      context.file.suite !== undefined &&
      context.file.language === 'python' &&
      !!(await context.facts('python')).hostsDoctests;
    const sphinx = isHosted ? undefined : nearbyFiles.sphinxFor(file);
    const source = { context, root: settings.root, hooks, sphinx, isHosted, isStrict: settings.strict };
    const found = await findDocstrings(source);
    if (found.type === 'cancelled') return;
    if (found.type === 'failed') {
      if (!settings.list) context.noteUnchecked(found.unchecked ?? []);
      return context.recordFile(new Ledger(file, known).close(found.outcome), found.line);
    }
    known?.note(file, []);

    const isTest = (docstring: Docstring) =>
      docstring.examples.length > 0 ||
      docstring.malformed ||
      (settings.strict && uncheckedOf(docstring).some(({ isMarked }) => !isMarked));
    const docstrings = found.docstrings.filter(isTest);
    hooks.onFound?.(docstrings);
    const selected = context.select(
      docstrings.map(({ name, line, malformed }) => ({ titles: [name], line: malformed?.line ?? line })),
    );
    if (settings.list) return;
    context.countBlocksLeftAlone(
      found.docstrings.reduce((sum, docstring) => sum + docstring.blocksLeftAlone, 0),
    );
    warnOfStrays(context, found.docstrings);

    const fixer =
      settings.fix || settings.fixEqual
        ? new Fixer(context, settings.root, found.bytes, settings.fixEqual)
        : undefined;
    const run: FileRun = {
      context,
      settings,
      sphinx,
      known,
      fixer,
      prelude: hooks.prelude,
      comparisonFor: (docstring, example) => comparisonFor(context, docstring, example),
      recipesFor: ({ recipes = [] }) => [...recipes, ...nearbyFiles.recipesFor(file)],
    };
    let unchecked = await runSelected(run, docstrings, selected);
    // What was counted as fixed must fail after all.
    if (fixer && !(await fixer.save((bytes) => readExamples(source, bytes))))
      unchecked = await runSelected({ ...run, fixer: undefined }, docstrings, selected);
    const outsideTests = found.docstrings.filter((docstring) => !isTest(docstring)).flatMap(uncheckedOf);
    context.noteUnchecked([...outsideTests, ...unchecked].map(({ line, reason }) => ({ line, reason })));
  }

  return { runFile, finish: (result) => known?.save(result) };
}
