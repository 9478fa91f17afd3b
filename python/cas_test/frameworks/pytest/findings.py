"""What the runner is told of a pytest project. The other side is frameworks/pytest/index.ts."""
import re
import sys
from pathlib import Path
from typing import Optional

import pytest

from ...launch import Json
from ...project import Project, read_bytes
from .end_hooks import judge_of
from .signs import tests_pages_otherwise
from .survey import Node, Survey

_GROUP = re.compile(rb"""xdist_group(?:\(\s*(?:name\s*=\s*)?(["'])(.*?)\1\s*\))?""")
_DEPENDS_ON_OTHER_FILE = re.compile(rb"""mark\.dependency\([^)]*scope\s*=\s*["'](session|package)""")
_MAY_HAVE_EXAMPLES = re.compile(rb">>>|__doc__|__test__")


def is_for_doctests(collector: Node) -> bool:
    """By name, because plugins such as doctestplus bring collectors of their own."""
    return any("doctest" in kind.__name__.lower() for kind in type(collector).__mro__)


def _timeout_of(config: pytest.Config) -> Optional[Json]:
    plugin = sys.modules.get("pytest_timeout")
    if plugin is None or not config.pluginmanager.is_registered(plugin):
        return None
    settings = plugin.get_env_settings(config)
    limit_ms = None if settings.timeout is None else max(settings.timeout, 0) * 1000
    return {"limitMs": limit_ms, "callOnly": bool(settings.func_only)}


def _grouped(files: list[Path], config: pytest.Config) -> list[list[Path]]:
    """
    The files that share an `xdist_group`, read from their text. A mark whose name is not written out
    may be any, and one that a conftest file gives may be on any file below it.
    """
    texts = {file: read_bytes(file) for file in files}
    marks = {file: {found[2] for found in _GROUP.finditer(text)} for file, text in texts.items()}
    # pytest-dependency skips a test unless those that it names have passed in the same session.
    if any(map(_DEPENDS_ON_OTHER_FILE.search, texts.values())):
        for file, text in texts.items():
            marks[file] |= {b"\0"} if b"mark.dependency" in text else set()
    for plugin in config.pluginmanager.get_plugins():
        conftest = Path(str(getattr(plugin, "__dict__", {}).get("__file__")))
        if conftest.name == "conftest.py" and b"mark.xdist_group" in read_bytes(conftest):
            for file in files:
                marks[file] |= {None} if conftest.parent in file.parents else set()
    groups: list[tuple[set[Optional[bytes]], list[Path]]] = []
    for file, names in marks.items():
        if names:
            joined = [group for group in groups if names & group[0] or None in names | group[0]]
            groups = [group for group in groups if group not in joined]
            members = [member for _, others in joined for member in others]
            groups.append((names.union(*(others for others, _ in joined)), [*members, file]))
    return [members for _, members in groups if len(members) > 1]


def _doctest_files(survey: Survey, project: Project, config: pytest.Config) -> list[Path]:
    """A package's module may get its docstrings on import. No test file or script is imported in vain."""
    def is_library(file: Path) -> bool:
        is_test = any(file.match(pattern) for pattern in config.getini("python_files"))
        return file.suffix == ".py" and not is_test and any(each in file.parents for each in project.packages)

    return [
        file
        for file, collectors in survey.collectors.items()
        if any(map(is_for_doctests, collectors))
        and (is_library(file) or _MAY_HAVE_EXAMPLES.search(read_bytes(file)))
    ]


def judged_in(config: pytest.Config, project: Project) -> str:
    """The file that a failure of the session as a whole is booked to."""
    return project.relative(config.inipath or project.root / "conftest.py")


def findings_of(session: pytest.Session, survey: Survey, project: Project, kind: str) -> Json:
    config = session.config
    files = list(survey.collectors) if kind == "test" else _doctest_files(survey, project, config)
    judge = judge_of(session, project.root) if kind == "test" else None
    together = [files] if judge else _grouped(files, config) if kind == "test" else []
    factory = getattr(config, "_tmp_path_factory", None)
    return {
        "framework": "pytest",
        "version": pytest.__version__,
        "config": config.inipath and str(config.inipath),
        "files": [str(file) for file in (*files, *survey.obstacles)],
        "together": [[str(file) for file in group] for group in together],
        "judge": judge and str(judge),
        "judgedIn": judged_in(config, project),
        "testsPagesOtherwise": kind == "doctest" and tests_pages_otherwise(project),
        "timeout": _timeout_of(config),
        "basetemp": str(factory.getbasetemp()) if factory and config.option.basetemp else None,
    }
