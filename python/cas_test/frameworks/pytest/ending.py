"""
The end of pytest's session, which happens once for the whole run. Workers write their reports to a
journal, and the server hears them again before it lets its own session end, as xdist's controller does.
"""
import dis
import gc
import inspect
import io
import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from types import CodeType
from typing import Any, Optional

import pytest

from ...launch import Json
from ...outcomes import bounded, message_of, name_of

_END_HOOKS = ("pytest_sessionfinish", "pytest_terminal_summary", "pytest_unconfigure")
_VERDICTS = {("STORE_ATTR", "exitstatus"), ("STORE_ATTR", "testsfailed")}
#: pytest 8.4 and later raise, at the end, what finalizers and threads have thrown since the last test.
_LATE_ERRORS = {"unraisableexception": "collect_unraisable", "threadexception": "collect_thread_exception"}


class Terminal(io.StringIO):
    """What pytest's terminal reporter writes to. Plugins rely on that reporter, so it stays."""

    is_kept = True

    def write(self, text: str) -> int:
        return super().write(text) if self.is_kept else len(text)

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


def _may_judge(code: CodeType, names: dict[str, Any], seen: set[CodeType]) -> bool:
    """Whether this code, or a function of its module that it calls, can change the exit status."""
    if code in seen:
        return False
    seen.add(code)
    for step in dis.get_instructions(code):
        if step.opname == "RAISE_VARARGS" or (step.opname, step.argval) in _VERDICTS:
            return True
    called = [names.get(name) for name in code.co_names]
    inner = [each.__code__ for each in called if inspect.isfunction(each) and each.__globals__ is names]
    inner += [each for each in code.co_consts if isinstance(each, CodeType)]
    return bool({"exit", "_exit", "fail"} & set(code.co_names)) or any(
        _may_judge(each, names, seen) for each in inner
    )


def _own_end_hooks(config: pytest.Config, root: Path) -> Iterator[tuple[Any, Path]]:
    """Those that the project itself has written, each with its file."""
    for hook in (hook for name in _END_HOOKS for hook in getattr(config.hook, name).get_hookimpls()):
        file = Path(getattr(getattr(hook.function, "__code__", None), "co_filename", ""))
        if file.name == "conftest.py" or root in file.parents and "site-packages" not in file.parts:
            yield hook, file


def judge_of(config: pytest.Config, root: Path) -> Optional[Path]:
    """
    The file of a hook that can fail the session at its end. It may go by anything that the tests have
    left in its process, so it must have them all there.
    """
    for hook, file in _own_end_hooks(config, root):
        if _may_judge(hook.function.__code__, hook.function.__globals__, set()):
            return file
    return None


def raise_late_errors(config: pytest.Config) -> None:
    gc.collect()
    for module, name in _LATE_ERRORS.items():
        collect = getattr(sys.modules.get(f"_pytest.{module}"), name, None)
        if collect is not None and config.pluginmanager.has_plugin(module):
            collect(config)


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
                for plugin in {hook.plugin for hook, _ in _own_end_hooks(config, root)}:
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
