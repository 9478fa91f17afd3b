"""
Lists a module's docstrings and evaluates examples. Parsing and comparing are the runner's.

The name of this file matters: SymPy's `warns` works in an example only if it sees a doctest.py on the stack.
"""
import __future__
import base64
import builtins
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
from typing import TYPE_CHECKING, Any, Optional

from .cells import run_cell
from .docstrings import find_docstrings, missing_module, module_skip_reason
from .launch import Json
from .literals import Source
from .outcomes import exited, message_of, thrown
from .preset import can_import
from .project import is_package, module_of
from .runtime import Runtime
from .same_value import is_same_value

if TYPE_CHECKING:
    from .sphinx_pages import SphinxProject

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


def _last_value(printed: str) -> list[object]:
    """The value that was last echoed, if it is all that the example printed."""
    value = getattr(builtins, "_", None)
    printers = [repr, *([sys.modules["sympy"].sstrrepr] if "sympy" in sys.modules else [])]
    return [value] if any(show(value).split() == printed.split() for show in printers) else []


def _strings_with_prompts(path: str, data: bytes) -> Optional[list[Json]]:
    try:
        source = Source(path, data)
    except (SyntaxError, ValueError):
        return None
    return [{"name": "", **source.place_of(literal.node)} for literal in source.literals]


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
        self._sphinx_projects: dict[str, Optional[SphinxProject]] = {}

    def _close_scope(self) -> None:
        self._scope.close()
        self._session.preset.reset_for_docstring()

    def _sphinx(self, folder: Optional[str]) -> "Optional[SphinxProject]":
        """None, with a warning, if Sphinx cannot read the project."""
        def warn(message: str) -> None:
            self._session.channel.send({"type": "notice", "message": message})

        if folder is not None and folder not in self._sphinx_projects:
            self._sphinx_projects[folder] = None
            try:
                from .sphinx_pages import SphinxProject

                self._sphinx_projects[folder] = SphinxProject(folder, warn)
            except Exception as error:
                cause = message_of(error).strip().split("\n")[-1]
                warn(f"The pages of {folder} are read as plain text, because Sphinx did not start: {cause}")
        return self._sphinx_projects[folder] if folder else None

    def find_with_sphinx(self, path: str, folder: str) -> Json:
        self._close_scope()
        project = self._sphinx(folder)
        if path.endswith(".py"):
            found = self.find(path)
            for docstring in found.get("docstrings", ()):
                if project and (tester := project.page_testing(docstring["text"])):
                    docstring.setdefault("skip", f"Sphinx runs it as a part of {tester}")
            return found
        if project is None or not project.is_source(path):
            return {"type": "docstrings", "docstrings": []}
        page = project.read(path)
        if page is None:
            return {"type": "load-skipped", "reason": "Sphinx's conf.py excludes it"}
        whole = {"name": "", "text": "", "line": 1, "raw": True, "sphinx": page}
        return {"type": "docstrings", "docstrings": [whole]}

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
        # In a new worker, conf.py has yet to set the import path.
        project = self._sphinx(command.get("sphinx"))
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
        is_page = project is not None and project.is_source(path)
        self._namespace = {"__name__": "__main__"} if is_named and not is_page else {}
        if command["normal"] and self._module is not None:
            self._namespace = dict(vars(self._module))
        self._printed.take()
        self._scope.enter_context(redirect_stdout(self._printed))
        self._scope.enter_context(warnings.catch_warnings())
        session.preset.filter_warnings()
        session.preset.provide_for(self._documented.get(command["name"]))
        if project is not None and self._module is not None:
            exec(project.global_setup, self._namespace)
            self._printed.take()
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
            form = command["example"].get("form")
            if form == "cell":
                run_cell(source, name, flags, self._namespace, self._printed)
            else:
                mode = "exec" if form else "single"
                exec(compile(source, name, mode, flags, dont_inherit=True), self._namespace)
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

    def _answer(self, query: Json) -> object:
        if query["kind"] == "has-module":
            return can_import(query["name"])
        if query["kind"] == "read-back":
            return _strings_with_prompts(self._path, base64.b64decode(query["bytes"]))
        hook = self._session.preset.setup_names.get("same_value")
        return any(is_same_value(query["written"], value, hook) for value in _last_value(query["printed"]))

    def query(self, command: Json) -> Json:
        self._session.step(command["limitMs"])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                answer = self._answer(command["query"])
        except Exception:
            answer = None
        self._printed.take()
        if overrun := self._session.take_overrun():
            return {"type": "aborted", "outcome": overrun}
        return {"type": "answered", "answer": answer}

    def debug(self, _command: Json) -> Json:
        self._session.step(0)
        if self._last_error is not None:
            with redirect_stdout(sys.__stdout__):
                self._session.debug(self._last_error)
        return {"type": "ready"}
