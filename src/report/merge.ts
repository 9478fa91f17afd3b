/** Joins the reports of a split's parts into the result of the whole, once it is sure that they are one. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { failsRun } from '../model/outcome.js';
import { type FileResult, type RunInfo, type RunResult, type TestResult, tally } from '../model/results.js';
import type { Options } from '../options/table.js';
import { parseSplit, type Split } from '../plan/split-list.js';
import { type JsonReport, type ReportedTest, readReport } from '../store/report.js';
import { UsageError } from '../support/errors.js';
import { plural } from '../support/plural.js';
import { hashSeedText, secondsText } from './describe.js';
import { withFramesMoved } from './json.js';

interface PartReport extends JsonReport, Split {
  source: string;
  plan: NonNullable<JsonReport['plan']>;
}

type MergeOptions = Pick<Options, 'root' | 'kind' | 'merge' | 'failOnTimeout'>;

const MOST_NAMED = 10;

/** The shells of Windows hand `part*.json` over as it is. A pattern that matches nothing is reported as a file. */
function expanded(source: string): string[] {
  if (!/[*?]/.test(path.basename(source)) || existsSync(source)) return [source];
  const glob: typeof import('fast-glob') = createRequire(import.meta.url)('fast-glob');
  const matches = glob.sync(path.basename(source), {
    cwd: path.dirname(source),
    absolute: true,
    suppressErrors: true,
  });
  return matches.length > 0 ? matches.sort() : [source];
}

function readPart(source: string, options: MergeOptions): PartReport {
  const report = readReport(source);
  const { kind, split, plan, stopped } = report;
  if (kind !== options.kind) {
    throw new UsageError(`${source} is a report of cas-${kind}`, {
      hint: `merge it with cas-${kind} --merge`,
    });
  }
  if (split === null || !plan) {
    throw new UsageError(`${source} is not the report of a part: its run had no --split`, {
      hint: 'merge only the reports of runs such as --split 1/4 --json part1.json',
    });
  }
  if (stopped) {
    const cause = stopped === 'interrupted' ? 'was interrupted' : 'stopped at its limit of failures';
    throw new UsageError(`part ${split} in ${source} ${cause}, so not all its tests ran`, {
      hint: 'run that part again to its end, without -x or --maxfail',
    });
  }
  return { ...report, ...parseSplit(split), source, plan };
}

/** `parts` is sorted by number. */
function checkWhole(first: PartReport, parts: PartReport[]): void {
  for (const [index, part] of parts.entries()) {
    const pair = (other: PartReport): string =>
      `${other.source} (${other.split}) and ${part.source} (${part.split})`;
    if (part.parts !== first.parts) {
      throw new UsageError(`${pair(first)} are parts of different splits`, {
        hint: 'remove the reports that an earlier split left behind',
      });
    }
    const previous = parts[index - 1];
    if (previous?.part === part.part) {
      throw new UsageError(`part ${part.split} is given twice: ${previous.source} and ${part.source}`, {
        hint: 'give each part once',
      });
    }
    if (part.plan.inputs !== first.plan.inputs) {
      throw new UsageError(
        `${pair(first)} were planned from different inputs, so tests may be lost or doubled`,
        {
          hint: 'run every part on the same commit, with the same timings, filters, -k, --slow and --keep-whole',
        },
      );
    }
    if (part.failOnTimeout !== first.failOnTimeout) {
      throw new UsageError(`${pair(first)} disagree on whether a timeout fails the run`, {
        hint: 'give --no-fail-on-timeout to every part or to none',
      });
    }
  }
  const lacking = first.parts - parts.length;
  if (lacking === 0) return;
  const present = new Set(parts.map(({ part }) => part));
  const missing: string[] = [];
  for (let part = 1; missing.length < Math.min(lacking, MOST_NAMED); part++) {
    if (!present.has(part)) missing.push(`${part}/${first.parts}`);
  }
  const names = missing.join(', ') + (lacking > MOST_NAMED ? ` and ${lacking - MOST_NAMED} more` : '');
  throw new UsageError(lacking === 1 ? `part ${names} is missing` : `parts ${names} are missing`, {
    hint: 'give --merge the report of every part; a job that died may have written none',
  });
}

