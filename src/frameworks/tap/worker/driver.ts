/** Runs tape's and uvu's files on our own runner. A file that Node would run, and that declares nothing, is a script. */
import path from 'node:path';
import type { Reply } from '../../../model/protocol.js';
import { readText } from '../../../support/files.js';
import { likelySpecifiers } from '../../../support/js-imports.js';
import { listed } from '../../../support/listed.js';
import type { CreateDriver, Driver, RunCommand } from '../../../worker/driver.js';
import { showArguments } from '../../../worker/enter-suite.js';
import { importModule, setLoaderRules } from '../../../worker/loader/modules.js';
import type { Runtime } from '../../../worker/runtime.js';
import { outcomeOfFailed } from '../../../worker/steps.js';
import { stripsTypes } from '../../compilers.js';
import { createDriver as createOwnDriver } from '../../imitation/worker/driver.js';
import { scriptDriver } from '../../script/worker/driver.js';
import type { TapSettings } from '../settings.js';
import type { Declare } from './declare.js';
import { Tape } from './tape.js';
import { Uvu } from './uvu.js';

class TapDriver implements Driver {
  readonly waitsForLateWork = true;
  readonly modules: Record<string, () => object>;
  readonly #settings: TapSettings;
  readonly #tests: Driver;
  readonly #scripts: Driver;
  readonly #declare: Declare;
  readonly #uvu: Uvu;
  #tape: Tape | undefined;
  #file = { path: '', isScript: false, wasLoaded: false };

  constructor(
    private readonly runtime: Runtime,
    tests: Driver,
  ) {
    this.#settings = runtime.settings.suite.settings as TapSettings;
    this.#tests = tests;
    this.#scripts = scriptDriver(runtime, this.#settings.scriptArgs);
    const { describe, test, beforeAll, afterAll, beforeEach, afterEach } = globalThis as unknown as Declare;
    this.#declare = { describe, test, beforeAll, afterAll, beforeEach, afterEach };
    this.#uvu = new Uvu(this.#declare);
    this.modules = { ...this.#tests.modules, uvu: () => this.#uvu.module };
  }

  async setUp(): Promise<void> {
    const { homes, preloads, asNode } = this.#settings;
    setLoaderRules({ asNode });
    showArguments(this.runtime.settings.suite.args);
    if (homes.tape) this.#tape = new Tape(homes.tape, this.#declare);
    const from = path.join(this.runtime.settings.suite.folder, 'package.json');
    for (const name of preloads) if (!stripsTypes(name)) await importModule(name, from);
    await this.#tests.setUp();
  }

  async collect(file: string): Promise<Reply> {
    const { program, homes } = this.#settings;
    const isNodeTap = () => likelySpecifiers(readText(this.runtime.absolute(file))).includes('tap');
    const reply = program || ((homes.tape || homes.uvu) && !isNodeTap()) ? await this.#load(file) : undefined;
    // A script may also need to be Node's main module, or call `process.exit`.
    const hasFailed = reply?.type === 'load-failed' && reply.outcome.kind === 'errored';
    const isScript =
      !reply || (!program && (hasFailed || (reply.type === 'collected' && reply.tests.length === 0)));
    this.#file = { path: file, isScript, wasLoaded: reply !== undefined };
    return isScript ? this.#scripts.collect(file) : reply;
  }

  async #load(file: string): Promise<Reply> {
    const tape = this.#tape;
    if (tape) Object.assign(tape, { loading: true, only: undefined });
    const reply = await this.#tests.collect(file);
    if (tape) tape.loading = false;
    const unrun = this.#uvu.takeUnrun();
    if (unrun.length > 0)
      this.#notice(`${file}: not run, as their suite never calls run(): ${listed(unrun)}`);
    if (reply.type !== 'collected') return reply;
    if (tape?.only !== undefined && this.runtime.settings.suite.args.includes('--no-only'))
      return {
        type: 'load-failed',
        outcome: { kind: 'errored', reason: "tape's --no-only refuses its .only" },
      };
    for (const test of reply.tests) {
      // uvu's default suite has no name.
      test.titles = test.titles.filter((title, at, { length }) => title !== '' || at === length - 1);
      if (tape?.only !== undefined && test.titles[0] !== tape.only) test.skip = 'another test has .only';
    }
    return reply;
  }

  async run(command: RunCommand): Promise<Reply> {
    const { path: file, isScript, wasLoaded } = this.#file;
    if (isScript) return { ...(await this.#scripts.run(command)), ...(wasLoaded && { retire: true }) };
    const done = await this.#tests.run(command);
    await this.#runLate(file);
    if (process.exitCode) {
      this.runtime
        .originOf(file)
        .onLateFault({ kind: 'errored', reason: `it set process.exitCode to ${process.exitCode}` });
      process.exitCode = 0;
    }
    return done.type === 'done' && this.runtime.stepper.tainted ? { ...done, retire: true } : done;
  }

  /** Tests that were not declared when the file had loaded have no rows, so their failures are the file's. */
  async #runLate(file: string): Promise<void> {
    const { stepper, settings, seeder } = this.runtime;
    const tape = this.#tape;
    for (let test = tape?.late.shift(); tape && test; test = tape.late.shift()) {
      const during = `the test "${test.name}", declared after its file had loaded,`;
      const origin = this.runtime.originOf(file);
      seeder.reseed(`${file}::${test.name}`);
      const end = await stepper.run({ origin, limitMs: settings.limitMs, during }, () => tape.run(test));
      if (end.kind === 'returned') continue;
      const outcome = outcomeOfFailed(end, `${during} failed`);
      origin.onLateFault(
        outcome.kind === 'errored' ? outcome : { kind: 'errored', reason: `${during} did not end` },
      );
    }
  }

  async finish(): Promise<void> {
    await this.#runLate(this.#file.path);
    this.#tape?.finish();
  }

  #notice(message: string): void {
    this.runtime.stepper.channel.send({ type: 'notice', message });
  }
}

export const createDriver: CreateDriver = async (runtime) =>
  new TapDriver(runtime, await createOwnDriver(runtime));
