/** Jest's worker half: a file is loaded in each project that lists it, held, and then run as chosen. */
import { realpathSync, rmSync } from 'node:fs';
import type { CollectedTest, Reply } from '../../../model/protocol.js';
import { refusalOfOnly } from '../../../worker/collect/listing.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { pendingWork } from '../../../worker/leftovers.js';
import { now } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { Scoreboard } from '../../../worker/scoreboard.js';
import { type JestSettings, projectsOf } from '../settings.js';
import { BuiltinModules } from './builtin-modules.js';
import { CircusFile } from './circus-file.js';
import { Jasmine2File } from './jasmine2-file.js';
import type { JestFile, ModuleSystem } from './jest-file.js';
import { globalConfigFor } from './run-config.js';
import { SandboxModules } from './sandbox-modules.js';
import { WholeFile } from './whole-file.js';

const FILE_CLASSES = { circus: CircusFile, jasmine2: Jasmine2File, other: WholeFile };
const HOLDS_NO_TEST: Reply = {
  type: 'load-failed',
  outcome: { kind: 'errored', reason: 'it holds no test, and Jest fails a test file without one' },
};
const ORPHANED: Reply = {
  type: 'load-failed',
  outcome: {
    kind: 'errored',
    reason: 'its test file is gone, and Jest fails a run for that: remove it with -u',
  },
};

/** Jest's runner takes the worker's listeners off, and puts them back only after a file that loaded. */
function rememberErrorListeners(): () => void {
  const emitter: NodeJS.EventEmitter = process;
  const events = ['uncaughtException', 'unhandledRejection', 'rejectionHandled'];
  const before = events.map((event) => ({ event, listeners: emitter.rawListeners(event) }));
  return () => {
    for (const { event, listeners } of before) {
      emitter.removeAllListeners(event);
      for (const listener of listeners) emitter.on(event, listener as () => void);
    }
  };
}

class JestDriver implements Driver {
  #file = '';
  /** The file in each of its projects, with its tests there. No Set: `--shuffle-sets` reorders those. */
  #parts: { part: JestFile; handles: unknown[] }[] = [];
  #pendingBefore = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly jest: JestSettings,
    private readonly system: ModuleSystem,
    readonly modules: Driver['modules'] = {},
  ) {}

  setUp(): Promise<void> {
    return this.system.setUp();
  }

  /** `--forceExit` ends the process with the code of the results alone. */
  heedsExitCode(): boolean {
    return this.jest.inBand && !this.jest.globalConfig.forceExit;
  }

  async collect(file: string): Promise<Reply> {
    const { runtime } = this;
    if (this.jest.orphans.includes(runtime.absolute(file))) return this.#judgeOrphan(file);
    const restoreListeners = rememberErrorListeners();
    let threw = false;
    const reply = await runtime.load(runtime.originOf(file), 'the file', () =>
      this.#load(file).catch((error) => {
        threw = true;
        throw error;
      }),
    );
    if (!threw) return this.#handOver() ?? reply;
    // Our loader is not Jest's, so Jest has the last word on a file that threw as it loaded.
    if (runtime.settings.mode === 'builtin')
      return this.#handOver(this.jest.inUse ? 'it did not load' : undefined) ?? reply;
    // The sandbox has gone with all that the file did, unless another project holds it open.
    restoreListeners();
    const reusable = this.#parts.length === 0 && !runtime.stepper.tainted && this.system.cleanUp();
    return reply.type === 'load-failed' ? { ...reply, reusable } : reply;
  }

  #judgeOrphan(file: string): Reply {
    if (globalConfigFor(this.jest, this.runtime.settings).updateSnapshot !== 'all') return ORPHANED;
    rmSync(this.runtime.absolute(file), { force: true });
    return { type: 'load-skipped', reason: 'removed, since its test file is gone' };
  }

  #handOver(otherReason?: string): Reply | undefined {
    const reason = this.system.needsSandbox ?? otherReason;
    return reason && this.runtime.settings.mayHandOver ? { type: 'hand-over', reason } : undefined;
  }

  async #load(relative: string): Promise<Reply> {
    const { runtime, jest, system } = this;
    const startedAt = now();
    const absolute = realpathSync.native(runtime.absolute(relative));
    const projects = projectsOf(jest, absolute);
    let tests: CollectedTest[] = [];
    this.#file = relative;
    this.#parts = [];
    this.#pendingBefore = pendingWork();
    for (const project of projects) {
      const part = new FILE_CLASSES[jest.testRunner](runtime, {
        relative,
        absolute,
        jest,
        isHandedOver: () => this.#handOver() !== undefined,
        start: (probe) => system.run(project, absolute, probe),
      }) as JestFile;
      const found = await part.load();
      if (found.length === 0) return HOLDS_NO_TEST;
      if (part.focusLine !== undefined && runtime.settings.ci) return refusalOfOnly(absolute, part.focusLine);
      if (projects.length > 1) for (const { test } of found) test.titles.unshift(project.label);
      this.#parts.push({ part, handles: found.map(({ handle }) => handle) });
      tests = tests.concat(found.map(({ test }) => test));
    }
    return { type: 'collected', tests, loadMs: now() - startedAt };
  }

  async run(command: RunCommand): Promise<Reply> {
    const { stepper } = this.runtime;
    const parts = this.#parts.splice(0);
    const board = new Scoreboard(
      this.runtime,
      this.#file,
      parts.flatMap(({ handles }) => handles),
      command,
    );
    // The last first, since each has put its listeners for uncaught errors in place of the one's before.
    for (const { part, handles } of parts.reverse()) {
      const own = new Set(handles);
      await part.run(
        board,
        board.entries.filter(({ test }) => own.has(test)),
      );
      const handOver = this.#handOver();
      if (handOver) return handOver;
      await this.runtime.endFile(board.file, Number.POSITIVE_INFINITY, () =>
        part.end().catch((error) => {
          stepper.tainted = true;
          throw error;
        }),
      );
    }
    // Timers are waited for only now: tearing an environment down may cancel them, as jsdom does.
    await this.runtime.endFile(board.file, this.#pendingBefore);
    board.close();
    return this.#handOver() ?? { type: 'done', retire: !this.system.cleanUp() || stepper.tainted };
  }
}

export const createDriver: CreateDriver = (runtime) => {
  const jest = runtime.settings.suite.settings as JestSettings;
  if (runtime.settings.mode === 'builtin') {
    const system = new BuiltinModules(runtime, jest);
    return new JestDriver(runtime, jest, system, system.modules);
  }
  const system: ModuleSystem = new SandboxModules(runtime, jest);
  return Object.assign(new JestDriver(runtime, jest, system), { finish: system.finish });
};
