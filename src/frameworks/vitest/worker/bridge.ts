/** Where the preload leaves what Vitest's runner needs: `process` is also what a `vm` context shares. */
import type { RunnerClass, TaskApi } from './runner.js';

export interface VitestModules {
  /** The URLs of the modules that export Vitest's runner class, and its `TaskApi`. */
  runnerModule: string;
  tasksModule: string | undefined;
}

export interface Bridge extends VitestModules {
  extend(Base: RunnerClass, api: TaskApi, math: Math): RunnerClass;
}

export const BRIDGE = Symbol.for('cas-test.vitest');

/** Holds the path of the project's own custom runner, which ours extends. */
export const CUSTOM_RUNNER_VARIABLE = 'CAS_TEST_VITEST_RUNNER';
