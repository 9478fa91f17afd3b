/** All that executing a run needs to know, as plain data: it can be printed, stored and read back. */
import type { WorkerSettings } from '../model/protocol.js';
import type { RunInfo } from '../model/results.js';
import type { PlannedFile } from '../model/selection.js';
import type { Suite } from '../model/suite.js';
import type { Options } from '../options/table.js';
import { cacheDirOf } from '../support/files.js';
import { pick } from '../support/pick.js';
import { type ReplayCommand, replayCommandOf } from './replay.js';
import type { Choice } from './select.js';

const LANE_KEYS = ['isolate', 'maxfail', 'capture', 'list', 'retries'] as const;
const ENGINE_KEYS = [
  'kind',
  'root',
  'setup',
  'subprocess',
  'timeout',
  'pdb',
  'slow',
  'python',
  'pythonMode',
  'types',
  'cache',
  'enhanceAsserts',
  'runnerArgs',
  'filters',
  'changed',
  'watch',
] as const;
const DOCTEST_KEYS = [
  'root',
  'list',
  'timeout',
  'pdb',
  'normal',
  'floats',
  'doctestFlags',
  'compare',
  'strict',
  'fix',
  'fixEqual',
  'knownFailures',
  'updateKnownFailures',
] as const;

export type EngineSettings = Pick<Options, (typeof ENGINE_KEYS)[number]> & { hashSeed: number };
export type DoctestSettings = Pick<Options, (typeof DOCTEST_KEYS)[number]>;

export interface Plan {
  info: RunInfo;
  /** The files, in the order to start them. Those of one group stand together. */
  queue: PlannedFile[];
  suites: Suite[];
  /** What the user should know before the first test. */
  notices: { level: 'info' | 'warning'; message: string }[];
  choice: Choice;
  /** With `eager`, all workers start at once, and not when the first proves to be busy. */
  lanes: Pick<Options, (typeof LANE_KEYS)[number]> & { eager: boolean };
  /** `hashSeed` is that of `info`. */
  engines: Omit<EngineSettings, 'hashSeed'>;
  /** What all workers have in common, beside `info`. `setup` has the files of both languages. */
  worker: Omit<WorkerSettings, keyof RunInfo | 'loadLimitMs' | 'suite' | 'mode' | 'lostSteps'>;
  doctests: DoctestSettings;
  replay: ReplayCommand;
}

export const engineSettingsOf = (options: Options): Plan['engines'] => pick(options, ENGINE_KEYS);

export function makePlan(
  options: Options,
  {
    eager,
    testFiles,
    loadFirst,
    ...planned
  }: Pick<Plan, 'info' | 'queue' | 'suites' | 'notices'> & {
    eager: boolean;
    testFiles: string[];
    loadFirst: string[];
  },
): Plan {
  return {
    ...planned,
    choice: pick(options, ['kw', 'slow', 'random']),
    lanes: { ...pick(options, LANE_KEYS), eager },
    engines: engineSettingsOf(options),
    worker: {
      ...pick(options, ['setup', 'shuffleSets', 'pdb', 'updateSnapshots', 'shareModules']),
      mayHandOver: options.jsMode === 'auto',
      recording: options.changed || options.watch,
      limitChosen: options.timeoutChosen,
      cacheDir: cacheDirOf(options.root),
      testFiles,
      loadFirst: options.isolate ? [] : loadFirst,
      limitMs: options.timeout * 1000,
      limitsOff: options.pdb,
      maxMemoryMb: options.maxMemory ?? 0,
      ci: !/^(|0|false)$/i.test(process.env.CI ?? ''),
    },
    doctests: pick(options, DOCTEST_KEYS),
    replay: replayCommandOf(options.kind, options.given),
  };
}
