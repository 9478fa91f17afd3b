"""
For --verify: a plugin that writes down what an otherwise untouched pytest reports, one JSON row a line.
It is copied out of this package to be loaded, so it imports nothing of ours.
"""
import json
import os
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

_REQUEST = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
_FILES = _REQUEST.get("files") and set(map(Path, _REQUEST["files"]))


def _identity(node: Any) -> dict[str, Any]:
    chain = node.listchain()
    files = [place for place, each in enumerate(chain) if isinstance(each, pytest.File)]
    is_in_file = files and not isinstance(chain[files[-1]], pytest.Package)
    titles = [each.name for each in chain[files[-1] + 1:]] if is_in_file else []
    if isinstance(node, pytest.Item):
        titles = titles or [node.name]
    if is_in_file or titles:
        return {"file": str((chain[files[-1]] if is_in_file else node).path), "titles": titles}
    folder = node.path if node.path.is_dir() else node.path.parent
    return {"file": str(folder / "conftest.py"), "titles": []}


def _write(node: Any, report: Any) -> None:
    """Each of pytest-xdist's workers has a file of its own."""
    row = {**_identity(node), "outcome": report.outcome, "seconds": getattr(report, "duration", 0)}
    with open(os.path.join(_REQUEST["folder"], f"{os.getpid()}.rows"), "a", encoding="utf-8") as rows:
        rows.write(json.dumps(row) + "\n")


def _is_compared(collector: pytest.Collector, report: pytest.CollectReport) -> bool:
    if not isinstance(collector, pytest.File) or isinstance(collector, pytest.Package):
        return True
    if _FILES and collector.path not in _FILES:
        return False
    if _REQUEST["kind"] == "test":
        return True
    # Pytest imports every script and test file to look for examples, and reports those that do not load.
    path = collector.path
    if not (report.passed or str(path) in _REQUEST["ours"] or b">>>" in path.read_bytes()):
        return False
    return any("doctest" in kind.__name__.lower() for kind in type(collector).__mro__)


class _Recorder:
    item: Any = None

    def pytest_ignore_collect(self, collection_path: Path) -> Any:
        """Named on the command line instead, the chosen files would be collected by looser rules."""
        is_other = _FILES and collection_path not in _FILES and collection_path.name != "__init__.py"
        return True if is_other and collection_path.is_file() else None

    @pytest.hookimpl(hookwrapper=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        outcome = yield
        report = outcome.get_result()
        if not _is_compared(collector, report):
            outcome.force_result(pytest.CollectReport(collector.nodeid, "passed", None, []))
        elif not report.passed:
            _write(collector, report)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, None, None]:
        self.item = item
        yield

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        is_subtest = hasattr(report, "context")
        if self.item is not None and (report.failed or not is_subtest):
            _write(self.item, report)


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_Recorder())
    Path(_REQUEST["folder"], f"{os.getpid()}.rows").touch()
