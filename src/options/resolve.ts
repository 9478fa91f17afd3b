/** Joins the caller's options, the config file and the defaults into one checked whole. */
import { existsSync, realpathSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import type { RunKind } from '../model/results.js';
import { UsageError } from '../support/errors.js';
import { nearestPath } from '../support/suggest.js';
import { findConfigFile, findRoot, type ImportConfig, readConfig } from './config.js';
import { OPTION_TABLE, type OptionName, type Options, specsOf, type UserOptions } from './table.js';
import { checkValue, flagOf, isList } from './validate.js';

const DEFAULT_TIMEOUT_SECONDS = 300;

type Conflict = [first: OptionName, second: OptionName, hint: string];

/** Pairs that cannot both be set, and what to do about it. */
const CONFLICTS: Conflict[] = [
  [
    'recordTimings',
    'split',
    'that would change the plan under the other parts: give each part --json, then run --merge part*.json --record-timings',
  ],
  ['merge', 'split', 'the reports say which parts they are: drop --split'],
  ['merge', 'watch', 'a merge runs no test: drop --watch'],
  ['merge', 'rerun', 'a merge runs no test: drop --rerun'],
  ['merge', 'fix', 'a merge runs no test: drop --fix'],
  ['merge', 'verify', 'a merge runs no test: drop --verify'],
  ['merge', 'diagnose', 'give the merged report to --replay, with --diagnose'],
  ...(['split', 'merge', 'watch', 'lastFailed', 'changed', 'rerun', 'verify', 'sequence'] as const).map(
    (other): Conflict => ['replay', other, 'a replay takes its tests from the report: drop one of them'],
  ),
  ...(
    [
      'split',
      'watch',
      'lastFailed',
      'changed',
      'rerun',
      'list',
      'kw',
      'slow',
      'maxfail',
      'pdb',
      'fix',
      'updateSnapshots',
    ] as const
  ).map(
    (other): Conflict => [
      'verify',
      other,
      'both runners must run whole files, and leave them as they are: drop one of them',
    ],
  ),
  ['diagnose', 'pdb', 'drop one of them'],
  ['diagnose', 'fix', 'drop one of them'],
  ['watch', 'list', 'drop one of them'],
  ['sequence', 'split', 'a sequence names its own files: drop --split'],
  ['fix', 'updateKnownFailures', 'fix first, then record what still fails'],
];

/** Makes lists of single strings, and paths absolute from `base`. */
export function normalised(values: UserOptions, base: string): Record<string, unknown> {
  const result: Record<string, unknown> = {};
  for (const [name, spec] of specsOf()) {
    const value = values[name];
    if (value === undefined) continue;
    // An interpreter may be a bare name, to be looked up on PATH.
    const isPath = spec.type.startsWith('path') || (name === 'python' && /[\\/]/.test(String(value)));
    const items = [value].flat().map((item) => (isPath ? path.resolve(base, String(item)) : item));
    result[name] = isList(spec) ? items : items[0];
  }
  return result;
}

function existingFolder(root: string): string {
  const found = existsSync(root);
  if (found && statSync(root).isDirectory()) return realpathSync.native(root);
  throw new UsageError(`the root ${root} ${found ? 'is not a folder' : 'does not exist'}`, {
    hint: nearestPath(root) ?? "give --root the project's folder",
  });
}

function existingSetupFile(file: string, root: string): string {
  // With --root, users write the path from either place.
  const found = [file, path.join(root, path.relative('.', file))].find((candidate) => existsSync(candidate));
  if (found) return found;
  throw new UsageError(`the set-up file ${file} does not exist`, {
    hint: nearestPath(file) ?? 'check the path given to --setup',
  });
}

export function hashSeedOfEnvironment(): number | undefined {
  const text = process.env.PYTHONHASHSEED;
  if (!text || text === 'random') return undefined;
  const seed = /^\d+$/.test(text) ? Number(text) : text;
  checkValue('PYTHONHASHSEED', OPTION_TABLE.hashSeed, seed);
  return seed as number;
}

function refuseConflicts(options: Options): void {
  const isSet = (name: OptionName) => [options[name]].flat().some(Boolean);
  for (const [first, second, hint] of CONFLICTS) {
    if (isSet(first) && isSet(second)) {
      throw new UsageError(
        `${flagOf(OPTION_TABLE[first])} cannot be used with ${flagOf(OPTION_TABLE[second])}`,
        { hint },
      );
    }
  }
  if (options.merge.length > 0 && options.filters.length > 0) {
    throw new UsageError(`--merge takes no filters, but got "${options.filters[0]}"`, {
      hint: 'put all reports after --merge',
    });
  }
  if (options.isolate && (options.sequence || !options.subprocess)) {
    throw new UsageError(
      `--isolate cannot be used with ${options.sequence ? '--sequence' : '--no-subprocess'}`,
      { hint: 'drop one of them' },
    );
  }
  if ((options.retries > 0 || options.diagnose) && !options.subprocess) {
    throw new UsageError(
      `${options.diagnose ? '--diagnose' : '--retries'} cannot be used with --no-subprocess`,
      {
        hint: 'it needs fresh workers',
      },
    );
  }
  if (options.watch && !options.subprocess) {
    throw new UsageError('--watch cannot be used with --no-subprocess', {
      hint: 'only a fresh worker sees a changed module',
    });
  }
}

/** `given` has been through `checkOptions`. */
export async function resolveOptions(
  kind: RunKind,
  filters: readonly string[],
  given: UserOptions,
  { importConfig, marksRoot }: { importConfig: ImportConfig; marksRoot?: (folder: string) => boolean },
): Promise<Options> {
  const start =
    given.root === undefined ? findRoot('.', marksRoot) : existingFolder(path.resolve(given.root));
  const config = given.config === undefined ? findConfigFile(start) : path.resolve(given.config);
  const configured = config ? normalised(await readConfig(config, importConfig), path.dirname(config)) : {};
  const defaults = Object.fromEntries(
    specsOf().map(([name, spec]) => [name, isList(spec) ? [] : spec.default]),
  );
  const joined = { ...defaults, root: start, ...configured, ...normalised(given, '.') } as unknown as Options;

  const root = existingFolder(joined.root);
  const oneWorker = joined.pdb || joined.sequence || !joined.subprocess;
  // A limit in the config file is meant for the everyday run, which has no slow tests.
  const timeout = given.timeout ?? (joined.slow ? 0 : (joined.timeout ?? DEFAULT_TIMEOUT_SECONDS));
  const options: Options = {
    ...joined,
    kind,
    filters,
    given,
    root,
    config,
    setup: joined.setup.map((file) => existingSetupFile(file, root)),
    hashSeed: joined.hashSeed ?? hashSeedOfEnvironment(),
    random: joined.random || !joined.sort,
    workers: oneWorker ? 1 : (joined.workers ?? availableParallelism()),
    workersChosen: joined.workers !== undefined,
    timeout: joined.pdb ? 0 : timeout,
    timeoutChosen: joined.timeout !== undefined || joined.slow || joined.pdb,
    fix: joined.fix || joined.fixEqual,
    maxfail: joined.exitfirst ? 1 : joined.maxfail,
    capture: joined.capture && !joined.pdb,
  };
  refuseConflicts(options);
  return options;
}
