"""Pytest mode: a plugin that has pytest collect one file and run the tests that the runner names."""
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any, Optional

import pytest

from .launch import Json
from .outcomes import PASSED, errored, exited, is_failure, load_reply, thrown
from .session import Session

_HOOK_OF_PHASE = {"setup": "fixture set-up", "call": None, "teardown": "fixture teardown"}


def _skip_reason(report: Any) -> str:
    reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
    return str(reason).removeprefix("Skipped").removeprefix(": ")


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
        return errored(f"{_HOOK_OF_PHASE[report.when or 'setup']} failed", error)
    if error is None:
        return {"kind": "failed", "error": {"name": "Failed", "message": report.longreprtext, "frames": []}}
    return {"kind": "failed", "error": thrown(error)}


class PytestDriver:
    def __init__(self, session: Session, pytest_session: pytest.Session) -> None:
        self._session = session
        self._pytest = pytest_session
        self._items: list[pytest.Item] = []
        self._as_collected: list[pytest.Item] = []
        self._deselected: set[pytest.Item] = set()
        self._load_problem: Optional[Json] = None
        self._index = 0
        self._reported = False
        self._outcome = PASSED
        self._raised: Optional[BaseException] = None
        pytest_session.config.pluginmanager.register(self)

    def collect(self, path: str) -> Json:
        try:
            self._pytest.perform_collect([path])
        except pytest.UsageError:
            # For a file that does not load, pytest goes on to say that it found nothing there.
            if self._load_problem is None:
                raise
        if self._is_ignored(Path(path)):
            return {"type": "collected", "tests": []}
        if self._load_problem is not None:
            return self._load_problem
        self._items = list(self._pytest.items)
        # A project that deselects its slow tests must still be able to run them with --slow.
        for place, item in enumerate(self._as_collected):
            if item in self._deselected and self._is_slow(item):
                self._items.insert(place, item)
        return {"type": "collected", "tests": [self._describe(item) for item in self._items]}

    def _is_ignored(self, path: Path) -> bool:
        """Pytest takes any file that it is given, but would not have found one in `collect_ignore`."""
        config = self._pytest.config
        return any(
            self._pytest.gethookproxy(part.parent).pytest_ignore_collect(collection_path=part, config=config)
            for part in (path, *path.parents)
            if self._session.preset.project.root in part.parents
        )

    def _is_slow(self, item: pytest.Item) -> bool:
        """A test that pytest would run is run, whatever its marks, unless --slow asks for them."""
        marked = any(mark.name in ("slow", "tooslow") for mark in item.iter_markers())
        return marked and (item in self._deselected or self._session.preset.launch["slow"])

    def _describe(self, item: pytest.Item) -> Json:
        chain = item.listchain()
        file = max(place for place, node in enumerate(chain) if isinstance(node, pytest.File))
        test = {
            "titles": [node.name for node in chain[file + 1:]],
            "line": max(item.location[1] or 0, 0) + 1,
            "slow": self._is_slow(item),
        }
        too_slow = item in self._deselected and item.get_closest_marker("tooslow")
        return {**test, "skip": "too slow"} if too_slow else test

    def run_test(self, index: int, test_id: str, next_index: Optional[int]) -> Json:
        item = self._items[index]
        self._index, self._reported, self._outcome, self._raised = index, False, PASSED, None
        self._step(item, "setup")
        try:
            self._session.begin(test_id)
            following = None if next_index is None else self._items[next_index]
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        except BaseException as error:
            self._session.end_if_forked(error)
            # Fixtures were left standing, so this session can run no more.
            return {**self._session.finish(index, errored("the test ended pytest", error)), "last": True}
        outcome = self._outcome if self._reported else errored("pytest gave the test no result")
        return self._session.finish(index, outcome)

    def _step(self, item: pytest.Item, phase: str) -> None:
        settings = self._session.settings
        mark = None if settings["limitsOff"] else item.get_closest_marker("timeout")
        own = mark and (mark.args[0] if mark.args else mark.kwargs.get("timeout"))
        limit_ms = own * 1000 if isinstance(own, (int, float)) else settings["limitMs"]
        self._session.step(limit_ms, self._index, _HOOK_OF_PHASE[phase])

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self._as_collected.append(item)

    def pytest_deselected(self, items: Sequence[pytest.Item]) -> None:
        self._deselected.update(items)

    def pytest_exception_interact(self, call: pytest.CallInfo[Any], report: object) -> None:
        if isinstance(report, pytest.CollectReport) and call.excinfo is not None:
            error = call.excinfo.value
            wrapped = isinstance(error, pytest.Collector.CollectError) and error.__cause__
            self._load_problem = load_reply(wrapped or error)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.skipped:
            self._load_problem = {"type": "load-skipped", "reason": _skip_reason(report)}
        elif report.failed and self._load_problem is None:
            self._load_problem = {"type": "load-failed", "outcome": errored(report.longreprtext)}

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        self._step(item, "call")
        yield

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None, None, None]:
        self._step(item, "teardown")
        yield

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> Generator[None, None, None]:
        yield
        self._raised = call.excinfo.value if call.excinfo else None
        if self._raised is not None:
            self._session.end_if_forked(self._raised)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Of the reports on a test's phases, the first failure counts, else the last that is no pass."""
        self._reported = self._reported or report.when == "call" or not report.passed
        outcome = _outcome_of(report, self._raised)
        if outcome is not PASSED and not is_failure(self._outcome):
            self._outcome = outcome
            # Now, while the test's fixtures are still there to look at.
            if self._raised is not None and is_failure(outcome):
                self._session.debug(self._raised)
