"""The conventions of an ordinary Python library. A CAS with its own runner overrides them."""
import builtins
import os
import platform
import random
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, Optional

from .launch import Json, Launch, Refusal
from .outcomes import message_of, name_of
from .project import Project
from .shared_state import SharedState


def can_import(name: str) -> bool:
    try:
        import_module(name)
    except Exception:
        return False
    return True


def import_refusal(name: str, error: BaseException) -> Refusal:
    refusal = Refusal(
        f"The package {name} does not import with {sys.executable}: {name_of(error)}: {message_of(error)}",
        "mend it, or pass --python with an interpreter that has what it needs",
    )
    refusal.__cause__ = error
    return refusal


def _seed_hypothesis(core: Any, number: int) -> None:
    """Its --hypothesis-seed would also turn off the database of examples that failed before."""
    holder = getattr(core, "threadlocal", core)
    if hasattr(holder, "_hypothesis_global_random"):
        holder._hypothesis_global_random = random.Random(number)
    else:
        core.global_force_seed = number


class Preset:
    #: The framework's name, where plain mode runs the project.
    name = "plain"
    #: Whether plain mode takes all that pytest would take for a test, and calls set-up functions.
    collects_like_pytest = True
    #: Whether a test may rely on the imports of other test files, as it can under pytest.
    may_rely_on_imports = True
    #: Whether plain test files and docstrings run in a namespace that has a `__name__`.
    names_namespaces = True

    def __init__(self, launch: Launch, project: Project) -> None:
        self.launch = launch
        self.project = project
        #: The `reseed` functions of set-up files.
        self.reseeders: list[Callable[[int], object]] = []
        #: All that they define.
        self.setup_names: dict[str, Any] = {}
        self.shared_state = SharedState()

    def preload(self) -> None:
        """Imports what every worker needs, once, before any is forked."""
        failures = []
        for package in self.project.packages:
            try:
                import_module(package.name)
            except BaseException as error:
                failures.append((package.name, error))
        if failures and len(failures) == len(self.project.packages):
            raise import_refusal(*failures[0])
        if self.launch["kind"] == "doctest":
            self.shared_state.note()

    def facts(self) -> Json:
        about = f"({platform.python_version()}) [{sys.implementation.name}]"
        return {"header": [["python", f"{sys.executable}  {about}"]], "blacklist": []}

    def seed(self, text: str, spare_global: bool = False) -> None:
        """With `spare_global`, the generators that a project has seeded for itself are left as they are."""
        generator: Any = random.Random() if spare_global else random
        generator.seed(text)
        number = generator.getrandbits(32)
        # These generators are used by any project that builds on their libraries.
        for name in ("sympy.core.random", "numpy.random"):
            if name in sys.modules and not spare_global:
                sys.modules[name].seed(number)
        if "hypothesis.core" in sys.modules:
            _seed_hypothesis(sys.modules["hypothesis.core"], number)
        for reseed in self.reseeders:
            reseed(number)

    def is_test_file(self, file: Path) -> bool:
        """False for a file that no runner need look at."""
        return True

    def is_disabled(self, namespace: dict[str, Any]) -> bool:
        """Whether a plain test file says that it has no tests."""
        return False

    def file_loaded(self) -> None:
        """Called between loading a file and running what it holds."""

    def filter_warnings(self) -> None:
        """Called before each plain test and each docstring, whose filters are undone afterwards."""

    def reset_for_docstring(self) -> None:
        os.chdir(self.project.root)
        sys.displayhook = sys.__displayhook__
        vars(builtins).pop("_", None)
        self.shared_state.restore()

    def missing_dependency(self, documented: object) -> Optional[str]:
        """Why the docstring of an object cannot run here, if the object says that it needs more."""
        return None

    def provide_for(self, documented: object) -> None:
        """Called before the docstring of an object runs."""
