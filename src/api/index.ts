/** `cas-test/runner`: the commands, and their parts, for programs. */

export { getRootDir } from '../discover/root.js';
export { OutputChecker } from '../doctest/checker.js';
export { DocTestParser } from '../doctest/parser.js';
export { Reporter, type RunEvent } from '../model/events.js';
export type { Code, Frame, Outcome, Thrown } from '../model/outcome.js';
export type { Counts, FileResult, RunInfo, RunResult, TestResult } from '../model/results.js';
export { configSchema, listOptions, type OptionInfo } from '../options/describe.js';
export { splitList } from '../plan/split-list.js';
export { PyTestReporter, type PyTestReporterOptions } from '../report/terminal/reporter.js';
export { UsageError } from '../support/errors.js';
export {
  type DocTest,
  DocTestFinder,
  DocTestRunner,
  type TestFileOptions,
  type TestResults,
  testFile,
} from './doctest-classes.js';
export { convertToNativePaths } from './native-paths.js';
export { doctest, type RunOptions, test } from './run.js';
export { type RunAllOptions, type RunAllResult, runAllTests } from './run-all.js';
export { runInSubprocessWithHashRandomization, type SubprocessOptions } from './subprocess.js';
