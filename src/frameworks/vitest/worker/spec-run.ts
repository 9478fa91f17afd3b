/** One run of one file by a hosted Vitest, from the worker's side. */
import type { Reply } from '../../../model/protocol.js';
import type { RunCommand } from '../../../worker/driver.js';
import type { Forks } from '../../../worker/nested/forks.js';
import { announceWait, giveUp } from '../../../worker/nested/process.js';
import type { Runtime } from '../../../worker/runtime.js';
import { checksTypes, runSpec, type Spec, type Vitest } from '../node-api.js';
import { errorOf, errorsOfSuites, type FileTask, type TaskError, testsIn } from '../tasks.js';
import { collectedTest, errored, outcomeOf, thrownOf } from './outcomes.js';

export interface FileSpec {
  spec: Spec;
  /** Absolute. */
  file: string;
  projectName: string;
}

export class SpecRun {
  #finished: Promise<TaskError[]> = Promise.resolve([]);
  /** Set when Vitest ran the file without our runner, so that only its results are left to read. */
  #task: FileTask | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly vitest: Vitest,
    private readonly forks: Forks,
    private readonly path: string,
    private readonly spec: FileSpec,
  ) {}

  async collect(): Promise<Reply> {
    this.#finished = runSpec(this.vitest, this.spec.spec).then(
      () => this.vitest.state.getUnhandledErrors(),
      (error) => [{ name: error?.name, message: error?.message ?? String(error), stack: error?.stack }],
    );
    const answer = await this.forks.collected(this.#finished);
    if (answer.type !== 'ended') return answer;
    return answer.how
      ? giveUp(this.runtime, `its process ${answer.how}`)
      : this.#collectFinished(await this.#finished);
  }

  #collectFinished([unhandled]: TaskError[]): Reply {
    const { file, projectName, spec } = this.spec;
    const tasks = this.vitest.state.getFiles([file.replaceAll('\\', '/')]);
    const own = tasks.filter((other) => (other.projectName ?? '') === projectName);
    const task = own.find(({ meta }) => Boolean(meta?.typecheck) === checksTypes(spec)) ?? own[0];
    const tests = task ? testsIn(task) : [];
    if (tests.length === 0) {
      const error = (task && errorOf(task)) ?? unhandled ?? { message: 'Vitest reported no test of it' };
      return { type: 'load-failed', outcome: errored('the file did not load', error.cause ?? error) };
    }
    this.#task = task;
    return { type: 'collected', tests: tests.map(collectedTest) };
  }

  /** `firstIndex` is the place of this run's first test among all of the file. */
  async run(command: RunCommand, firstIndex: number): Promise<void> {
    if (this.#task) this.#report(this.#task, command, firstIndex);
    else {
      const answer = await this.forks.run({ ...command, firstIndex } as RunCommand);
      if (answer.type === 'ended') await giveUp(this.runtime, `its process ${answer.how}`);
    }
    const errors = await this.end();
    if (this.vitest.config.dangerouslyIgnoreUnhandledErrors) return;
    for (const error of errors) this.#stray('Vitest caught an unhandled error', error);
  }

  /** Waits for Vitest to let go of the file. */
  end(): Promise<TaskError[]> {
    announceWait(this.runtime, 'what the file left running');
    return this.#finished;
  }

  #report(task: FileTask, { tests }: RunCommand, firstIndex: number): void {
    const all = testsIn(task);
    const { borne, unborne } = errorsOfSuites(task);
    for (const { index } of tests) {
      const test = all[index - firstIndex]?.test;
      const error = test && borne.get(test);
      const outcome = (error ? errored('its suite failed', error) : test && outcomeOf(test)) ?? {
        kind: 'skipped',
        reason: '',
      };
      const durationMs = test?.result?.duration ?? 0;
      this.runtime.stepper.channel.queue({ type: 'finished', index, outcome, durationMs, cpuMs: durationMs });
    }
    for (const error of unborne) this.#stray('a suite failed', error);
  }

  #stray(reason: string, error: TaskError): void {
    this.runtime.stepper.channel.send({
      type: 'stray-error',
      file: this.path,
      reason,
      error: thrownOf(error),
    });
  }
}
