"""What a project's files say about its use of pytest. Nothing is imported, not even pytest."""
import os
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Optional

from ...project import TEST_FILE, Project, read_bytes

_SECTIONS = {
    "pytest.toml": b"",
    ".pytest.toml": b"",
    "pytest.ini": b"",
    ".pytest.ini": b"",
    "pyproject.toml": b"[tool.pytest",
    "tox.ini": b"[pytest]",
    "setup.cfg": b"[tool:pytest]",
}
#: Where projects write down how they start pytest.
_SCRIPTS = (
    "Makefile", "justfile", "tox.ini", "noxfile.py", "pyproject.toml", "pixi.toml",
    ".gitlab-ci.yml", ".travis.yml", ".circleci/config.yml", ".github/workflows/*.y*ml",
)
_IMPORT = re.compile(rb"^[ \t]*(import|from)[ \t]+pytest\b", re.MULTILINE)
_OWN_MARK = re.compile(rb"^class (XFail|XPass|Skipped)\(", re.MULTILINE)
_ONLY_UNITTEST = re.compile(rb"(?m)^(def load_tests\(|load_tests *=)|(addModuleCleanup|enterModuleContext)\(")
_DOCTEST_FLAG = re.compile(rb"^[^#\n]*--doctest-(modules|glob|plus|rst)\b.*", re.MULTILINE)
_DOCTEST_BUILDER = re.compile(rb"""(-[bM]["', ]*|\bmake .*\b)doctest\b""")
_DOCTEST_SETTING = re.compile(rb"^[^#\n]*\bdoctest_(namespace|optionflags|plus)\b", re.MULTILINE)


def _configs_in(folder: Path) -> list[bytes]:
    texts = {name: read_bytes(folder / name) for name in _SECTIONS if os.path.isfile(folder / name)}
    return [text for name, text in texts.items() if _SECTIONS[name] in text]


def _configs(project: Project) -> list[bytes]:
    """Those of the nearest folder upward that has any, as pytest looks for them."""
    return next(filter(None, map(_configs_in, (project.root, *project.root.parents))), [])


def home_below_root(project: Project) -> Optional[Path]:
    """The folder that holds all the tests and their config, which a pytest in the root would not read."""
    folders = [] if _configs(project) else [file.parent for file in project.files(TEST_FILE)]
    common = Path(os.path.commonpath(folders or [project.root]))
    below = (folder for folder in (common, *common.parents) if project.root in folder.parents)
    return next((folder for folder in below if _configs_in(folder)), None)


def is_configured(project: Project) -> bool:
    return bool(_configs(project) or any(project.files(r"conftest\.py")) or home_below_root(project))


def is_imported(project: Project) -> bool:
    sources = map(read_bytes, project.files(TEST_FILE))
    return any(b"pytest" in source and _IMPORT.search(source) for source in sources)


def has_own_marks(project: Project) -> bool:
    """Whether it skips and expects failures as SymPy's runner does, which pytest would take for failures."""
    return any(map(_OWN_MARK.search, map(read_bytes, project.files(r".*\.py"))))


def needs_unittest(project: Project) -> bool:
    """Whether a test file uses a part of unittest that pytest passes over."""
    return any(map(_ONLY_UNITTEST.search, map(read_bytes, project.files(TEST_FILE))))


def _scripts(project: Project) -> Iterator[bytes]:
    """With continued lines joined."""
    for file in (file for pattern in _SCRIPTS for file in sorted(project.root.glob(pattern))):
        yield re.sub(rb"\\\r?\n", b" ", read_bytes(file))


def tests_pages_otherwise(project: Project) -> bool:
    return any(map(_DOCTEST_BUILDER.search, _scripts(project)))


def _doctest_commands(project: Project) -> Iterator[str]:
    for text in _scripts(project):
        if b"--doctest-" in text:
            yield from (found[0].decode(errors="replace") for found in _DOCTEST_FLAG.finditer(text))


def prepares_for_doctests(project: Project) -> bool:
    conftests = map(read_bytes, project.files(r"conftest\.py"))
    return any(map(_DOCTEST_SETTING.search, (*_configs(project), *conftests)))


def runs_doctests(project: Project, runner_args: list[str]) -> bool:
    given = " ".join([*runner_args, os.environ.get("PYTEST_ADDOPTS", "")])
    return (
        "--doctest-" in given
        or any(map(_DOCTEST_FLAG.search, _configs(project)))
        or any(_doctest_commands(project))
        or prepares_for_doctests(project)
    )


def _words_of(line: str) -> list[str]:
    """Those of a shell command, or of a call or list in Python or TOML."""
    try:
        return [word.strip("[](),") for word in shlex.split(re.sub(r"""(?<=["'])\s*,""", " ", line), True)]
    except ValueError:
        return []


def _is_place(root: Path, word: str) -> bool:
    is_source = os.path.isdir(root / word) or word.endswith((".py", ".rst", ".md", ".txt"))
    return bool(word) and is_source and not os.path.isabs(word) and os.path.exists(root / word)


def scripted_doctest_args(project: Project) -> tuple[list[str], list[str]]:
    """The doctest options and the paths in the first script or CI job that runs modules' doctests."""
    commands = sorted(_doctest_commands(project), key=lambda command: "--doctest-modules" not in command)
    words = _words_of(commands[0]) if commands else []
    options, paths = [], []
    for before, word in zip(["", *words], words):
        if before in ("--doctest-glob", "--ignore", "--ignore-glob"):
            options.append(f"{before}={word}")
        elif re.match(r"--(doctest-(modules|plus|rst|ignore-import-errors)$|(doctest-glob|ignore.*)=)", word):
            options.append(word)
        elif before not in ("-k", "-m", "-p", "-c", "--cov", "cd") and _is_place(project.root, word):
            paths.append(word)
    return options, paths
