/** One run, from its discovered files to its result: prepare the engines, plan, coordinate, remember. */
import path from 'node:path';
import type { Discovery } from '../discover/discover.js';
import { serialOrder } from '../discover/serial-order.js';
import type { RunControl } from '../execute/control.js';
import { Coordinator } from '../execute/coordinator.js';
import { createDoctestRunner } from '../execute/doctests/runner.js';
import { Engines } from '../execute/engines.js';
import type { FileJob } from '../execute/file-job.js';
import type { TakeSpare } from '../execute/node/engine.js';
import { runTestFile } from '../execute/test-file.js';
import type { RunEvent } from '../model/events.js';
import type { WorkerSettings } from '../model/protocol.js';
import { LATE_ERROR, type Language, type RunInfo, type RunResult } from '../model/results.js';
import type { FoundFile, PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { planRun } from '../plan/plan.js';
import { randomHashSeed, randomSeed } from '../plan/seeds.js';
import { WORTH_A_WORKER_MS } from '../plan/start-order.js';
import { readLastRun, saveLastRun } from '../store/last-run.js';
import { loadTimings, recordTimings } from '../store/timings.js';
import { cacheDirOf, readText } from '../support/files.js';
import { WantedNames } from './wanted-names.js';

/** A cold worker must import the whole CAS, which a limit meant for one test may not allow. */
const LOAD_LIMIT = { factor: 5, leastMs: 5_000, mostMs: 60_000 };

export interface Surroundings {
  emit(event: RunEvent): void;
  control: RunControl;
  takeSpare?: TakeSpare | undefined;
}

export interface Round {
  discovery: Discovery;
  /** Narrows the discovered selection, as a round of `--watch` does. */
  only?: ReadonlySet<string> | undefined;
  rerun: number;
}

const isCi = (): boolean => !/^(|0|false)$/i.test(process.env.CI ?? '');

/** A JavaScript project may hold a Python script with no examples, and must not need Python for it. */
function languagesOf(files: readonly FoundFile[], { kind, root }: Options): Language[] {
  const needsWorker = (file: FoundFile) =>
    kind === 'test' || file.language === 'js' || mentionsPrompt(path.join(root, file.path));
  return (['js', 'python'] as const).filter((language) =>
    files.some((file) => file.language === language && needsWorker(file)),
  );
}

function mentionsPrompt(file: string): boolean {
  try {
    return readText(file).includes('>>>');
  } catch {
    return false; // Running the file reports why it cannot be read.
  }
}

function workerSettings(
  options: Options,
  info: RunInfo,
  discovery: Discovery,
  language: Language,
): WorkerSettings {
  const limitMs = options.timeout * 1000;
  return {
    kind: options.kind,
    root: options.root,
    cacheDir: cacheDirOf(options.root),
    setup: options.setup.filter((file) => file.endsWith('.py') === (language === 'python')),
    testFiles: options.kind === 'test' ? discovery.all : [],
    seed: info.seed,
    hashSeed: info.hashSeed,
    shuffleSets: options.shuffleSets,
    limitMs,
    loadLimitMs:
      limitMs &&
      Math.max(limitMs, LOAD_LIMIT.leastMs, Math.min(limitMs * LOAD_LIMIT.factor, LOAD_LIMIT.mostMs)),
    limitsOff: options.pdb,
    maxMemoryMb: options.maxMemory ?? 0,
    pdb: options.pdb,
    updateSnapshots: options.updateSnapshots,
    ci: isCi(),
  };
}

/** Narrows planned files to what failed last. A file that failed as a whole runs whole. */
function onlyFailed(
  files: readonly PlannedFile[],
  failed: ReadonlyMap<string, ReadonlySet<string>>,
): PlannedFile[] {
  return files.flatMap((file) => {
    const ids = failed.get(file.path);
    if (!ids || ids.size === 0) return [];
    if (ids.has(file.path) || ids.has(`${file.path}::${LATE_ERROR}`)) return [file];
    return [
      { ...file, keeps: (id: string) => (id === file.path || ids.has(id)) && (file.keeps?.(id) ?? true) },
    ];
  });
}

export async function runOnce(
  options: Options,
  { discovery, only, rerun }: Round,
  { emit, control, takeSpare }: Surroundings,
): Promise<RunResult> {
  const seed = options.seed ?? randomSeed();
  const hashSeed = options.hashSeed ?? randomHashSeed();
  const notices: RunEvent[] = [];
  const timings = loadTimings(options, (message) =>
    notices.push({ type: 'notice', level: 'warning', message }),
  );
  const lastRun = readLastRun(options);
  const doctests = options.kind === 'doctest' ? createDoctestRunner(options) : undefined;
  const engines = new Engines(options, hashSeed, takeSpare);
  try {
    const prepared = await Promise.all(
      languagesOf(discovery.select(), options).map((language) => engines.get(language)),
    );
    const found = discovery.select(prepared.flatMap(({ facts }) => facts.blacklist));
    const plan = planRun(found, options, {
      seed,
      timings,
      lastDurations: lastRun.durations,
      serialOrder: options.kind === 'test' ? serialOrder(options.root, found) : undefined,
    });

    let narrow = (files: readonly PlannedFile[]) => files.filter((file) => only?.has(file.path) ?? true);
    if (options.lastFailed && onlyFailed(found, lastRun.failed).length > 0) {
      const before = narrow;
      narrow = (files) => onlyFailed(before(files), lastRun.failed);
    } else if (options.lastFailed) {
      notices.push({
        type: 'notice',
        level: 'info',
        message: 'nothing failed last time, so everything runs',
      });
    }
    const queue = narrow(plan.startOrder);
    const info: RunInfo = {
      kind: options.kind,
      root: options.root,
      seed,
      hashSeed,
      workers: Math.max(Math.min(options.workers, queue.length), 1),
      failOnTimeout: options.failOnTimeout,
      files: narrow(plan.files).map((file) => file.path),
      header: prepared.flatMap(({ facts }) => facts.header),
      ...(plan.part && { part: plan.part }),
      ...(rerun > 0 && { rerun }),
    };

    emit({ type: 'run-started', run: info });
    notices.forEach(emit);
    const wanted = new WantedNames(options, found);
    const runFile = async (job: FileJob) => {
      await (doctests ? doctests.runFile(job) : runTestFile(job));
      wanted.see(job);
    };
    const settingsFor = (language: Language) => workerSettings(options, info, discovery, language);
    const lastMs = queue.reduce((sum, file) => sum + (lastRun.durations.get(file.path) ?? 0), 0);
    const eager =
      options.workersChosen || lastMs > WORTH_A_WORKER_MS || queue.some((file) => file.language === 'python');
    const ran = await new Coordinator({
      eager,
      options,
      info,
      queue,
      engines,
      control,
      settingsFor,
      runFile,
      emit,
    }).run();
    const result = wanted.judge(ran);
    try {
      if (!options.list) {
        doctests?.finish(result);
        saveLastRun(options, result);
        if (options.recordTimings) recordTimings(options, result);
      }
    } finally {
      emit({ type: 'run-finished', result });
    }
    wanted.explain(result);
    return result;
  } finally {
    await engines.close();
  }
}
