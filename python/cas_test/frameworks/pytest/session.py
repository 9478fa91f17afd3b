"""Starts the project's pytest, lends its session to the workers, and lets it end."""
import os
import sys
from collections.abc import Generator
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from types import CodeType
from typing import Any, Optional

import pytest

from ...bytecode import CodeCache, python_caches
from ...launch import Json, Launch, Refusal
from ...preset import Preset
from ...project import Project
from ...serve import Handlers, Proceed
from . import ending, signs
from .driver import driver_handlers
from .findings import findings_of, judged_in
from .items import Lent
from .preload import Preload
from .survey import Survey

#: Workers, stopping early, debugging and reporting are the runner's business, whatever addopts asks for.
_OVERRIDES: Json = {
    "numprocesses": 0, "dist": "no", "distload": False, "tx": [], "looponfail": False, "forked": False,
    "maxfail": 0, "usepdb": False, "collectonly": False,
    "tbstyle": "no", "reportchars": "", "durations": None, "disable_warnings": True, "color": "no",
}
_OUR_DOCTEST_FLAGS = ("ELLIPSIS", "NORMALIZE_WHITESPACE", "IGNORE_EXCEPTION_DETAIL")


def _cache_rewriting(cache: CodeCache, launch: Launch) -> None:
    """Keeps pytest's rewritten modules where it will not or cannot. No public hook reaches them."""
    module = sys.modules.get("_pytest.assertion.rewrite")
    original: Any = getattr(module, "_rewrite_test", None)
    original_read: Any = getattr(module, "_read_pyc", None)
    if original is None:
        return

    def is_recorded(path: Path) -> bool:
        """Pytest knows a source by its size and second, so old code's pass could be on record for the new."""
        is_own = Path(launch["root"]) in path.parents and "site-packages" not in path.parts
        return launch["recording"] and is_own

    def read_pyc(path: Path, *others: object) -> object:
        return None if is_recorded(path) else original_read(path, *others)

    def rewrite_test(path: Path, config: pytest.Config) -> tuple[os.stat_result, CodeType]:
        def make() -> CodeType:
            code: CodeType = original(path, config)[1]
            return code

        if python_caches(str(path)) and not is_recorded(path):
            return path.stat(), make()
        variant = f"pytest {pytest.__version__} {config.getini('enable_assertion_pass_hook')}"
        return path.stat(), cache.get(str(path), variant, path.read_bytes(), make)

    setattr(module, "_rewrite_test", rewrite_test)
    setattr(module, "_read_pyc", read_pyc)


def _doctest_arguments(project: Project, options: Json) -> list[str]:
    """What the project's scripts add to run its modules' doctests, where its config does not run them."""
    if options.get("doctestmodules"):
        return []
    flags, paths = signs.scripted_doctest_args(project)
    if not flags and signs.prepares_for_doctests(project):
        flags = ["--doctest-modules"]
    return flags if options.get("file_or_dir") else [*flags, *paths]


