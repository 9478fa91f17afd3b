"""Plain mode: calls each test and names how it ended."""
import inspect
import sys
import threading
import warnings
from typing import Any, Optional

from .bytecode import CodeCache
from .launch import Json
from .outcomes import PASSED, errored, exited, is_failure, is_skip, message_of, thrown
from .plain_collect import NeedsPytest, PlainTest, load_tests
from .session import Session


class XFail(Exception):
    """Stands for unittest's expected failure, under the name that SymPy gives it."""


class XPass(Exception):
    """Stands for unittest's unexpected success."""


def _run_unittest(suite: Any) -> None:
    """Runs one TestCase with its hooks, and raises what a plain test would."""
    import unittest

    raised: list[BaseException] = []

    class Result(unittest.TestResult):
        def addError(self, test: Any, err: Any) -> None:
            raised.append(err[1])

        addFailure = addError

        def addSubTest(self, test: Any, subtest: Any, err: Any) -> None:
            if err is not None:
                raised.append(err[1])

    result = Result()
    suite.run(result)
    if raised:
        raise raised[0]
    if result.skipped:
        raise unittest.SkipTest(result.skipped[0][1])
    if result.expectedFailures:
        raise XFail()
    if result.unexpectedSuccesses:
        raise XPass()


def _carry_out(test: PlainTest) -> None:
    result = test.call()
    if inspect.iscoroutine(result):
        import asyncio

        asyncio.run(result)
    elif inspect.isgenerator(result) or inspect.isasyncgen(result):
        raise TypeError("the test returned a generator, so its body did not run")
    elif type(result).__module__ == "unittest.suite":
        _run_unittest(result)


def _outcome_of(error: BaseException) -> Json:
    name = type(error).__name__
    # SymPy's XFAIL turns whatever the body raises into XFail, a skip too.
    skip = error.__context__ if name == "XFail" else error
    if skip is not None and is_skip(skip):
        return {"kind": "skipped", "reason": message_of(skip)}
    if name in ("XFail", "XFailed"):
        return {"kind": "expected-failure", "reason": ""}
    if name == "XPass":
        return {"kind": "unexpected-pass", "reason": ""}
    if isinstance(error, SystemExit):
        return exited(error)
    if isinstance(error, NeedsPytest):
        return errored(str(error))
    return {"kind": "failed", "error": thrown(error)}


class PlainDriver:
    def __init__(self, session: Session, cache: CodeCache) -> None:
        self._session = session
        self._cache = cache
        self._tests: list[PlainTest] = []
        #: The `finished` note of the test that left each thread running.
        self._left_by: dict[Optional[threading.Thread], Json] = {}
        self._thread_errors: list[BaseException] = []
        threading.excepthook = self._on_thread_error

    def collect(self, path: str) -> Json:
        self._tests = load_tests(path, self._session.preset, self._cache)
        return {
            "type": "collected",
            "tests": [
                {"titles": test.titles, "line": test.line, "slow": test.slow}
                | ({"skip": test.skip} if test.skip else {})
                for test in self._tests
            ],
        }

    def run_test(self, index: int, test_id: str, next_index: Optional[int]) -> Json:
        session = self._session
        streams = sys.stdin, sys.stdout, sys.stderr
        threads_before = set(threading.enumerate())
        error: Optional[BaseException] = None
        session.step(session.settings["limitMs"], index)
        try:
            with warnings.catch_warnings():
                session.preset.filter_warnings()
                session.begin(test_id)
                _carry_out(self._tests[index])
        except BaseException as caught:
            session.end_if_forked(caught)
            error = caught
        sys.stdin, sys.stdout, sys.stderr = streams
        outcome = PASSED if error is None else _outcome_of(error)
        if self._thread_errors and error is None:
            error = self._thread_errors[0]
            outcome = errored("a thread raised an exception that nothing caught", error)
        self._thread_errors.clear()
        if error is not None and is_failure(outcome):
            session.debug(error)
        note = session.finish(index, outcome)
        self._left_by.update(dict.fromkeys(set(threading.enumerate()) - threads_before, note))
        return note

    def _on_thread_error(self, event: Any) -> None:
        if isinstance(event.exc_value, SystemExit):
            return
        note = self._left_by.get(event.thread)
        if note is None:
            self._thread_errors.append(event.exc_value)
        elif not is_failure(note["outcome"]):
            reason = "a thread that the test started raised an exception after the test ended"
            self._session.channel.send({**note, "outcome": errored(reason, event.exc_value)})
