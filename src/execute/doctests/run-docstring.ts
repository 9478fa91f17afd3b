/** Runs the examples of one docstring in one scope, under one time limit. */
import type { Comparison } from '../../doctest/checker.js';
import type { Docstring, Example } from '../../doctest/docstring.js';
import type { ExampleFacts } from '../../doctest/facts.js';
import { describeMismatch } from '../../doctest/mismatch.js';
import { judge } from '../../doctest/verdict.js';
import type { ExampleToRun } from '../../model/doctest-protocol.js';
import type { Outcome } from '../../model/outcome.js';
import type { Language } from '../../model/results.js';
import type { Selected } from '../../model/selection.js';
import type { DoctestSettings } from '../../plan/plan.js';
import type { KnownFailures } from '../../store/known-failures.js';
import type { FileContext, Measured } from '../file-context.js';
import { outcomeInstead } from './answers.js';
import type { Fixer } from './fixer.js';
import type { DoctestHooks } from './hooks.js';
import { Ledger } from './ledger.js';
import { missingProgram, packagesAmong } from './programs.js';

export interface FileRun {
  context: FileContext;
  settings: DoctestSettings;
  /** How examples of a language are compared where no directive says otherwise. */
  defaultsFor(language: Language): Promise<Comparison>;
  known: KnownFailures | undefined;
  fixer: Fixer | undefined;
  prelude: DoctestHooks['prelude'];
}

function toRun({ source, line, typescript, style, want }: Example): ExampleToRun {
  return { source, line, ...(style !== 'prompt' && { claim: want }), ...(typescript && { typescript }) };
}

function placed(outcome: Outcome, example: Example, limitMs: number): Outcome {
  const during = `the example at line ${example.line}`;
  if (outcome.kind === 'timed-out') return { ...outcome, limitMs: limitMs || outcome.limitMs, during };
  return outcome.kind === 'errored' ? { ...outcome, reason: `${outcome.reason} (${during})` } : outcome;
}

/** Returns what stood in the way, if anything did. */
async function openScope(
  { context, settings, prelude }: FileRun,
  language: Language,
  scope: { id: string; name: string; requires: string[] },
): Promise<Outcome | 'cancelled' | undefined> {
  const { file } = context;
  let answer = await context.request(language, {
    type: 'open-scope',
    file: file.path,
    normal: settings.normal,
    ...scope,
  });
  if (answer.type === 'ready' && prelude) {
    const example = { source: prelude(language), line: 1 };
    answer = await context.request(language, { type: 'evaluate', example, limitMs: settings.timeout * 1000 });
  }
  if (answer.type === 'ready') return undefined;
  if (answer.type !== 'evaluated') return answer.type === 'cancelled' ? answer.type : outcomeInstead(answer);
  const { error } = answer.evaluation;
  return error && { kind: 'errored', reason: 'the names given for its scope could not be defined', error };
}

/** Undefined when the run is ending early, and the docstring gets no result. */
export async function runDocstring(
  run: FileRun,
  docstring: Docstring,
  test: Selected,
): Promise<Measured | undefined> {
  const { context, settings, fixer } = run;
  const { file } = context;
  const ledger = new Ledger(test.id, run.known);
  const limitMs = settings.timeout * 1000;
  let [durationMs, cpuMs] = [0, 0];
  const end = (ending?: Outcome, example?: Example): Measured => {
    const outcome = ledger.close(ending, example);
    return { outcome, durationMs, cpuMs, examples: ledger.examples, output: context.takeOutput() };
  };

  const skip = docstring.skip ?? missingProgram(docstring.requires);
  if (skip !== undefined) return end({ kind: 'skipped', reason: skip });
  if (docstring.malformed) {
    const { line, problem } = docstring.malformed;
    return end({ kind: 'errored', reason: `${file.path}:${line}: ${problem}` });
  }

  const opened = new Set<Language>();
  for (const example of docstring.examples) {
    const { language, tolerance } = example;
    const defaults = await run.defaultsFor(language);
    const flags = { ...defaults.flags, ...example.options };
    if (flags.SKIP) {
      ledger.skipped(example);
      continue;
    }
    if (!opened.has(language)) {
      // In a text file with two languages, packages are those of the first.
      const requires = opened.size === 0 ? packagesAmong(docstring.requires) : [];
      const obstacle = await openScope(run, language, { id: test.id, name: docstring.name, requires });
      if (obstacle) return obstacle === 'cancelled' ? undefined : end(obstacle);
      opened.add(language);
    }

    const started = performance.now();
    const leftMs = limitMs && Math.max(1, Math.ceil(limitMs - durationMs));
    const answer = await context.request(language, {
      type: 'evaluate',
      example: toRun(example),
      limitMs: leftMs,
    });
    durationMs += performance.now() - started;
    if (answer.type === 'cancelled') return undefined;
    if (answer.type !== 'evaluated') return end(placed(outcomeInstead(answer), example, limitMs), example);
    cpuMs += answer.cpuMs;
    // Many quick examples can use up the limit without any one of them overrunning its share.
    if (limitMs && durationMs > limitMs)
      return end(placed({ kind: 'timed-out', limitMs, frames: [] }, example, limitMs), example);

    const observed = { ...answer.evaluation, facts: answer.evaluation.facts as ExampleFacts | undefined };
    const comparison = { ...defaults, flags, tolerance };
    const verdict = judge(example, observed, comparison);
    if (
      verdict === 'right' ||
      (verdict !== 'threw' && fixer?.fix(example, observed, docstring.container, comparison))
    ) {
      ledger.passed(example);
      continue;
    }
    const isQuiet = flags.REPORT_ONLY_FIRST_FAILURE && ledger.hasNewFailure;
    ledger.failed(example, isQuiet ? undefined : () => describeMismatch(example, observed, verdict, flags));
    if (settings.pdb && observed.error && ledger.examples.at(-1)?.code === 'F') {
      const debugged = await context.request(language, { type: 'debug-example' });
      if (debugged.type !== 'ready') break;
    }
    if (flags.FAIL_FAST && ledger.hasNewFailure) break;
  }
  return end();
}
