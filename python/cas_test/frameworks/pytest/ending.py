"""
The end of pytest's session, which happens once for the whole run. Workers write their reports to a
journal, and the server hears them again before it lets its own session end, as xdist's controller does.
"""
import gc
import io
import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, Optional

import pytest

from ...launch import Json
from ...outcomes import bounded, message_of, name_of
from .end_hooks import own_end_hooks

#: pytest 8.4 and later raise, at the end, what finalizers and threads have thrown since the last test.
_LATE_ERRORS = {"unraisableexception": "collect_unraisable", "threadexception": "collect_thread_exception"}
_USUAL_FIRST_COLLECTION = gc.get_threshold()[0]


class Terminal(io.StringIO):
    """What pytest's terminal reporter writes to. Plugins rely on that reporter, so it stays."""

    encoding = "utf-8"
    is_kept = True

    def write(self, text: str) -> int:
        return super().write(text) if self.is_kept else len(text)

    def fileno(self) -> int:
        """For a hook that hands its stdout to a child."""
        return 1

    def restart(self, is_kept: bool) -> None:
        self.seek(0)
        self.truncate()
        self.is_kept = is_kept

    def summary(self) -> str:
        """Without the last line's counts, which are the runner's to give."""
        lines = self.getvalue().strip().splitlines()
        counts = [line for line in lines if line.strip("= ").rstrip(")0123456789:( ").endswith("s")]
        if counts and " in " in counts[-1]:
            lines.remove(counts[-1])
        return bounded("\n".join(lines).strip())


def raise_late_errors(config: pytest.Config) -> None:
    gc.collect()
    for module, name in _LATE_ERRORS.items():
        collect = getattr(sys.modules.get(f"_pytest.{module}"), name, None)
        if collect is not None and config.pluginmanager.has_plugin(module):
            collect(config)


def collect_in_time(config: pytest.Config) -> None:
    """
    Where a finalizer's exception is an error, an older pytest hears of it only while a test runs. So cycles
    must be collected as soon as Python would.
    """
    filters = [*config.getini("filterwarnings"), *(config.getoption("pythonwarnings", None) or ())]
    is_error = any(each.strip(": ") == "error" or "Unraisable" in each for each in filters)
    if is_error and not hasattr(sys.modules.get("_pytest.unraisableexception"), "collect_unraisable"):
        gc.set_threshold(_USUAL_FIRST_COLLECTION)


def adopt_coverage(config: pytest.Config) -> None:
    """Lets a fork go on with the measurement that the server began."""
    plugin: Any = config.pluginmanager.get_plugin("_cov")
    if getattr(plugin, "cov_controller", None) is not None:
        # Otherwise pytest-cov before 7 starts another for each test, and 6.2 gives all forks one file.
        plugin.pid = os.getpid()
        plugin.cov_controller.cov._data._suffix = True


def save_coverage(config: pytest.Config) -> None:
    """Into a file of this process's own, which pytest-cov in the server combines with the others."""
    controller = getattr(config.pluginmanager.get_plugin("_cov"), "cov_controller", None)
    if controller is not None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            controller.cov.stop()
            controller.cov.save()


def end_here(session: pytest.Session, terminal: Terminal) -> Optional[str]:
    """Ends the session of a worker as pytest would. Says why it failed, if no test explains that."""
    before = pytest.ExitCode.TESTS_FAILED if session.testsfailed else pytest.ExitCode.OK
    session.exitstatus = before
    terminal.restart(is_kept=True)
    with redirect_stdout(terminal), redirect_stderr(terminal):
        try:
            os.chdir(session.startpath)
            session.config.hook.pytest_sessionfinish(session=session, exitstatus=before)
        except pytest.exit.Exception as error:
            print(error.msg)
            session.exitstatus = session.exitstatus if error.returncode is None else error.returncode
        finally:
            session.config._ensure_unconfigure()
    return fault_of(before, session.exitstatus, terminal)


def fault_of(explained: int, status: int, terminal: Terminal) -> Optional[str]:
    if status in (explained, pytest.ExitCode.OK):
        return None
    return f"pytest's session ended with status {int(status)}\n{terminal.summary()}".strip()


def crash_of(error: BaseException) -> str:
    return f"pytest's session ended with {name_of(error)}: {message_of(error)}"


class Journal:
    """A plugin of a worker."""

    def __init__(self, config: pytest.Config, scratch: str) -> None:
        self._config = config
        self._entries: list[Json] = []
        self._path = os.path.join(scratch, f"{time.time_ns()}-{os.getpid()}.journal")
        config.pluginmanager.register(self)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        data = self._config.hook.pytest_report_to_serializable(config=self._config, report=report)
        self._entries.append({"report": data})

    def pytest_warning_recorded(self, warning_message: warnings.WarningMessage, nodeid: str) -> None:
        # What was recorded before this worker was forked is told again to each new plugin.
        if nodeid:
            place = [warning_message.filename, warning_message.lineno]
            self._entries.append({"warning": [str(warning_message.message), *place], "nodeid": nodeid})

    def save(self, has_judged: bool = False) -> None:
        entries, self._entries = self._entries, []
        text = json.dumps([*entries, {"judged": has_judged}], default=repr, skipkeys=True)
        with open(self._path, "a", encoding="utf-8") as file:
            file.write(text + "\n")


def _entries_by_worker(scratch: str) -> Iterator[list[Json]]:
    for journal in sorted(Path(scratch).glob("*.journal")):
        entries = []
        for line in journal.read_text(encoding="utf-8").splitlines():
            # A worker may have been killed in the middle of a line.
            with suppress(ValueError):
                entries += json.loads(line)
        yield entries


def replay(session: pytest.Session, scratch: str, root: Path) -> None:
    """Tells the server's plugins of every test. Of one that was tried again, the last attempt counts."""
    config = session.config
    reports: dict[str, list[Json]] = {}
    for entries in _entries_by_worker(scratch):
        attempts: dict[str, list[Json]] = {}
        for entry in entries:
            if entry.get("report"):
                attempts.setdefault(entry["report"]["nodeid"], []).append(entry["report"])
            elif "warning" in entry:
                text, file, line = entry["warning"]
                message = warnings.WarningMessage(Warning(text), Warning, file, line)
                told = {"warning_message": message, "nodeid": entry["nodeid"], "when": "runtest"}
                config.hook.pytest_warning_recorded.call_historic(kwargs={**told, "location": None})
            elif entry.get("judged"):
                for plugin in {hook.plugin for hook in own_end_hooks(config, root)}:
                    config.pluginmanager.unregister(plugin)
        reports.update(attempts)
    session.testscollected = len(reports)
    for data in (data for attempt in reports.values() for data in attempt):
        # JSON has made a list of the tuple by which plugins know a skip.
        if isinstance(data.get("longrepr"), list):
            data["longrepr"] = tuple(data["longrepr"])
        data["location"] = tuple(data["location"])
        report = config.hook.pytest_report_from_serializable(config=config, data=data)
        config.hook.pytest_runtest_logreport(report=report)
