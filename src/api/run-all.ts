/** `runAllTests()`: tests, then doctests, then example scripts. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { matchesFilter } from '../discover/filters.js';
import { walk } from '../discover/walk.js';
import { runScripts } from '../execute/scripts.js';
import { marksRoot } from '../frameworks/index.js';
import type { RunResult } from '../model/results.js';
import { importConfig } from '../modes/import-config.js';
import { resolveOptions } from '../options/resolve.js';
import { checkOptions } from '../options/validate.js';
import { defaultReporters } from '../report/reporters.js';
import { NothingSelectedError } from '../support/errors.js';
import { relativePath } from '../support/files.js';
import { nearestPath } from '../support/suggest.js';
import { checkKeywords } from './keywords.js';
import { doctest, type RunOptions, test } from './run.js';

export interface ExamplesOptions {
  /** The folder of scripts, relative to the root; `examples` by default. */
  folder?: string;
  /** Whether what a script prints is shown only if it fails; true by default. */
  quiet?: boolean;
  /** Seconds for each script. */
  timeout?: number;
}

export interface RunAllOptions extends Pick<RunOptions, 'root' | 'config' | 'reporters' | 'signal'> {
  /** Filters of the tests. */
  testArgs?: readonly string[];
  testKwargs?: RunOptions;
  /** Filters of the doctests. */
  doctestArgs?: readonly string[];
  doctestKwargs?: RunOptions;
  /** Filters of the scripts. */
  examplesArgs?: readonly string[];
  examplesKwargs?: ExamplesOptions;
}

export interface RunAllResult {
  /** True when no stage failed, and at least one ran. */
  ok: boolean;
  /** Undefined for a stage of which the project has nothing. */
  tests: RunResult | undefined;
  doctests: RunResult | undefined;
  examples: RunResult | undefined;
}

const KEYWORDS = [
  'root',
  'config',
  'reporters',
  'signal',
  'testArgs',
  'testKwargs',
  'doctestArgs',
  'doctestKwargs',
  'examplesArgs',
  'examplesKwargs',
];

async function examples(
  filters: readonly string[],
  { folder, quiet = true, timeout }: ExamplesOptions,
  shared: RunOptions,
): Promise<RunResult | undefined> {
  const given = checkOptions(
    { root: shared.root, config: shared.config, python: shared.python, timeout, capture: quiet },
    'examplesKwargs',
    'test',
  );
  const options = await resolveOptions('test', [], given, { importConfig, marksRoot });
  const place = path.resolve(options.root, folder ?? 'examples');
  const all = existsSync(place)
    ? walk(place, ['**/*.{js,mjs,cjs,ts,mts,cts,py}'], ['**/*.d.ts', '**/__init__.py'])
    : [];
  const scripts = all.map((file) => relativePath(options.root, path.join(place, file)));
  const unmatched = filters.find((filter) => !scripts.some((file) => matchesFilter(file, filter)));
  if (unmatched !== undefined || (folder !== undefined && all.length === 0)) {
    throw new NothingSelectedError(
      `no script under ${place}${unmatched === undefined ? '' : ` matches "${unmatched}"`}`,
      { hint: nearestPath(place) },
    );
  }
  if (scripts.length === 0) return undefined;
  const chosen = scripts.filter(
    (file) => filters.length === 0 || filters.some((filter) => matchesFilter(file, filter)),
  );
  const reporters = shared.reporters ?? defaultReporters(options);
  return runScripts(
    options,
    chosen,
    (event) => {
      for (const reporter of reporters) reporter.onEvent(event);
    },
    shared.signal,
  );
}

/** A project need not have every stage, but a selection that the caller made must match something. */
async function unlessAbsent(
  stage: Promise<RunResult>,
  filters: readonly string[],
  { kw, slow }: RunOptions,
): Promise<RunResult | undefined> {
  try {
    return await stage;
  } catch (error) {
    if (error instanceof NothingSelectedError && filters.length === 0 && !kw && !slow) return undefined;
    throw error;
  }
}

/** Runs the three stages in turn. One that fails does not stop the next. */
export async function runAllTests(options: RunAllOptions = {}): Promise<RunAllResult> {
  checkKeywords('runAllTests()', options, KEYWORDS);
  const {
    testArgs = [],
    testKwargs = {},
    doctestArgs = [],
    doctestKwargs = {},
    examplesArgs = [],
    examplesKwargs = {},
    ...common
  } = options;
  // Before anything runs, so that a typo in the last stage does not cost the first two.
  checkOptions(doctestKwargs, 'doctestKwargs', 'doctest', ['reporters', 'signal']);
  checkKeywords('examplesKwargs', examplesKwargs, ['folder', 'quiet', 'timeout']);
  const shared = { ...(testKwargs.root && { root: testKwargs.root }), ...common };

  const tests = await unlessAbsent(test(testArgs, { ...shared, ...testKwargs }), testArgs, testKwargs);
  const doctests = await unlessAbsent(
    doctest(doctestArgs, { ...shared, ...doctestKwargs }),
    doctestArgs,
    doctestKwargs,
  );
  const scripts = await examples(examplesArgs, examplesKwargs, { python: testKwargs.python, ...shared });
  const ran = [tests, doctests, scripts].filter((stage) => stage !== undefined);
  return { ok: ran.length > 0 && ran.every((stage) => stage.ok), tests, doctests, examples: scripts };
}
