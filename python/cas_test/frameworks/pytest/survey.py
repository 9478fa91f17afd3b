"""Has pytest walk the project, which loads its conftest files, and stops it short of each test file."""
from collections.abc import Callable, Generator
from copy import copy
from functools import lru_cache
from pathlib import Path
from typing import Any, Optional, Union

import pytest

from ...launch import Json
from ...outcomes import errored
from .reports import error_behind, load_problem

Node = Union[pytest.Collector, pytest.Item]

_COLLECTION_ENDS = ("pytest_collection_modifyitems", "pytest_collection_finish")


def _is_file(node: pytest.Collector) -> bool:
    # Before pytest 8, a package was a file.
    return isinstance(node, pytest.File) and not isinstance(node, pytest.Package)


def _collected(collector: pytest.Collector, nodes: list[Any]) -> pytest.CollectReport:
    return pytest.CollectReport(collector.nodeid, "passed", None, nodes)


class _HooksOfSurvey:
    """Stands for `config.hook`, without the hooks that end a collection: they expect tests."""

    def __init__(self, hooks: object) -> None:
        self._hooks = hooks

    def __getattr__(self, name: str) -> object:
        return (lambda **_: None) if name in _COLLECTION_ENDS else getattr(self._hooks, name)


class Survey:
    """
    A plugin. A file is later collected through the very nodes that the walk made: a path given to pytest
    is collected by looser rules, and pytest 9 ties a conftest file's fixtures to its folder's first node.
    """

    def __init__(self, session: pytest.Session) -> None:
        self._session = session
        #: In pytest's order. A file has several when it holds both tests and docstrings.
        self.collectors: dict[Path, list[Node]] = {}
        #: For a conftest file that stopped the walk at its folder, the reply to loading it.
        self.obstacles: dict[Path, Json] = {}
        self.is_done = False
        self._walking = False
        self._is_wanted: Optional[Callable[[Path], bool]] = None
        self._wanted: Optional[list[Node]] = None
        self._work: Optional[Callable[[], None]] = None
        self._folders: dict[Path, pytest.Collector] = {}
        session.config.pluginmanager.register(self)

    def walk(self, is_wanted: Optional[Callable[[Path], bool]] = None) -> None:
        """Whichever files are wanted, every folder is still entered, so that the same conftest files load."""
        config: Any = self._session.config
        hooks = config.hook
        self._walking, self._is_wanted, config.hook = True, is_wanted, _HooksOfSurvey(hooks)
        # Pytest works out a folder's `collect_ignore` anew for each file in it, which is most of a walk.
        ignores_of = lru_cache(maxsize=None)(config._getconftest_pathlist)
        config._getconftest_pathlist = lambda *args, **named: copy(ignores_of(*args, **named))
        try:
            hooks.pytest_collection(session=self._session)
        finally:
            self._walking, self.is_done, config.hook = False, True, hooks
            del config._getconftest_pathlist
        self._session.testsfailed = 0
        # A plugin may make items without a collector for their file.
        for item in self._session.items:
            self.collectors.setdefault(item.path, []).append(item)

    def collect(self, path: Path, collectors: Optional[list[Node]]) -> None:
        """Fills `session.items`. A file without collectors is given to pytest as an argument."""
        config = self._session.config
        self._wanted, given = collectors, config.args
        if collectors is None:
            config.args = [str(path)]
        try:
            config.hook.pytest_collection(session=self._session)
        finally:
            self._wanted, config.args = None, given

    def as_collection(self, work: Callable[[], None]) -> None:
        """Calls it in the place of a collection, and so with the warning filters of one."""
        self._work = work
        try:
            self._session.config.hook.pytest_collection(session=self._session)
        finally:
            self._work = None

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> Optional[bool]:
        if self._work is None:
            return None
        self._work()
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_ignore_collect(self, collection_path: Path) -> Optional[bool]:
        if not self._walking or self._is_wanted is None or self._is_wanted(collection_path):
            return None
        return collection_path.name != "__init__.py" and collection_path.is_file() or None

    @pytest.hookimpl(tryfirst=True, optionalhook=True)
    def pytest_collect_directory(self, path: Path) -> Optional[pytest.Collector]:
        return None if self._walking else self._folders.get(path)

    @pytest.hookimpl(tryfirst=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Optional[pytest.CollectReport]:
        if collector is self._session and self._wanted is not None:
            return _collected(collector, self._wanted)
        if self._walking and _is_file(collector):
            known = self.collectors.setdefault(collector.path, [])
            if type(collector) not in map(type, known):
                known.append(collector)
            return _collected(collector, [])
        return None

    @pytest.hookimpl(hookwrapper=True, specname="pytest_make_collect_report")
    def pytest_note_folder(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        report = (yield).get_result()
        if not self._walking or _is_file(collector):
            return
        if collector is not self._session:
            self._folders.setdefault(collector.path, collector)
        if report.passed:
            return
        problem = load_problem(report)
        if collector is self._session and report.skipped:
            reason = f"its skip makes this version of pytest drop all tests: {problem['reason']}"
            problem = {"type": "load-failed", "outcome": errored(reason)}
        self.obstacles[_conftest_behind(collector.path, report)] = problem


def _conftest_behind(folder: Path, report: pytest.CollectReport) -> Path:
    """The file that kept a folder from being collected. Before pytest 8, it may lie deep inside."""
    error = error_behind(report)
    blamed = report.longrepr[0] if isinstance(report.longrepr, tuple) else getattr(error, "path", None)
    if blamed is not None and Path(blamed).name == "conftest.py":
        return Path(blamed).absolute()
    return (folder.parent if folder.is_file() else folder) / "conftest.py"
