/** The one way in which a plan is run. */
import type { RunEvent } from '../model/events.js';
import type { RunResult } from '../model/results.js';
import type { Plan } from '../plan/plan.js';
import { RunControl } from './control.js';
import { Coordinator } from './coordinator.js';
import type { DoctestHooks } from './doctests/hooks.js';
import { Engines } from './engines.js';
import type { FileJob } from './file-job.js';
import { runTestFile } from './test-file.js';
import { WorkerPool } from './worker-pool.js';

/** What cannot be plain data. None of it is needed. */
export interface Attachments {
  /** Hears every event but `run-finished`, which is the caller's to send once it has judged the result. */
  emit?: ((event: RunEvent) => void) | undefined;
  control?: RunControl | undefined;
  /** Engines that were started for this plan's settings and hash seed. Their owner closes them. */
  engines?: Engines | undefined;
  hooks?: DoctestHooks | undefined;
  /** Hears the names of all a file's tests, selected or not; undefined when it did not load. */
  onListed?: ((file: string, names: readonly string[] | undefined) => void) | undefined;
  /** Set for one of several plans of a run. What holds for a whole run, such as coverage, is not judged on it. */
  isStep?: boolean | undefined;
  /** Hears what each file executed, when the plan's workers record that. */
  onExecuted?: ((file: string, data: unknown) => void) | undefined;
}

export async function execute(plan: Plan, attached: Attachments = {}): Promise<RunResult> {
  const { emit = () => {}, control = new RunControl(), hooks = {}, onListed, onExecuted } = attached;
  const doctests =
    plan.info.kind === 'doctest'
      ? (await import('./doctests/runner.js')).createDoctestRunner(plan.doctests, hooks)
      : undefined;
  const engines = attached.engines ?? new Engines({ ...plan.engines, hashSeed: plan.info.hashSeed });
  const runFile = async (job: FileJob) => {
    await (doctests ? doctests.runFile(job) : runTestFile(job));
    onListed?.(job.file.path, job.names);
  };
  try {
    emit({ type: 'run-started', run: plan.info });
    for (const notice of plan.notices) emit({ type: 'notice', ...notice });
    const pool = new WorkerPool(plan, engines);
    const tell = (message: string) => emit({ type: 'notice', level: 'info', message });
    const finish = async () => (attached.isStep ? [] : engines.finish(tell));
    const result = await new Coordinator(plan, { pool, runFile, finish, emit, onExecuted }).run(control);
    if (!plan.lanes.list) doctests?.finish(result);
    return result;
  } finally {
    if (!attached.engines) await engines.close();
  }
}
