"""Turns pytest's reports into our outcomes."""
import sys
from typing import Any, Optional

import pytest

from ...launch import Json
from ...outcomes import PASSED, bounded, errored, exited, is_failure, load_reply, thrown

HOOK_OF_PHASE = {"setup": "fixture set-up", "call": None, "teardown": "fixture teardown"}


def _skip_reason(report: Any) -> str:
    reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
    return str(reason).removeprefix("Skipped").removeprefix(": ")


def error_behind(report: pytest.CollectReport) -> Optional[BaseException]:
    """A report has its `call` only until the hooks that make it have returned."""
    raised = getattr(getattr(report, "call", None), "excinfo", None)
    return raised.value if raised else None


def load_problem(report: pytest.CollectReport) -> Json:
    """The reply for a collector that did not pass."""
    if report.skipped:
        return {"type": "load-skipped", "reason": _skip_reason(report)}
    error = error_behind(report)
    if error is None:
        return {"type": "load-failed", "outcome": errored(report.longreprtext)}
    return import_problem(error)


def import_problem(error: BaseException) -> Json:
    is_wrapper = isinstance(error, pytest.Collector.CollectError) or "Conftest" in type(error).__name__
    return load_reply(is_wrapper and error.__cause__ or error)


def _mismatches_of(error: BaseException) -> list[Json]:
    """What a doctest item raised, example by example."""
    doctest = sys.modules.get("doctest")
    failures = vars(error)["failures"] if type(error).__name__ == "MultipleDoctestFailures" else [error]
    return [
        {
            "line": (each.test.lineno or 0) + each.example.lineno + 1,
            "source": each.example.source.rstrip("\n"),
            "expected": bounded(each.example.want),
            "actual": bounded(getattr(each, "got", "")),
            **({"error": thrown(each.exc_info[1])} if hasattr(each, "exc_info") else {}),
        }
        for each in failures
        if doctest and isinstance(each, (doctest.DocTestFailure, doctest.UnexpectedException))
    ]


def _outcome_of(report: pytest.TestReport, error: Optional[BaseException]) -> Json:
    if isinstance(error, SystemExit):
        return exited(error)
    if hasattr(report, "wasxfail") and not report.failed:
        kind = "expected-failure" if report.skipped else "unexpected-pass"
        return {"kind": kind, "reason": getattr(report, "wasxfail").removeprefix("reason: ")}
    if report.skipped:
        return {"kind": "skipped", "reason": _skip_reason(report)}
    if not report.failed:
        return PASSED
    if isinstance(error, pytest.FixtureLookupError):
        return errored(report.longreprtext.strip())
    if report.when != "call":
        return errored(f"{HOOK_OF_PHASE.get(report.when or '') or 'the test'} failed", error)
    if error is None:
        return {"kind": "failed", "error": {"name": "Failed", "message": report.longreprtext, "frames": []}}
    if mismatches := _mismatches_of(error):
        return {"kind": "mismatched", "mismatches": mismatches}
    return {"kind": "failed", "error": thrown(error)}


class Verdict:
    """One test's outcome, from the reports on its phases and subtests."""

    def __init__(self) -> None:
        self._outcome = PASSED
        self._is_reported = False
        self._failed_subtests: list[str] = []

    def add(self, report: pytest.TestReport, error: Optional[BaseException]) -> None:
        """The first failure counts, else the last report that is no pass. A subtest counts if it fails."""
        outcome = _outcome_of(report, error)
        if hasattr(report, "context"):
            if not report.failed:
                return
            label = str(report.head_line).removeprefix(report.location[2]).strip()
            cause = outcome.get("error", {}).get("message", "").partition("\n")[0]
            self._failed_subtests.append(f"SUBFAILED{label}: {cause}")
        self._is_reported = self._is_reported or report.when == "call" or outcome is not PASSED
        if outcome is not PASSED and not self.has_failed:
            self._outcome = outcome

    @property
    def has_failed(self) -> bool:
        return is_failure(self._outcome)

    def outcome(self) -> Json:
        if not self._is_reported:
            return errored("pytest gave the test no result")
        if not self._failed_subtests or "error" not in self._outcome:
            return self._outcome
        error = self._outcome["error"]
        message = bounded("\n".join([error["message"], "", *self._failed_subtests]))
        return {**self._outcome, "error": {**error, "message": message}}
