"""
What is imported before the workers are forked: the package, where pytest would have imported it first
anyway, and then the selected files, since pytest imports them all before it runs a test.
"""
import ast
import random
import re
import sys
import warnings
from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Optional

import pytest

from ...launch import Json
from ...preset import Preset, import_refusal
from ...project import module_of, read_bytes
from .reports import import_problem
from .survey import Node, Survey


def _leading_imports(source: bytes) -> list[str]:
    """The top-level packages that a file imports before it does anything else."""
    names = []
    try:
        statements = ast.parse(source).body
    except (SyntaxError, ValueError, Warning):
        return []
    for statement in statements:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.level == 0:
            names.append(statement.module or "")
        elif not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
            break
    return [name.partition(".")[0] for name in names]


def _first_importer(package: Path, modules: list[Path], import_mode: str) -> Optional[int]:
    """The place of the module that would import the package, unless something could happen before that."""
    mention = re.compile(rb"\b%s\b" % re.escape(package.name.encode()))
    for place, module in enumerate(modules):
        folder, name = module_of(module)
        is_inside = name.partition(".")[0] == package.name
        if not is_inside and not mention.search(source := read_bytes(module)):
            continue
        if not is_inside and package.name not in _leading_imports(source):
            return None
        if import_mode == "prepend" and str(folder) != sys.path[0]:
            sys.path.insert(0, str(folder))
        spec = find_spec(package.name)
        is_elsewhere = spec is None or is_inside and Path(spec.origin or "").parent != package
        return None if is_elsewhere else place
    return None


class Preload:
    def __init__(self, preset: Preset) -> None:
        self._preset = preset
        #: False once an import has failed half-way, which no worker is to inherit.
        self.is_sound = True
        self._filters: list[Any] = []
        #: The files that pytest would import before the package, and so without its filters.
        self._earlier: set[Path] = set()
        #: The reply for each file that did not import. A second attempt might, on what the first left.
        self.problems: dict[Path, Json] = {}
        self._streams: dict[Path, tuple[Any, Any]] = {}

    def import_package(self, modules: list[Path], config: pytest.Config) -> None:
        before = list(warnings.filters)
        for package in self._preset.project.packages:
            if package.name in sys.modules:
                continue
            place = _first_importer(package, modules, config.getoption("importmode"))
            if place is not None:
                self._import(package.name)
                self._earlier.update(modules[:place])
        self._filters = [entry for entry in warnings.filters if entry not in before]

    def _import(self, name: str) -> None:
        try:
            import_module(name)
        except BaseException as error:
            # A skip, or a warning that is an error here, is pytest's to report for each file.
            if isinstance(error, Exception) and not isinstance(error, Warning):
                if len(self._preset.project.packages) == 1:
                    raise import_refusal(name, error) from error
            self.is_sound = False

    def import_files(self, survey: Survey, files: Iterable[Path]) -> None:
        def import_each() -> None:
            before = list(warnings.filters)
            for file in files:
                self.restore_filters(file)
                self._import_file(file, survey.collectors.get(file, []))
            self._filters, self._earlier = [each for each in warnings.filters if each not in before], set()

        survey.as_collection(import_each)

    def _import_file(self, file: Path, collectors: list[Node]) -> None:
        """A plugin's collector may have a way of its own to load a file."""
        kinds = {type(each).__name__: each for each in collectors if each.__module__.startswith("_pytest.")}
        module: Any = kinds.get("Module") or file.name != "conftest.py" and kinds.get("DoctestModule")
        if not module:
            return
        try:
            module.obj
        except BaseException as error:
            if "Module" in kinds:
                self.problems[file] = import_problem(error)
        if b"random.seed" in read_bytes(file):
            numpy = sys.modules.get("numpy.random")
            self._streams[file] = random.getstate(), numpy and numpy.get_state()

    def restore_filters(self, file: Path) -> None:
        """The warning filters that imports have added last until the collection ends."""
        if file not in self._earlier:
            added = [each for each in self._filters if each not in warnings.filters]
            warnings.filters[:0] = added  # type: ignore[index]

    def restore_streams(self, file: Path) -> None:
        """Random numbers go on from where the file's import left them."""
        own, numpy = self._streams.get(file, (None, None))
        if own:
            random.setstate(own)
        if numpy:
            sys.modules["numpy.random"].set_state(numpy)
