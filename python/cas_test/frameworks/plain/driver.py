"""Plain mode: calls each test and names how it ended."""
import inspect
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any, Optional

from ...bytecode import CodeCache
from ...launch import Json
from ...outcomes import PASSED, errored, exited, is_failure, is_skip, message_of, thrown
from ...runtime import Runtime
from ..passed_over import is_test_case
from .collect import NeedsPytest, PlainTest, load_file, refuse_generator
from .scopes import Scope


class XFail(Exception):
    """Stands for unittest's expected failure, under the name that SymPy gives it."""


def _run_unittest(case: Any) -> None:
    """Runs a TestCase, or a suite that a test has returned, and raises what a plain test would."""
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
    case(result)
    if raised:
        raise raised[0]
    if result.skipped:
        raise unittest.SkipTest(result.skipped[0][1])
    if result.expectedFailures:
        raise XFail()
    if result.unexpectedSuccesses:
        raise AssertionError("unexpected success: the test is marked as an expectedFailure")


def _carry_out(test: PlainTest) -> None:
    result = test.call()
    refuse_generator(result)
    if inspect.iscoroutine(result):
        import asyncio

        asyncio.run(result)
    elif is_test_case(type(result)) or type(result).__module__ == "unittest.suite":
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
    def __init__(self, runtime: Runtime, cache: CodeCache) -> None:
        self._runtime = runtime
        self._cache = cache
        self._tests: list[PlainTest] = []
        #: The scopes that are set up, outermost first, and those whose set-up raised.
        self._entered: list[Scope] = []
        self._broken: dict[Scope, BaseException] = {}
        #: The `finished` note of the test that left each thread running.
        self._left_by: dict[Optional[threading.Thread], Json] = {}
        self._thread_errors: list[BaseException] = []
        threading.excepthook = self._on_thread_error

    def collect(self, path: str) -> Json:
        self._tests = load_file(path, self._runtime, self._cache)
        return {
            "type": "collected",
            "tests": [
                {"titles": test.titles, "line": test.line, "slow": test.slow}
                | ({"skip": test.skip} if test.skip else {})
                for test in self._tests
            ],
        }

    def run_test(self, index: int, test_id: str, next_index: Optional[int]) -> Json:
        runtime = self._runtime
        streams = sys.stdin, sys.stdout, sys.stderr
        threads_before = set(threading.enumerate())
        runtime.step(runtime.settings["limitMs"], index)
        with warnings.catch_warnings():
            runtime.preset.filter_warnings()
            runtime.start_clocks()
            outcome, error = self._attempt(self._tests[index], test_id)
            if error is not None and is_failure(outcome):
                runtime.debug(error)
                if self._entered:
                    # Now, so that a teardown that hangs or dies cannot hide it.
                    runtime.finish(index, outcome)
                    runtime.step(runtime.settings["limitMs"], index, "teardown")
            late = self._leave(() if next_index is None else self._tests[next_index].scopes)
        sys.stdin, sys.stdout, sys.stderr = streams
        if late is not None and not is_failure(outcome):
            outcome = errored("teardown failed", late)
        if self._thread_errors and outcome is PASSED:
            outcome = errored("a thread raised an exception that nothing caught", self._thread_errors[0])
        self._thread_errors.clear()
        note = runtime.finish(index, outcome)
        self._left_by.update(dict.fromkeys(set(threading.enumerate()) - threads_before, note))
        return note

    def end_file(self) -> bool:
        if error := self._leave(()):
            self._runtime.blame_file("teardown failed", error)
        return False

    def _attempt(self, test: PlainTest, test_id: str) -> tuple[Json, Optional[BaseException]]:
        is_set_up = False
        try:
            for scope in test.scopes[len(self._entered):]:
                self._enter(scope)
            is_set_up = True
            # A set-up of the test's own was seeded by the same name, and may have seeded for itself.
            if not test.scopes or test.scopes[-1].name != "::".join(test.titles):
                self._runtime.seed(test_id)
            _carry_out(test)
        except BaseException as error:
            self._runtime.end_if_forked(error)
            outcome = _outcome_of(error)
            is_own = is_set_up or outcome["kind"] != "failed"
            return outcome if is_own else errored("set-up failed", error), error
        return PASSED, None

    def _enter(self, scope: Scope) -> None:
        if scope in self._broken:
            raise self._broken[scope]
        self._runtime.seed(f"{self._runtime.file}::{scope.name}")
        try:
            scope.set_up()
        except BaseException as error:
            self._broken[scope] = error
            raise
        self._entered.append(scope)

    def _leave(self, kept: Sequence[Scope]) -> Optional[BaseException]:
        """Tears down the other scopes, and gives the first error."""
        errors = []
        while self._entered and self._entered[-1] not in kept:
            try:
                self._entered.pop().tear_down()
            except BaseException as error:
                self._runtime.end_if_forked(error)
                errors.append(error)
        return errors[0] if errors else None

    def _on_thread_error(self, event: Any) -> None:
        if isinstance(event.exc_value, SystemExit):
            return
        note = self._left_by.get(event.thread)
        if note is None:
            self._thread_errors.append(event.exc_value)
        elif not is_failure(note["outcome"]):
            reason = "a thread that the test started raised an exception after the test ended"
            self._runtime.channel.send({**note, "outcome": errored(reason, event.exc_value)})
