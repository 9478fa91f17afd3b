"""Pytest mode: has the project's pytest configure itself, then lends its session to the worker."""
import glob
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any, Optional

import pytest

from .bytecode import CodeCache, python_caches
from .launch import Refusal
from .project import Project

OLDEST_PYTEST = 7


class _Host:
    """A plugin. It takes over at the point where pytest would start to collect."""

    def __init__(self, use: Callable[[pytest.Session], None]) -> None:
        self._use = use
        self._stdout = sys.stdout
        self.reached = False
        self.error: Optional[BaseException] = None

    @pytest.hookimpl(tryfirst=True)
    def pytest_configure(self, config: pytest.Config) -> None:
        # Workers, stopping early and debugging are the runner's business, whatever addopts asks for.
        vars(config.option).update(numprocesses=0, dist="no", tx=[], maxfail=0, usepdb=False, tbstyle="no")
        # Plugins rely on the terminal reporter, so it stays. It keeps the stdout that it finds now.
        sys.stdout = open(os.devnull, "w", encoding="utf-8")

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> bool:
        sys.stdout = self._stdout
        self.reached = True
        try:
            self._use(session)
        except BaseException as error:
            self.error = error
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self) -> bool:
        return True


def cache_rewriting(cache: CodeCache) -> None:
    """Keeps pytest's rewritten modules where it will not or cannot. No public hook reaches them."""
    module = sys.modules.get("_pytest.assertion.rewrite")
    original: Any = getattr(module, "_rewrite_test", None)
    if original is None:
        return

    def rewrite_test(path: Path, config: pytest.Config) -> tuple[os.stat_result, CodeType]:
        def make() -> CodeType:
            code: CodeType = original(path, config)[1]
            return code

        if python_caches(str(path)):
            return path.stat(), make()
        variant = f"pytest {pytest.__version__} {config.getini('enable_assertion_pass_hook')}"
        return path.stat(), cache.get(str(path), variant, path.read_bytes(), make)

    setattr(module, "_rewrite_test", rewrite_test)


def with_pytest(project: Project, cache_dir: str, use: Callable[[pytest.Session], None]) -> None:
    if int(pytest.__version__.partition(".")[0]) < OLDEST_PYTEST:
        raise Refusal(
            f"{sys.executable} has pytest {pytest.__version__}, which is too old",
            f"install pytest {OLDEST_PYTEST} or later, or pass --python-mode plain",
        )
    host = _Host(use)
    # Naming the packages loads their conftest files now, once for all workers.
    folders = [project.root, *(package for package in project.packages if project.root in package.parents)]
    arguments = ["--capture=no", "-o", f"cache_dir={os.path.join(cache_dir, 'pytest')}", *map(str, folders)]
    pytest.main(arguments, plugins=[host])
    if host.error is not None:
        raise host.error
    if not host.reached:
        raise Refusal(
            f"pytest does not start with {sys.executable}",
            "mend that, pass --python with another interpreter, or pass --python-mode plain",
            quote_output=True,
        )


def test_paths(config: pytest.Config) -> list[Path]:
    """The folders to which the configuration confines the tests, if it does."""
    base = glob.escape(str(config.rootpath))
    return [
        Path(os.path.normpath(path))
        for pattern in config.getini("testpaths")
        for path in glob.glob(os.path.join(base, pattern), recursive=True)
    ]