class _Lender:
    """A plugin. It takes over where pytest would collect, and gives the session back for its end."""

    def __init__(self, preset: Preset, proceed: Proceed, added: list[str]) -> None:
        self._preset = preset
        self._launch = preset.launch
        self._proceed = proceed
        #: The arguments that we give pytest on the project's behalf.
        self._added = added
        self._preload = Preload(preset)
        self._survey: Optional[Survey] = None
        self.terminal = ending.Terminal()
        self.streams = ExitStack()
        self.error: Optional[BaseException] = None
        #: Set once the workers have ended: the session, and its failures by then.
        self.ended: Optional[tuple[pytest.Session, int]] = None

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(
        self, early_config: pytest.Config, args: list[str]
    ) -> Generator[None, None, None]:
        # pytest-cov starts here. A worker must not erase what others have measured, and neither the
        # doctests alone nor a second attempt are what the project's threshold is for.
        is_worker, is_test = self._launch["role"] == "worker", self._launch["kind"] == "test"
        options = vars(early_config.known_args_namespace)
        options.update(_OVERRIDES, cov_append=is_worker or options.get("cov_append"))
        if not is_test or self._launch["isRepeat"]:
            options["cov_source"] = []
        if not is_test:
            self._added = _doctest_arguments(self._preset.project, options)
            args[:0] = self._added
        yield

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, None, None]:
        vars(config.option).update(_OVERRIDES)
        if self._launch["findings"] and (base := self._launch["findings"]["basetemp"]):
            config.option.basetemp = os.path.join(base, f"worker-{os.getpid()}")
        yield

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> Generator[None, None, None]:
        if session.config.pluginmanager.has_plugin("terminalreporter"):
            session.config.get_terminal_writer()._file = self.terminal
        yield

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> Optional[bool]:
        """Only the first call is pytest's own. The survey and the workers make the others."""
        if self._survey is not None:
            return None
        self._survey = Survey(session)
        if self._launch["role"] == "server":
            self._survey.walk(None if self._launch["runnerArgs"] else self._preset.is_test_file)
            try:
                modules = [file for file in self._survey.collectors if file.suffix == ".py"]
                self._preload.import_package(modules, session.config)
            except Refusal as refusal:
                self.error = refusal
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        try:
            if self.error is None and self._survey is not None:
                self._lend(session, self._survey)
        except BaseException as error:
            self.error = error
        return True

    def _lend(self, session: pytest.Session, survey: Survey) -> None:
        launch, project, config = self._launch, self._preset.project, session.config
        findings = launch["findings"] or findings_of(session, survey, project, launch["kind"])
        facts = {} if launch["findings"] else self._facts(config, findings)
        lent = Lent(session, survey, self._preload, self.terminal, findings)
        handlers: Handlers = partial(driver_handlers, lent)
        if launch["kind"] == "doctest":
            from .doctests import item_handlers

            handlers = partial(item_handlers, lent)
        self.terminal.restart(is_kept=False)
        import_all = partial(self._preload.import_files, survey) if self._preset.may_rely_on_imports else None
        self._proceed(handlers, facts, self._preload.is_sound, import_all)

        self.streams.enter_context(redirect_stdout(self.terminal))
        self.streams.enter_context(redirect_stderr(self.terminal))
        ending.replay(session, launch["scratch"], project.root)
        self.terminal.restart(is_kept=True)
        self.ended = session, session.testsfailed

    def _facts(self, config: pytest.Config, findings: Json) -> Json:
        facts: Json = {**self._preset.facts(), "findings": {**findings, "addedArgs": self._added}}
        if self._launch["kind"] == "doctest":
            flags = config.getini("doctest_optionflags")
            signed = [("+" if flag in flags else "-") + flag for flag in _OUR_DOCTEST_FLAGS]
            facts.update(hostsDoctests=True, doctestDefaults={"floats": "exact", "flags": signed})
        return facts


def run_session(preset: Preset, cache: CodeCache, proceed: Proceed) -> Json:
    _cache_rewriting(cache, preset.launch)
    given = preset.launch["runnerArgs"]
    home = signs.home_below_root(preset.project) if preset.launch["kind"] == "test" else None
    is_named = any(os.path.exists(word.partition("::")[0]) for word in given)
    added = [str(home)] if home and not is_named else []
    lender = _Lender(preset, proceed, added)
    status: int = pytest.ExitCode.INTERNAL_ERROR
    fault = None
    with lender.streams:
        try:
            status = pytest.main([*added, *given, "--capture=no"], plugins=[lender])
        except BaseException as error:
            fault = ending.crash_of(error)
    if lender.error is not None:
        raise lender.error
    if lender.ended is None:
        print(fault or lender.terminal.summary(), file=sys.stderr)
        raise Refusal(
            f"pytest does not start with {sys.executable}",
            "mend that, pass --python with another interpreter, or pass --python-mode plain",
            quote_output=True,
        )
    session, failures = lender.ended
    if preset.launch["kind"] != "test" or session.testscollected == 0:
        return {"faults": [], "summary": ""}
    # A plugin fails the session by counting one more failure.
    explained = pytest.ExitCode.TESTS_FAILED if 0 < failures == session.testsfailed else pytest.ExitCode.OK
    fault = fault or ending.fault_of(explained, status, lender.terminal)
    if not fault:
        return {"faults": [], "summary": lender.terminal.summary()}
    return {"faults": [{"file": judged_in(session.config, preset.project), "reason": fault}], "summary": ""}