function restored({ message: _, stack: __, outcome, ...test }: ReportedTest, root: string): TestResult {
  const moved = outcome && withFramesMoved(outcome, (file) => path.resolve(root, file));
  return { ...test, outcome: moved ?? { kind: 'passed' } };
}

function joinTests(parts: PartReport[], root: string): Iterable<TestResult> {
  const tests = new Map<string, TestResult>();
  for (const part of parts) {
    for (const test of part.tests) {
      const earlier = tests.get(test.id);
      // Each part that loads a divided file may find that it is skipped, does not load, or throws late.
      if (earlier && test.id !== test.file && !(earlier.code === 'E' && test.code === 'E')) {
        throw new UsageError(`${test.id} has two results, one of them in ${part.source}`, {
          hint: 'run every part again on the same commit',
        });
      }
      if (!earlier || !failsRun(earlier.code, true)) tests.set(test.id, restored(test, root));
    }
  }
  return tests.values();
}

function joinFiles(parts: PartReport[], root: string): FileResult[] {
  const files = new Map<string, FileResult>();
  const divided = new Set<FileResult>();
  for (const part of parts) {
    for (const file of part.files) {
      const earlier = files.get(file.file);
      if (earlier) {
        divided.add(earlier);
        earlier.loadMs = Math.min(earlier.loadMs, file.loadMs);
        earlier.complete = !part.plan.narrowed;
        if (file.blocksLeftAlone) earlier.blocksLeftAlone = file.blocksLeftAlone;
      } else files.set(file.file, { ...file, tests: [] });
    }
  }
  for (const test of joinTests(parts, root)) files.get(test.file)?.tests.push(test);
  for (const file of divided) file.tests.sort((a, b) => a.line - b.line);
  return [...files.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
}

function headerOf(parts: PartReport[]): RunInfo['header'] {
  const agreed = (values: string[]): string =>
    new Set(values).size === 1 ? `${values[0]}` : 'differs by part';
  const seeds = agreed(parts.map((part) => String(part.seed)));
  const hashSeeds = agreed(parts.map((part) => hashSeedText(part.hashSeed)));
  const sameSeeds = new Set(parts.map((part) => `${part.seed} ${part.hashSeed}`)).size === 1;
  const shared = new Map(parts.flatMap((part) => part.header).map((line) => [line.join('\n'), line]));
  return [
    ...shared.values(),
    ['random seed', seeds],
    ['hash randomization', hashSeeds],
    ...parts.map(({ split, tests, durationMs, seed, hashSeed }): [string, string] => [
      `part ${split}`,
      `${plural(tests.length, 'test')} in ${secondsText(durationMs)}${sameSeeds ? '' : `, seed ${seed}, hash seed ${hashSeed}`}`,
    ]),
  ];
}

export function mergeReports(options: MergeOptions): RunResult {
  const parts = options.merge
    .flatMap(expanded)
    .map((source) => readPart(source, options))
    .sort((a, b) => a.part - b.part);
  const [first] = parts;
  if (!first) throw new UsageError('--merge needs the reports of the parts');
  checkWhole(first, parts);
  const fileResults = joinFiles(parts, options.root);
  const info: RunInfo = {
    kind: options.kind,
    root: options.root,
    seed: first.seed,
    hashSeed: first.hashSeed,
    workers: first.workers,
    failOnTimeout: first.failOnTimeout && options.failOnTimeout,
    files: fileResults.map((file) => file.file),
    header: headerOf(parts),
  };
  // The parts ran side by side, so the whole took as long as the longest.
  return tally(info, fileResults, Math.max(...parts.map((part) => part.durationMs)));
}
