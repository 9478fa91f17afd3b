/** Joins the reports of a split's parts into the result of the whole, once it is sure that they are one. */
import { failsRun } from '../model/outcome.js';
import { type FileResult, type RunInfo, type TestResult, tally } from '../model/results.js';
import type { Options } from '../options/table.js';
import { EXIT, type ExitCode, UsageError } from '../support/errors.js';
import { pick } from '../support/pick.js';
import { plural } from '../support/plural.js';
import { hashSeedText, secondsText } from './describe.js';
import type { ShownRun } from './ending.js';
import { type PartReport, readWhole } from './whole.js';

type MergeOptions = Pick<Options, 'root' | 'kind' | 'merge' | 'failOnTimeout' | 'failOnFlaky'>;

/** The same result from two parts. Each that loads a divided file may find it skipped, broken, or throwing late. */
function settled(earlier: TestResult, test: TestResult, part: PartReport): TestResult {
  if (test.id !== test.file && !(earlier.code === 'E' && test.code === 'E')) {
    throw new UsageError(`${test.id} has two results, one of them in ${part.source}`, {
      hint: 'run every part again on the same commit',
    });
  }
  return failsRun(earlier.code, false) || !failsRun(test.code, true) ? earlier : test;
}

function joined(earlier: FileResult, piece: FileResult, part: PartReport): FileResult {
  const tests = new Map(earlier.tests.map((test) => [test.id, test]));
  for (const test of piece.tests) {
    const twin = tests.get(test.id);
    tests.set(test.id, twin ? settled(twin, test, part) : test);
  }
  const unchecked = new Map(
    [earlier, piece].flatMap((file) => file.unchecked ?? []).map((each) => [each.line, each]),
  );
  // What holds for one piece says nothing of the file.
  const { collected: _, endMs: __, ...whole } = { ...piece, ...earlier };
  return {
    ...whole,
    loadMs: Math.min(earlier.loadMs, piece.loadMs),
    complete: !part.plan.narrowed,
    tests: [...tests.values()].sort((a, b) => a.line - b.line),
    ...(piece.blocksLeftAlone && { blocksLeftAlone: piece.blocksLeftAlone }),
    ...(piece.crowding && { crowding: Math.max(piece.crowding, earlier.crowding ?? 1) }),
    ...(unchecked.size > 0 && { unchecked: [...unchecked.values()] }),
  };
}

function joinFiles(parts: PartReport[]): FileResult[] {
  const files = new Map<string, FileResult>();
  for (const part of parts) {
    for (const file of part.fileResults) {
      const earlier = files.get(file.file);
      files.set(file.file, earlier ? joined(earlier, file, part) : file);
    }
  }
  return [...files.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
}

/** The ways in which the whole fails that no test's result shows. */
function hiddenFailures(parts: PartReport[]): { exitCode: ExitCode; cause: string }[] {
  const unexplained = parts.filter(
    ({ exitCode, tests, failOnTimeout, failOnFlaky }) =>
      exitCode !== EXIT.ok &&
      !tests.some(({ code, flaky }) => failsRun(code, failOnTimeout) || (flaky && failOnFlaky)),
  );
  const unmatched = parts[0]?.plan.unmatched?.filter((filter) =>
    parts.every(({ plan }) => plan.unmatched?.includes(filter)),
  );
  return [
    ...(unmatched ?? []).map((filter) => ({
      exitCode: EXIT.nothingSelected,
      cause: `the filter "${filter}" matches nothing in any part`,
    })),
    ...unexplained.map(({ split, exitCode }) => ({
      exitCode,
      cause: `part ${split} exited with code ${exitCode}; its own output says why`,
    })),
  ].sort((a, b) => a.exitCode - b.exitCode);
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

export function mergeReports(options: MergeOptions): ShownRun {
  const parts = readWhole(options);
  const [first] = parts;
  const fileResults = joinFiles(parts);
  const failOnFlaky = options.failOnFlaky || parts.some((part) => part.failOnFlaky);
  const info: RunInfo = {
    ...pick(first, ['kind', 'seed', 'hashSeed', 'workers', 'given', 'unaffected']),
    root: options.root,
    failOnTimeout: first.failOnTimeout && options.failOnTimeout,
    ...(failOnFlaky && { failOnFlaky }),
    files: fileResults.map((file) => file.file),
    header: headerOf(parts),
  };
  // The parts ran side by side, so the whole took as long as the longest.
  const result = tally(info, fileResults, Math.max(...parts.map((part) => part.durationMs)));
  const hidden = hiddenFailures(parts);
  const exitCode =
    result.exitCode === EXIT.failures ? result.exitCode : (hidden[0]?.exitCode ?? result.exitCode);
  const sequences = parts.flatMap((part) => part.sequences ?? []);
  return {
    ...result,
    ok: exitCode === EXIT.ok,
    exitCode,
    causes: hidden.map(({ cause }) => cause),
    parts: parts.map((part) =>
      pick(part, ['split', 'seed', 'hashSeed', 'exitCode', 'durationMs', 'fileResults']),
    ),
    ...(sequences.length > 0 && { sequences }),
  };
}
