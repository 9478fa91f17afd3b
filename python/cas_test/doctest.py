"""
Lists a module's docstrings and evaluates examples. Parsing and comparing are the runner's.

The name of this file matters: SymPy's `warns` works in an example only if it sees a doctest.py on the stack.
"""
import __future__
import io
import linecache
import os
import sys
import warnings
from contextlib import ExitStack, redirect_stdout
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, Optional

from .docstrings import find_docstrings, missing_module, module_skip_reason
from .launch import Json
from .literals import Source
from .outcomes import exited, thrown
from .project import is_package, module_of
from .runtime import Runtime

MAX_PRINTED = 1_000_000

_NEVER_IMPORTED = ("setup.py", "conftest.py", "__main__.py")


class _Printed(io.StringIO):
    """The stdout of examples. Past the limit it only notes the loss, which then fails the comparison."""

    _lost = 0

    def write(self, text: str) -> int:
        room = max(MAX_PRINTED - self.tell(), 0)
        super().write(text[:room] if isinstance(text, str) else text)
        self._lost += max(len(text) - room, 0)
        return len(text)

    def close(self) -> None:
        """Later examples still print."""

    def take(self) -> str:
        text = self.getvalue() + (f"\n... {self._lost} more characters" if self._lost else "")
        self.seek(0)
        self.truncate()
        self._lost = 0
        return text if text.endswith("\n") or not text else text + "\n"


def _import(path: Path) -> ModuleType:
    folder, name = module_of(path)
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    if is_package(path.parent) or name not in sys.modules and name.isidentifier():
        module = import_module(name)
    else:
        module = sys.modules.get(name, sys)
    if os.path.realpath(getattr(module, "__file__", None) or "") == os.path.realpath(path):
        return module
    # Another file has the name, or it is none that `import` takes.
    spec = spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python source file")
    module = module_from_spec(spec)
    sys.modules.setdefault(name, module)
    spec.loader.exec_module(module)
    return module


def _future_flags(namespace: dict[str, Any]) -> int:
    features = {name: getattr(__future__, name) for name in __future__.all_feature_names}
    return sum(feature.compiler_flag for name, feature in features.items() if namespace.get(name) is feature)


class DoctestDriver:
    def __init__(self, session: Runtime) -> None:
        self._session = session
        self._path = ""
        self._module: Optional[ModuleType] = None
        self._documented: dict[str, object] = {}
        self._namespace: dict[str, Any] = {}
        self._printed = _Printed()
        self._scope = ExitStack()
        self._last_error: Optional[BaseException] = None

    def _close_scope(self) -> None:
        self._scope.close()
        self._session.preset.reset_for_docstring()

    def find(self, path: str) -> Json:
        self._close_scope()
        self._path, self._module, self._documented = "", None, {}
        file = Path(path)
        if file.name in _NEVER_IMPORTED and not (file.name == "setup.py" and is_package(file.parent)):
            return {"type": "docstrings", "docstrings": []}
        source = Source(path)
        if not is_package(file.parent):
            if not source.literals:
                return {"type": "docstrings", "docstrings": []}
            if line := source.first_action():
                reason = f"importing this script would run line {line}; guard it with __name__ == '__main__'"
                return {"type": "load-skipped", "reason": reason}
        preset = self._session.preset
        module = _import(file)
        docstrings = []
        for names, documented, place in find_docstrings(module, source):
            name = ".".join((module.__name__, *names))
            self._documented[name] = documented
            skip = preset.missing_dependency(documented) or module_skip_reason(module, names)
            docstrings.append({"name": name, **place, **({"skip": skip} if skip else {})})
        self._path, self._module = path, module
        preset.file_loaded()
        return {"type": "docstrings", "docstrings": docstrings}

    def open_scope(self, command: Json) -> Json:
        session = self._session
        path = session.path_of(command["file"])
        if path != self._path:
            # A text file, or a module whose first worker was lost.
            if path.endswith(".py"):
                self.find(path)
            else:
                self._path, self._module, self._documented = path, None, {}
                session.preset.file_loaded()
        self._close_scope()
        if reason := missing_module(command["requires"]):
            return {"type": "load-skipped", "reason": reason}
        is_named = session.preset.names_namespaces or self._module is None
        self._namespace = {"__name__": "__main__"} if is_named else {}
        if command["normal"] and self._module is not None:
            self._namespace = dict(vars(self._module))
        self._printed.take()
        self._scope.enter_context(redirect_stdout(self._printed))
        self._scope.enter_context(warnings.catch_warnings())
        session.preset.filter_warnings()
        session.preset.provide_for(self._documented.get(command["name"]))
        session.begin(command["id"])
        return {"type": "ready"}

    def evaluate(self, command: Json) -> Json:
        session = self._session
        source = command["example"]["source"].rstrip("\n") + "\n"
        # frames.ts turns this name back into a place in the file.
        name = f"<doctest {self._path}:{command['example']['line']}>"
        linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
        evaluation: Json = {}
        session.step(command["limitMs"])
        session.start_clocks()
        try:
            flags = _future_flags(self._namespace)
            exec(compile(source, name, "single", flags, dont_inherit=True), self._namespace)
        except BaseException as error:
            session.end_if_forked(error)
            if isinstance(error, SystemExit):
                return {"type": "aborted", "outcome": session.take_overrun() or exited(error)}
            evaluation["error"] = thrown(error)
            # Its traceback keeps every frame alive, which only the debugger has use for.
            self._last_error = error if session.settings["pdb"] else None
        if overrun := session.take_overrun():
            return {"type": "aborted", "outcome": overrun}
        evaluation["printed"] = self._printed.take()
        return {"type": "evaluated", "evaluation": evaluation, "cpuMs": session.cpu_ms()}

    def debug(self, _command: Json) -> Json:
        self._session.step(0)
        if self._last_error is not None:
            with redirect_stdout(sys.__stdout__):
                self._session.debug(self._last_error)
        return {"type": "ready"}
