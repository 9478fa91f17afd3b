"""A plugin that has pytest collect one file and run single items, under our limits and seeds."""
import ast
import os
import re
import sys
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Optional

import pytest

from ...launch import Json
from ...outcomes import errored
from ...project import read_bytes
from ...runtime import Runtime
from . import ending
from .preload import Preload
from .reports import HOOK_OF_PHASE, Verdict, load_problem
from .survey import Node, Survey

_FIXTURE_LIMIT_MS = 300_000
_SHARED_SET_UP = re.compile(r"setup_?(module|class)", re.IGNORECASE)


class Lent(NamedTuple):
    """What a worker is given by the process in which pytest started."""

    session: pytest.Session
    survey: Survey
    preload: Preload
    terminal: ending.Terminal
    findings: Json


def _seeds_for_its_tests(node: ast.AST) -> bool:
    """Whether `random.seed` is called at the top of a file, or in a set-up that tests share."""
    if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)) and not _SHARED_SET_UP.fullmatch(node.name):
        return False
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("random.seed"):
        return True
    return any(map(_seeds_for_its_tests, ast.iter_child_nodes(node)))


class ItemRunner:
    def __init__(self, runtime: Runtime, lent: Lent) -> None:
        self._runtime = runtime
        self._lent = lent
        self._session = lent.session
        self._config = lent.session.config
        self._journal = ending.Journal(self._config, runtime.preset.launch["scratch"])
        #: Of the file last collected: its items before any was deselected, and its collectors that failed.
        self.as_collected: list[pytest.Item] = []
        self.deselected: set[pytest.Item] = set()
        self.problems: list[tuple[pytest.Collector, Json]] = []
        self._all_items: list[pytest.Item] = []
        self._keeps_own_seed = False
        self._path = Path()
        self._id = ""
        self._index: Optional[int] = None
        self._verdict = Verdict()
        self._raised: dict[Optional[str], Optional[BaseException]] = {}
        self._config.pluginmanager.register(self)
        self._use_own_temporary_folder()
        ending.adopt_coverage(self._config)
        ending.collect_in_time(self._config)

    def _use_own_temporary_folder(self) -> None:
        """Pytest empties its --basetemp when it first needs it."""
        base = self._lent.findings["basetemp"]
        factory: Any = getattr(self._config, "_tmp_path_factory", None)
        if base and factory:
            factory._given_basetemp, factory._basetemp = Path(base, f"worker-{os.getpid()}"), None

    def collectors_of(self, path: Path, alone: bool) -> Optional[list[Node]]:
        """None for a file that pytest would not find. With `alone`, this worker will take no other."""
        survey = self._lent.survey
        if not survey.is_done:
            survey.walk((lambda file: file == path) if alone else None)
        return survey.collectors.get(path)

    def collect(self, path: Path, collectors: Optional[list[Node]]) -> Optional[Json]:
        """Returns the reply for a file that gave no items because it failed or was skipped as a whole."""
        survey = self._lent.survey
        self.as_collected, self.problems = [], []
        if path in survey.obstacles:
            return survey.obstacles[path]
        self._path = path
        self._lent.preload.restore_streams(path)
        self._session.items = []
        try:
            survey.collect(path, collectors)
        except pytest.UsageError:
            # For a file that does not load, pytest goes on to say that it found nothing there.
            if not self.problems:
                raise
        self._all_items += self._session.items
        source = read_bytes(path) if path.suffix == ".py" and self._session.items else b""
        self._keeps_own_seed = b"random.seed" in source and _seeds_for_its_tests(ast.parse(source))
        whole = [reply for node, reply in self.problems if not titles_of(node)]
        if path in self._lent.preload.problems and not whole:
            return self._lent.preload.problems[path]
        failures = [reply for reply in whole if reply["type"] == "load-failed"]
        return next(iter(failures if self._session.items else failures + whole), None)

    def run(self, item: pytest.Item, following: Any, test_id: str, index: Optional[int]) -> tuple[Json, bool]:
        """The outcome, and whether the session can run more. What `following` needs stays set up."""
        self._id, self._index, self._verdict, self._raised = test_id, index, Verdict(), {}
        self._runtime.start_clocks()
        self._step(item, "setup")
        try:
            self._seed(test_id)
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        except BaseException as error:
            self._runtime.end_if_forked(error)
            failure = self._verdict.outcome() if self._verdict.has_failed else None
            return failure or errored("the test ended pytest", error), False
        return self._verdict.outcome(), True

    def tear_down(self, keep: Optional[pytest.Session]) -> None:
        """Ends the fixtures that are left, but those of `keep`. A fault is the file's."""
        self._runtime.step(self._runtime.settings["loadLimitMs"], during="fixture teardown")
        try:
            self._session._setupstate.teardown_exact(keep)  # type: ignore[arg-type]
            ending.raise_late_errors(self._config)
        except BaseException as error:
            self._runtime.blame_file("something failed after the last test", error)
        if reason := self._session.shouldfail or self._session.shouldstop:
            self._runtime.blame_file(f"pytest stopped: {reason}")
        self._journal.save()

    def end_session(self) -> None:
        runtime, findings = self._runtime, self._lent.findings
        self.tear_down(None)
        runtime.step(runtime.settings["loadLimitMs"], during="the end of pytest's session")
        ending.save_coverage(self._config)
        # A fork leaves the hooks of the end to the process in which those of the start ran.
        if not findings["judge"] and runtime.preset.launch["role"] == "server":
            return
        self._session.items, self._session.testscollected = self._all_items, len(self._all_items)
        try:
            fault = ending.end_here(self._session, self._lent.terminal)
        except BaseException as error:
            fault = ending.crash_of(error)
        if findings["judge"]:
            self._journal.save(has_judged=True)
            if fault and self._all_items:
                runtime.file = runtime.preset.project.relative(Path(findings["judge"]))
                runtime.blame_file(fault)

    def _seed(self, name: str) -> None:
        self._runtime.seed(name, self._keeps_own_seed)

    def _step(self, item: pytest.Item, phase: str) -> None:
        runtime, settings = self._runtime, self._runtime.settings
        # A plugin may run the test in a fork of its own.
        if not runtime.channel.is_owned():
            return
        mark = None if settings["limitsOff"] else item.get_closest_marker("timeout")
        own = mark and (mark.args[0] if mark.args else mark.kwargs.get("timeout"))
        limit_ms = own * 1000 if isinstance(own, (int, float)) else settings["limitMs"]
        spent_ms = 0.0
        # pytest-timeout's limit is for all three phases together, or else for the call alone.
        timing = self._lent.findings["timeout"]
        if timing and (own or timing["limitMs"] and not settings["limitChosen"]):
            if not (mark.kwargs if mark else {}).get("func_only", timing["callOnly"]):
                spent_ms = runtime.elapsed_ms() if self._index is not None else 0
            elif phase != "call":
                limit_ms = limit_ms and max(limit_ms, _FIXTURE_LIMIT_MS)
        runtime.step(limit_ms, self._index, HOOK_OF_PHASE[phase], spent_ms)

    @pytest.hookimpl(tryfirst=True, optionalhook=True)
    def pytest_timeout_set_timer(self) -> bool:
        """The runner keeps the time: that plugin's signal can be caught, and its thread ends the process."""
        return True

    @pytest.hookimpl(hookwrapper=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        if collector is self._session:
            self._lent.preload.restore_filters(self._path)
        report = (yield).get_result()
        if not report.passed:
            self.problems.append((collector, load_problem(report)))

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self.as_collected.append(item)

    def pytest_deselected(self, items: Sequence[pytest.Item]) -> None:
        self.deselected.update(items)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Generator[None, None, None]:
        """A fixture that tests share draws the same numbers whichever of them is first, and so do they."""
        if fixturedef.scope == "function":
            yield
            return
        self._seed(f"{request.node.nodeid}:{fixturedef.argname}:{request.param_index}")
        yield
        names = getattr(getattr(fixturedef.func, "__code__", None), "co_names", ())
        self._keeps_own_seed = self._keeps_own_seed or {"random", "seed"} <= set(names)
        self._seed(self._id)

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        self._step(item, "call")
        yield

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None, None, None]:
        if self._verdict.has_failed and self._index is not None:
            # Now, so that a teardown that hangs or dies cannot hide it.
            self._runtime.finish(self._index, self._verdict.outcome())
        self._step(item, "teardown")
        yield

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> Generator[None, None, None]:
        yield
        error = self._raised[call.when] = call.excinfo.value if call.excinfo else None
        if error is not None:
            self._runtime.end_if_forked(error)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        error, had_failed = self._raised.pop(report.when, None), self._verdict.has_failed
        self._verdict.add(report, error)
        if self._index is None or had_failed or not self._verdict.has_failed:
            return
        if report.caplog:
            print(report.caplog, file=sys.__stderr__)
        # Now, while the test's fixtures are still there to look at.
        if error is not None:
            self._runtime.debug(error)


def titles_of(node: Any) -> list[str]:
    """The names below its file; none for a file or a folder."""
    chain = node.listchain()
    files = [place for place, each in enumerate(chain) if isinstance(each, pytest.File)]
    is_in_file = files and not isinstance(chain[files[-1]], pytest.Package)
    titles = [each.name for each in chain[files[-1] + 1:]] if is_in_file else []
    return titles or ([node.name] if isinstance(node, pytest.Item) else [])
