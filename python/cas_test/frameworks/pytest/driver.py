"""Serves `cas-test`: lists the items of a file, and runs those that the runner names."""
from pathlib import Path
from typing import Optional, Union

import pytest

from ...launch import Json
from ...runtime import Runtime
from ...serve import Handler, test_handlers
from ..passed_over import warn, warn_of_constructors
from .findings import is_for_doctests
from .items import ItemRunner, Lent, titles_of
from .survey import Node


def group_of(item: pytest.Item) -> Optional[str]:
    mark = item.get_closest_marker("xdist_group")
    return str(mark.args[0] if mark.args else mark.kwargs.get("name", "default")) if mark else None


class PytestDriver:
    def __init__(self, runtime: Runtime, lent: Lent) -> None:
        self._runtime = runtime
        self._session = lent.session
        self._runner = ItemRunner(runtime, lent)
        self._together = {file for files in lent.findings["together"] for file in files}
        #: An item, or the outcome of a class that could not be collected.
        self._tests: list[Union[pytest.Item, Json]] = []
        #: Whether the file is one of those that share a session.
        self._shares = False
        self._has_ended = False

    def collect(self, path: str) -> Json:
        runner = self._runner
        self._shares = path in self._together
        collectors = runner.collectors_of(Path(path), alone=not self._shares)
        # Pytest takes the tests of any module that it is given, and not only its docstrings.
        is_named = path.endswith(".py") and path in self._runtime.preset.launch["named"]
        if is_named and all(map(is_for_doctests, collectors or ())):
            collectors = None
        problem = runner.collect(Path(path), collectors)
        if problem is not None and not (self._shares and problem["type"] == "load-skipped"):
            return problem
        if problem is None:
            self._warn_of_rest(collectors or [])
        items = list(self._session.items)
        # A project that deselects its slow tests must still be able to run them with --slow.
        for place, item in enumerate(runner.as_collected):
            if item in runner.deselected and self._is_slow(item) and not self._is_chosen_by_arguments():
                items.insert(place, item)
        self._tests = list(items)
        tests = [self._describe(item) for item in items]
        for node, reply in runner.problems:
            # The runner would end this worker, and so the shared session, after a file that is skipped.
            if titles := titles_of(node) or (problem and [node.path.name]):
                skip = {"skip": reply["reason"]} if "reason" in reply else {}
                self._tests.append(reply.get("outcome", {}))
                tests.append({"titles": titles, "line": 1, **skip})
        return {"type": "collected", "tests": tests}

    def _warn_of_rest(self, collectors: list[Node]) -> None:
        titles = {title for item in self._runner.as_collected for title in titles_of(item)[:1]}
        for namespace in (vars(each.obj) for each in collectors if type(each) is pytest.Module):
            warn_of_constructors(self._runtime, namespace, titles)
            if callable(namespace.get("load_tests")):
                warn(self._runtime, "load_tests", "pytest does not call it, though --python-mode plain does")

    def _is_chosen_by_arguments(self) -> bool:
        return any(word.startswith(("-m", "-k")) for word in self._runtime.preset.launch["runnerArgs"])

    def _is_slow(self, item: pytest.Item) -> bool:
        """A test that pytest would run is run, whatever its marks, unless --slow asks for them."""
        marked = any(mark.name in ("slow", "tooslow") for mark in item.iter_markers())
        return marked and (item in self._runner.deselected or self._runtime.preset.launch["slow"])

    def _describe(self, item: pytest.Item) -> Json:
        test = {"titles": titles_of(item), "line": max(item.location[1] or 0, 0) + 1}
        test["slow"] = self._is_slow(item)
        if group := group_of(item):
            test["group"] = group
        too_slow = item in self._runner.deselected and item.get_closest_marker("tooslow")
        return {**test, "skip": "too slow"} if too_slow else test

    def run_test(self, index: int, test_id: str, next_index: Optional[int]) -> Json:
        item = self._tests[index]
        if not isinstance(item, pytest.Item):
            self._runtime.start_clocks()
            return self._runtime.finish(index, item)
        following: object = None if next_index is None else self._tests[next_index]
        if not isinstance(following, pytest.Item):
            following = self._session if self._shares else None
        outcome, can_go_on = self._runner.run(item, following, test_id, index)
        self._shares = self._shares and can_go_on
        return {**self._runtime.finish(index, outcome), "last": not can_go_on}

    def end_file(self) -> bool:
        if self._shares:
            self._runner.tear_down(keep=self._session)
        else:
            self.finish()
        return self._shares

    def finish(self) -> Json:
        if not self._has_ended:
            self._has_ended = True
            self._runner.end_session()
        return {"type": "done"}


def driver_handlers(lent: Lent, runtime: Runtime) -> dict[str, Handler]:
    driver = PytestDriver(runtime, lent)
    return {**test_handlers(runtime, driver), "finish": lambda _: driver.finish()}
