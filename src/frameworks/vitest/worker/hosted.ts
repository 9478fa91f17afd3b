/**
 * Hosts the project's Vitest. This worker is Vitest's main process, with Vite and its plug-ins, and each
 * file runs where Vitest puts it: in a process of its own, to which we add the watchdog and our runner.
 */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CollectedTest, Reply } from '../../../model/protocol.js';
import type { Driver, RunCommand } from '../../../worker/driver.js';
import { Forks } from '../../../worker/nested/forks.js';
import { watchListeners } from '../../../worker/nested/listeners.js';
import { bundled } from '../../../worker/nested/process.js';
import type { Runtime } from '../../../worker/runtime.js';
import {
  createSpec,
  isAtLeast,
  isForeign,
  listSpecs,
  type Project,
  startVitest,
  urlFrom,
  type Vitest,
} from '../node-api.js';
import type { VitestSettings } from '../settings.js';
import { projectTitle } from '../tasks.js';
import type { VitestModules } from './bridge.js';
import { overridesFor, prepareProject } from './host-config.js';
import { type FileSpec, SpecRun } from './spec-run.js';

/** What Vitest forks: tinypool's entry up to version 3, and its own from 4. */
const POOL_ENTRY = /[\\/](tinypool[\\/].*process|vitest[\\/]dist[\\/]workers[\\/]\w+)\.js$/;

function modulesAt(home: string): VitestModules {
  const hasOneEntry = isAtLeast(home, 4, 1);
  return {
    runnerModule: pathToFileURL(path.join(home, 'dist', hasOneEntry ? 'index.js' : 'runners.js')).href,
    tasksModule: hasOneEntry
      ? undefined
      : new URL('dist/index.js', urlFrom(home, '@vitest/runner/package.json')).href,
  };
}

export class Hosted implements Driver {
  #vitest!: Vitest;
  #forks!: Forks;
  #specs: FileSpec[] = [];
  #current: SpecRun | undefined;
  /** The file last collected, with the number of tests that each of its projects found. */
  #file = { path: '', runs: [] as { spec: FileSpec; count: number }[] };

  constructor(private readonly runtime: Runtime) {}

  async setUp(): Promise<void> {
    const { settings } = this.runtime;
    const { home } = settings.suite.settings as VitestSettings;
    const dropListeners = watchListeners();
    this.#forks = new Forks(this.runtime, {
      entry: POOL_ENTRY,
      preload: bundled('vitest-preload.js'),
      details: modulesAt(home),
    });
    const { vitest, options } = await startVitest(home, settings.suite.args, overridesFor(settings));
    this.#vitest = vitest;
    dropListeners();
    for (const project of new Map([vitest, ...vitest.projects].map((one) => [one.config, one])).values())
      prepareProject(project, options, settings);
    if (vitest.projects.some(isForeign)) await vitest.init?.();
    const specs = await listSpecs(vitest);
    this.#specs = specs.map(({ project, ...rest }) => ({ ...rest, projectName: project.config.name ?? '' }));
  }

  /** A file that Vitest does not list, and that a filter names, goes to the project that it lies in. */
  #specsOf(file: string): FileSpec[] {
    const listed = this.#specs.filter((spec) => spec.file === file);
    if (listed.length > 0) return listed;
    const { projects } = this.#vitest;
    const around = projects.filter(({ config }) => !path.relative(config.root, file).startsWith('..'));
    const project = (around.sort((a, b) => b.config.root.length - a.config.root.length)[0] ??
      projects[0]) as Project;
    return [{ spec: createSpec(project, file), file, projectName: project.config.name ?? '' }];
  }

  #open(spec: FileSpec): Promise<Reply> {
    this.#current = new SpecRun(this.runtime, this.#vitest, this.#forks, this.#file.path, spec);
    return this.#current.collect();
  }

  async #close(tests: RunCommand['tests'], firstIndex = 0, maxFailures?: number): Promise<void> {
    await this.#current?.run({ type: 'run', tests, ...(maxFailures && { maxFailures }) }, firstIndex);
    this.#current = undefined;
  }

  async collect(file: string): Promise<Reply> {
    const specs = this.#specsOf(this.runtime.absolute(file));
    const tests: CollectedTest[] = [];
    let loadMs = 0;
    this.#file = { path: file, runs: [] };
    for (const spec of specs) {
      await this.#close([]);
      const reply = await this.#open(spec);
      if (reply.type !== 'collected') {
        await this.#current?.end();
        this.#current = undefined;
        return reply;
      }
      const prefix = specs.length > 1 ? [projectTitle(spec.projectName)] : [];
      for (const test of reply.tests) tests.push({ ...test, titles: [...prefix, ...test.titles] });
      loadMs += reply.loadMs ?? 0;
      this.#file.runs.push({ spec, count: reply.tests.length });
    }
    return { type: 'collected', tests, loadMs };
  }

  /** Vitest has one run at a time. So a file of several projects is loaded again for each. */
  async run({ tests, maxFailures }: RunCommand): Promise<Reply> {
    const { runs } = this.#file;
    if (runs.length > 1) await this.#close([]);
    let first = 0;
    for (const { spec, count } of runs) {
      const chosen = tests.filter(({ index }) => index >= first && index < first + count);
      if (!this.#current && chosen.length > 0) {
        const reply = await this.#open(spec);
        // The parent has what is left loaded anew, and finds it by name.
        if (reply.type !== 'collected' || reply.tests.length !== count) return { type: 'done', retire: true };
      }
      await this.#close(chosen, first, maxFailures);
      first += count;
    }
    return { type: 'done' };
  }

  /** This runs the teardown of a `globalSetup`. */
  async finish(): Promise<void> {
    await this.#close([]);
    // Vitest has set it for the failures that have their results already.
    if (!this.runtime.inProcess) process.exitCode = 0;
    await this.#vitest.close();
    this.#forks.close();
  }

  heedsExitCode(): boolean {
    return true;
  }
}
