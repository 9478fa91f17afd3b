// Python projects for the tests in this folder.
import { spawnSync } from 'node:child_process';
import { project } from '../helpers/cli.js';

/** The first of the usual interpreters that can run `code`, by its real path: a shim is slow to start. */
function interpreterFor(code) {
  // CAS_TEST_PYTHON tries another version.
  const chosen = process.env.CAS_TEST_PYTHON;
  for (const name of chosen ? [chosen] : ['/usr/bin/python3', 'python3', 'python']) {
    const { status, stdout } = spawnSync(name, ['-c', `${code}; import sys; print(sys.executable)`]);
    if (status === 0) return String(stdout).trim();
  }
  return undefined;
}

export const python = interpreterFor('import graphlib');

export const findPytest = () => interpreterFor('import pytest; pytest.Config');

/** Source text that starts on the line after the backtick, indented to suit the test around it. */
export function py(strings, ...values) {
  const text = String.raw(strings, ...values).replace(/^\n/, '');
  return text.replace(new RegExp(`^ {1,${/^ */.exec(text)[0].length || 1}}`, 'gm'), '');
}

export function pythonProject(files) {
  return project({ 'package.json': undefined, 'pyproject.toml': '', ...files });
}

/** Each test's code by its name, for the tests of one file. */
export function codesIn(run, file) {
  return Object.fromEntries(
    run.tests.filter((test) => test.file === file).map((test) => [test.name, test.code]),
  );
}

/** The marks as SymPy's own runner defines them, as far as a runner can tell. */
export const MARKS = py`
  import functools
  class XFail(Exception): pass
  class XPass(Exception): pass
  class Skipped(Exception): pass

  def XFAIL(test):
      @functools.wraps(test)
      def wrapper():
          try:
              test()
          except Exception:
              raise XFail(test.__name__)
          raise XPass(test.__name__)
      return wrapper

  def skip(reason):
      raise Skipped(reason)

  def SKIP(reason):
      def wrapper(test):
          return functools.wraps(test)(lambda: skip(reason))
      return wrapper

  def slow(test):
      test._slow = True
      return test
`;

/** The interpreter that has pytest, its version of it, and the plugins that the tests use. */
export function pytestWithPlugins() {
  const found = interpreterFor('import pytest, pytest_cov, pytest_timeout, hypothesis');
  const version = found && spawnSync(found, ['-c', 'import pytest; print(pytest.__version__)']).stdout;
  return {
    python: found,
    major: Number.parseInt(String(version), 10),
    needed: { skip: !found && 'no interpreter here has pytest, pytest-cov, pytest-timeout and Hypothesis' },
  };
}

/** Makes every worker a new interpreter, as on macOS and Windows. */
export const AFRESH = { env: { CAS_TEST_NO_FORK: '1' } };
/** For a run that needs no plugin, which then starts in half the time. */
export const NO_PLUGINS = { env: { PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1' } };

export const codesById = (run) => Object.fromEntries(run.tests.map((test) => [test.id, test.code]));
