/** What a file's name says about it. */
import type { Language } from '../model/results.js';

const SCRIPT = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const EXPORTS_TESTS = /(?:^|\/)test_[^/]*\.[cm]?[jt]s$/;
const TEST_FILE = /(?:^|\/)test_[^/]*\.py$|_test\.py$|\.(?:test|spec)\.(?:[cm]?[jt]s|[jt]sx)$/;

export const isScript = (file: string): boolean => SCRIPT.test(file);
export const isSource = (file: string): boolean => isScript(file) || file.endsWith('.py');
export const languageOfTest = (file: string): Language => (file.endsWith('.py') ? 'python' : 'js');

/** Whether it is named as SymPy names its files, and so may export its tests. */
export const mayExportTests = (file: string): boolean => EXPORTS_TESTS.test(file);

/** Our own patterns. */
export const isTestFile = (file: string): boolean =>
  (TEST_FILE.test(file) || mayExportTests(file)) && !/\.d\.[cm]?ts$/.test(file);

/** Whether some other runner or habit would take it for a test. */
export const isNamedLikeTest = (file: string): boolean =>
  isSource(file) &&
  /(?:^|\/)(?:tests?|specs?|__tests__)[/.-]|[._-](?:tests?|spec)\.\w+$|(?:Test|Spec)\.\w+$/.test(file);

/** Sphinx keeps copies of its sources under `_build`. */
export const mayHoldExamples = (file: string): boolean =>
  (isSource(file) || /\.(?:mdx?|rst|txt|ipynb)$/i.test(file)) &&
  !isTestFile(file) &&
  !/(?:^|\/)_build\//.test(file);
