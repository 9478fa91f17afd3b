/** One run, stage by stage: what was discovered becomes a plan, which is executed and then remembered. */
import path from 'node:path';
import { type Discovery, discover } from '../discover/discover.js';
import { isScript, isTestFile } from '../discover/patterns.js';
import type { RunControl } from '../execute/control.js';
import type { DoctestHooks } from '../execute/doctests/hooks.js';
import { Engines } from '../execute/engines.js';
import { type Attachments, execute } from '../execute/execute.js';
import type { TakeSpare } from '../execute/node/engine.js';
import type { RunEvent } from '../model/events.js';
import type { Language, RunInfo, RunResult } from '../model/results.js';
import type { FoundFile, PlannedFile } from '../model/selection.js';
import type { Options } from '../options/table.js';
import { orderFiles } from '../plan/order.js';
import { engineSettingsOf, makePlan, type Plan } from '../plan/plan.js';
import { randomHashSeed, randomSeed } from '../plan/seeds.js';
import { WORTH_A_WORKER_MS } from '../plan/start-order.js';
import { readLastRun, saveLastRun } from '../store/last-run.js';
import { markSlower } from '../store/slower.js';
import { loadTimings, recordTimings, type Timings } from '../store/timings.js';
import { readText } from '../support/files.js';
import { listed } from '../support/listed.js';
import { type Changes, changesOf } from './changed/index.js';
import { diagnose } from './diagnose/diagnose.js';
import { unlessEnded } from './ended-early.js';
import { importConfig } from './import-config.js';
import { offerSequences } from './ran-after.js';
import { portableSettings } from './report-settings.js';
import { WantedNames } from './wanted-names.js';

/** Who asked for the run, and listens to it. */
export interface Caller {
  emit(event: RunEvent): void;
  control: RunControl;
  takeSpare?: TakeSpare | undefined;
  hooks?: DoctestHooks | undefined;
}

/** A plan, with the engines that were started to make it. `executePlan` closes them. */
export interface PreparedRun {
  plan: Plan;
  engines: Engines;
  /** The selected files, in all parts of a split. */
  found: FoundFile[];
  discovery: Discovery;
  timings: Timings | undefined;
  /** Under `--changed` and `--watch`. */
  changes?: Changes | undefined;
  /** The failures that the filters of a replay chose. What fails before them is not diagnosed. */
  chosen?: ReadonlySet<string> | undefined;
}

/** Gets a plan's result as `execute` does, which may take several plans. */
export type Course = (plan: Plan, attached: Attachments) => Promise<RunResult>;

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

/** The plan with only the files that `change` gives back. */
export function narrowed(plan: Plan, change: (file: PlannedFile) => PlannedFile | undefined): Plan {
  const queue = plan.queue.flatMap((file) => change(file) ?? []);
  const kept = new Set(queue.map((file) => file.path));
  const files = plan.info.files.filter((file) => kept.has(file));
  const workers = Math.max(Math.min(plan.info.workers, queue.length), 1);
  return { ...plan, queue, info: { ...plan.info, files, workers } };
}

const discoverWith = (options: Options, engines: Engines): Promise<Discovery> =>
  discover(options, { inspect: async () => (await engines.get('python')).facts, importConfig });

export async function prepareRun(options: Options, caller: Caller): Promise<PreparedRun> {
  const { kind, root, failOnTimeout, seed = randomSeed(), hashSeed = randomHashSeed() } = options;
  const notices: Plan['notices'] = [];
  const timings = loadTimings(options, (message) => notices.push({ level: 'warning', message }));
  const { durations } = readLastRun(options);
  const engines = new Engines({ ...engineSettingsOf(options), hashSeed }, caller.takeSpare);
  try {
    const discovery = await unlessEnded(discoverWith(options, engines), caller.control);
    notices.push(...discovery.notices);
    const languages = languagesOf(discovery.select(), options);
    const starting = languages.map((language) => engines.get(language));
    const prepared = await unlessEnded(Promise.all(starting), caller.control);
    const selected = discovery.select(prepared.flatMap(({ facts }) => facts.blacklist));
    const changes = await changesOf(options, { found: selected, discovery, engines, languages });
    const found = changes?.files ?? selected;
    const {
      files,
      startOrder: queue,
      part,
    } = orderFiles(found, options, {
      seed,
      timings,
      lastDurations: durations,
      suites: discovery.suites,
    });
    const info: RunInfo = {
      kind,
      root,
      seed,
      hashSeed,
      workers: Math.max(Math.min(options.workers, queue.length), 1),
      failOnTimeout,
      ...(options.failOnFlaky && { failOnFlaky: true }),
      given: portableSettings(options, found),
      files: files.map((file) => file.path),
      header: [...prepared.flatMap(({ facts }) => facts.header), ...discovery.headerOf(found)],
      ...(part && { part }),
    };
    const lastMs = queue.reduce((sum, file) => sum + (durations.get(file.path) ?? 0), 0);
    const eager =
      options.workersChosen || lastMs > WORTH_A_WORKER_MS || queue.some((file) => file.language === 'python');
    // A failure that is being rewritten, recorded or debugged is not one to try again.
    const retries = options.fix || options.updateKnownFailures || options.pdb ? 0 : options.retries;
    const plan = makePlan(
      { ...options, retries },
      {
        info,
        queue,
        suites: discovery.suites,
        notices,
        eager,
        loadFirst: selected.map((file) => file.path),
        testFiles: kind === 'test' ? discovery.all : [],
      },
    );
    return { plan: changes?.arrange(plan) ?? plan, engines, found, discovery, timings, changes };
  } catch (error) {
    await engines.close();
    throw error;
  }
}

export async function executePlan(
  options: Options,
  { plan, engines, found, timings, changes, chosen }: PreparedRun,
  caller: Caller,
  course: Course = execute,
): Promise<RunResult> {
  try {
    const wanted = new WantedNames(options, found);
    const result = wanted.judge(
      await course(plan, {
        ...caller,
        engines,
        onListed: (file, names) => wanted.see(file, names),
        onExecuted: changes?.onExecuted,
      }),
    );
    const empty = result.fileResults.filter(
      ({ file, complete, tests }) => complete && tests.length === 0 && (isScript(file) || isTestFile(file)),
    );
    if (options.kind === 'test' && empty.length > 0)
      caller.emit({
        type: 'notice',
        level: 'warning',
        message: `no test in ${listed(empty.map(({ file }) => file))}`,
      });
    try {
      if (!options.list) {
        markSlower(result, timings);
        saveLastRun(options, result);
        changes?.save(result);
        offerSequences(options, plan, result);
        if (options.recordTimings) recordTimings(options, result);
        if (options.diagnose) await diagnose(options, { plan, found, result, chosen }, caller);
      }
    } finally {
      caller.emit({ type: 'run-finished', result });
    }
    wanted.explain(result);
    return result;
  } finally {
    await engines.close();
  }
}
