"""The conventions of an ordinary Python library. A CAS with its own runner overrides them."""
import builtins
import os
import platform
import random
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, Optional

from .launch import Json, Launch, Refusal
from .outcomes import message_of, name_of
from .project import Project

_MPMATH_SETTINGS = ("prec", "rounding", "pretty", "pretty_dps", "trap_complex")


def can_import(name: str) -> bool:
    try:
        import_module(name)
    except Exception:
        return False
    return True


class Preset:
    #: Whether plain test files and docstrings run in a namespace that has a `__name__`.
    names_namespaces = True

    def __init__(self, launch: Launch, project: Project) -> None:
        self.launch = launch
        self.project = project
        #: The `reseed` functions of set-up files.
        self.reseeders: list[Callable[[int], object]] = []
        self._mpmath_defaults: Optional[list[tuple[Any, str, Any]]] = None

    def wants_pytest(self) -> bool:
        return self.project.configures_pytest() or self.project.imports_pytest()

    def preload(self) -> None:
        """Imports what every worker needs, once, before any is forked."""
        failures = []
        for package in self.project.packages:
            try:
                import_module(package.name)
            except BaseException as error:
                failures.append((package.name, error))
        if failures and len(failures) == len(self.project.packages):
            name, failure = failures[0]
            raise Refusal(
                f"The package {name} does not import with {sys.executable}: "
                f"{name_of(failure)}: {message_of(failure)}",
                "mend it, or pass --python with an interpreter that has what it needs",
            ) from failure
        if self.launch["kind"] == "doctest":
            self._note_mpmath_defaults(untouched=True)

    def facts(self) -> Json:
        about = f"({platform.python_version()}) [{sys.implementation.name}]"
        return {"header": [["python", f"{sys.executable}  {about}"]], "blacklist": []}

    def seed(self, text: str) -> None:
        random.seed(text)
        number = random.getrandbits(32)
        # These generators are used by any project that builds on their libraries.
        for name in ("sympy.core.random", "numpy.random"):
            if name in sys.modules:
                sys.modules[name].seed(number)
        for reseed in self.reseeders:
            reseed(number)

    def file_loaded(self) -> None:
        """Called between loading a file and running what it holds."""

    def filter_warnings(self) -> None:
        """Called before each plain test and each docstring, whose filters are undone afterwards."""

    def reset_for_docstring(self) -> None:
        os.chdir(self.project.root)
        sys.displayhook = sys.__displayhook__
        vars(builtins).pop("_", None)
        self._note_mpmath_defaults(untouched=False)
        for context, name, value in self._mpmath_defaults or ():
            setattr(context, name, value)

    def _note_mpmath_defaults(self, untouched: bool) -> None:
        """Settings that the package makes on import count. If an example imported mpmath, its own do."""
        mpmath = sys.modules.get("mpmath")
        if self._mpmath_defaults is not None or not hasattr(mpmath, "mp"):
            return
        self._mpmath_defaults = []
        for context in (getattr(mpmath, name) for name in ("mp", "iv", "fp")):
            model = context if untouched else type(context)()
            self._mpmath_defaults += [
                (context, name, getattr(model, name)) for name in _MPMATH_SETTINGS if hasattr(model, name)
            ]

    def missing_dependency(self, documented: object) -> Optional[str]:
        """Why the docstring of an object cannot run here, if the object says that it needs more."""
        return None

    def provide_for(self, documented: object) -> None:
        """Called before the docstring of an object runs."""
