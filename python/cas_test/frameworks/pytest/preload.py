"""Imports the package before the workers are forked, where pytest would have imported it first anyway."""
import ast
import re
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Optional

import pytest

from ...preset import Preset, import_refusal
from ...project import module_of, read_bytes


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
    """A plugin, so that the import has the warning filters of a collection, and keeps those that it adds."""

    def __init__(self, preset: Preset) -> None:
        self._preset = preset
        #: False once an import has failed half-way, which no worker is to inherit.
        self.is_sound = True
        self._filters: list[Any] = []
        #: The files that pytest would import before the package, and so without its filters.
        self._earlier: set[Path] = set()
        self.file: Optional[Path] = None

    def run(self, modules: list[Path], config: pytest.Config) -> None:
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

    def restore_filters(self) -> None:
        if self.file not in self._earlier:
            warnings.filters[:0] = self._filters  # type: ignore[index]
