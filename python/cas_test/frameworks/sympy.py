"""What is particular to a SymPy tree: the habits of its bin/test and bin/doctest."""
import atexit
import os
import re
import shutil
import tempfile
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any, Optional

from ..launch import Json, Launch
from ..preset import Preset, can_import
from ..project import TEST_FILE, Project

_DOCTEST_DEFAULTS = {
    "floats": "sympy",
    "flags": ["ELLIPSIS", "NORMALIZE_WHITESPACE", "IGNORE_EXCEPTION_DETAIL"],
}
_RUBI_TESTS = "sympy/integrals/rubi/rubi_tests/tests"


def is_sympy(project: Project) -> bool:
    return any(
        package.name == "sympy" and (package / "testing" / "runtests.py").is_file()
        for package in project.packages
    )


def _sympy(name: str) -> Any:
    return import_module(f"sympy.{name}")


def _dependencies_of(documented: object) -> Json:
    dependencies = getattr(documented, "_doctest_depends_on", None)
    return dependencies if isinstance(dependencies, dict) else {}


class SympyPreset(Preset):
    name = "sympy"
    collects_like_pytest = may_rely_on_imports = False
    # In a module named sympy.*, the warning filter would also catch what is blamed on the test itself.
    names_namespaces = False

    def __init__(self, launch: Launch, project: Project) -> None:
        project.packages = [package for package in project.packages if package.name == "sympy"]
        super().__init__(launch, project)

    def preload(self) -> None:
        super().preload()
        _sympy("abc")
        if self.launch["kind"] == "test":
            _sympy("testing.pytest")
            return
        importtools = _sympy("external.importtools")
        importtools.WARN_OLD_VERSION = importtools.WARN_NOT_INSTALLED = False
        os.environ["MPLBACKEND"] = "Agg"
        _sympy("plotting.plot").unset_show()
        self._blacklist = _sympy("testing.runtests")._get_doctest_blacklist()
        self._printer_settings = dict(_sympy("printing.printer").Printer._global_settings)

    def facts(self) -> Json:
        facts = super().facts()
        facts["header"] += [
            ["architecture", _sympy("utilities.misc").ARCH],
            ["cache", _sympy("core.cache").USE_CACHE],
            ["ground types", _sympy("external.gmpy").GROUND_TYPES],
            ["numpy", import_module("numpy").__version__ if can_import("numpy") else "None"],
        ]
        if self.launch["kind"] == "test":
            facts["blacklist"] = [_RUBI_TESTS, *self.project.tests_outside(self.project.packages)]
        else:
            facts["blacklist"] = [entry.replace(os.sep, "/") for entry in self._blacklist]
            facts["doctestDefaults"] = _DOCTEST_DEFAULTS
        return facts

    def is_test_file(self, file: Path) -> bool:
        return self.launch["kind"] != "test" or bool(re.fullmatch(TEST_FILE, file.name))

    def is_disabled(self, namespace: dict[str, Any]) -> bool:
        return bool(namespace.get("disabled"))

    def file_loaded(self) -> None:
        _sympy("core.cache").clear_cache()

    def filter_warnings(self) -> None:
        warnings.filterwarnings("error", ".*", DeprecationWarning, module="sympy.*")

    def reset_for_docstring(self) -> None:
        super().reset_for_docstring()
        settings = _sympy("printing.printer").Printer._global_settings
        settings.clear()
        settings.update(self._printer_settings)
        _sympy("interactive.printing").NO_GLOBAL = False
        _sympy("testing.runtests").setup_pprint()

    def missing_dependency(self, documented: object) -> Optional[str]:
        dependencies = {**_dependencies_of(documented), "disable_viewers": ()}
        if len(dependencies) == 1:
            return None
        runtests = _sympy("testing.runtests")
        try:
            runtests.SymPyDocTests._check_dependencies(None, **dependencies)
        except runtests.DependencyError as error:
            return str(error)
        return None

    def provide_for(self, documented: object) -> None:
        viewers = _dependencies_of(documented).get("disable_viewers")
        if viewers:
            folder = tempfile.mkdtemp()
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            for viewer in viewers:
                with open(os.path.join(folder, viewer), "w") as program:
                    program.write("#!/bin/sh\n")
                os.chmod(program.name, 0o700)
            os.environ["PATH"] = folder + os.pathsep + os.environ.get("PATH", "")
