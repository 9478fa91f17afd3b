/** Hosts the project's AVA. This worker is AVA's main process, and has it run one file at a time. */
import type { Reply } from '../../../model/protocol.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { Forks } from '../../../worker/nested/forks.js';
import { watchListeners } from '../../../worker/nested/listeners.js';
import { announceWait, bundled, giveUp } from '../../../worker/nested/process.js';
import type { Runtime } from '../../../worker/runtime.js';
import type { Errored } from '../../../worker/steps.js';
import { type AvaSettings, type HeldAva, holdAva, type StateChange } from '../cli.js';
import { FAULTS } from '../report.js';
import { thrownOf } from './errors.js';

const WORKER_ENTRY = /[\\/]lib[\\/]worker[\\/](base|subprocess)\.c?js$/;

class AvaDriver implements Driver {
  #ava!: HeldAva;
  #forks!: Forks;
  #file = { path: '', finished: Promise.resolve() as Promise<unknown>, faults: [] as Errored[] };

  constructor(private readonly runtime: Runtime) {}

  async setUp(): Promise<void> {
    const { settings } = this.runtime;
    const details = settings.suite.settings as AvaSettings;
    this.#forks = new Forks(this.runtime, {
      entry: WORKER_ENTRY,
      preload: bundled('ava-preload.js'),
      details,
    });
    const dropListeners = watchListeners();
    this.#ava = await holdAva(details.home, settings.suite.args);
    dropListeners();
    const { api } = this.#ava;
    // The watchdog can interrupt only a process's main thread. The limit and the count of failures are ours.
    Object.assign(api.options, {
      workerThreads: false,
      timeout: undefined,
      failFast: false,
      updateSnapshots: settings.updateSnapshots || api.options.updateSnapshots,
      require: [...(api.options.require as string[]), ...settings.setup],
    });
    api.on('run', ({ status }) => void status.on('stateChange', (event) => this.#hear(event)));
  }

  #hear({ type, err, chunk }: StateChange): void {
    if (chunk) process.stdout.write(Buffer.from(chunk));
    const reason = FAULTS[type];
    const { faults } = this.#file;
    // A process fails after every other fault.
    if (reason && (type !== 'worker-failed' || faults.length === 0))
      faults.push({ kind: 'errored', reason, ...(err && { error: thrownOf(err) }) });
  }

  async collect(file: string): Promise<Reply> {
    const finished = this.#ava.run(this.runtime.absolute(file));
    this.#file = { path: file, finished, faults: [] };
    const answer = await this.#forks.collected(finished);
    if (answer.type !== 'ended') return answer;
    const [outcome = { kind: 'errored', reason: 'AVA found no test in it' } as const] = await this.#faults();
    return { type: 'load-failed', outcome };
  }

  async run(command: RunCommand): Promise<Reply> {
    const answer = await this.#forks.run(command);
    if (answer.type === 'ended') {
      await this.#file.finished;
      const { reason = `its process ${answer.how}`, error } = this.#file.faults[0] ?? {};
      return giveUp(this.runtime, [reason, error?.message].filter(Boolean).join(': '), error?.frames);
    }
    announceWait(this.runtime, 'what the file left running');
    for (const fault of await this.#faults()) this.runtime.originOf(this.#file.path).onLateFault(fault);
    return answer;
  }

  async #faults(): Promise<Errored[]> {
    await this.#file.finished;
    return this.#file.faults;
  }

  async finish(): Promise<void> {
    this.#forks.close();
  }
}

export const createDriver: CreateDriver = (runtime) => new AvaDriver(runtime);
