/** Vitest's tree of tasks, as far as all its versions agree on it. */

export interface TaskError {
  name?: string;
  message?: string;
  stack?: string;
  cause?: TaskError;
  /** On an unhandled error: the file that was running. */
  VITEST_TEST_PATH?: string;
}

interface TaskBase {
  name: string;
  mode: string;
  suite?: SuiteTask;
  file?: FileTask;
  location?: { line: number };
  result?: { state: string; errors?: TaskError[]; startTime?: number; duration?: number; note?: string };
}

export interface TestTask extends TaskBase {
  type: 'test' | 'custom';
  fails?: boolean;
  retry?: unknown;
  /** From Vitest 3 on. */
  timeout?: number;
  context: { skip(note?: string): void };
}

export interface SuiteTask extends TaskBase {
  type: 'suite';
  tasks: Task[];
}

export interface FileTask extends SuiteTask {
  filepath: string;
  projectName?: string;
  meta?: { typecheck?: boolean };
}

export type Task = TestTask | SuiteTask;

export interface PlacedTest {
  test: TestTask;
  /** From the file inwards. */
  suites: SuiteTask[];
  titles: string[];
}

export function testsIn(suite: SuiteTask, outer: SuiteTask[] = []): PlacedTest[] {
  const suites = [...outer, suite];
  const names = suites.slice(1).map(({ name }) => name);
  return suite.tasks.flatMap((task) =>
    task.type === 'suite' ? testsIn(task, suites) : [{ test: task, suites, titles: [...names, task.name] }],
  );
}

export function suitesIn(suite: SuiteTask): SuiteTask[] {
  return [suite, ...suite.tasks.flatMap((task) => (task.type === 'suite' ? suitesIn(task) : []))];
}

export const isToRun = ({ mode }: Task): boolean => mode === 'run' || mode === 'queued';

export const errorOf = (task: Task): TaskError | undefined => task.result?.errors?.[0];

/**
 * Vitest fails a suite whose hook threw, and leaves its tests skipped or passed. Here only tests have
 * verdicts, so the error goes to those that it kept from running, or else to the last that ran.
 */
export function bearersOfError(tests: TestTask[], hasRun: (test: TestTask) => boolean): TestTask[] {
  const last = tests.findLast(hasRun);
  return last ? [last] : tests;
}

/** The errors of a finished file's suites: those that tests bear, and those of suites without tests. */
export function errorsOfSuites(file: FileTask): { borne: Map<TestTask, TaskError>; unborne: TaskError[] } {
  const borne = new Map<TestTask, TaskError>();
  const unborne: TaskError[] = [];
  for (const suite of suitesIn(file)) {
    const error = errorOf(suite);
    if (!error) continue;
    const tests = testsIn(suite).map(({ test }) => test);
    const bearers = bearersOfError(
      tests,
      ({ result }) => result?.state === 'pass' || result?.state === 'fail',
    );
    for (const test of bearers) borne.set(test, error);
    if (bearers.length === 0) unborne.push(error);
  }
  return { borne, unborne };
}

/** What tells apart the runs of a file that several projects include. */
export const projectTitle = (name: string | undefined): string => `[${name ?? ''}]`;
