"""
Records what a file's tests depend on, for --changed. The project's modules are compiled with a store at the
entry of each function, and an audit hook sees files and processes. Nothing is ever forgotten: a worker
reports all that it and the server before it have run, since any of that may have filled a cache.
The facts are those of model/executed.ts.
"""
import ast
import builtins
import io
import os
import re
import site
import sys
import sysconfig
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from itertools import islice
from types import CodeType, FrameType
from typing import Any, NamedTuple, Optional, cast

from .bytecode import CodeCache
from .channel import Channel
from .launch import Json, Launch
from .record_lookups import watch_existence, watch_variables
from .record_units import Unit, has_docstring, units_of

#: Raise it with every change to the marks or the units.
_FORMAT = 1
#: The built-in names that marked code uses.
_FACTS, _READS_DOCSTRINGS = "_cas_test_facts_", "_cas_test_reads_docstrings_"
#: These compile a function's bytecode, and would refuse a mark.
_COMPILES_BYTECODE = re.compile(rb"\b(?:numba|n?jit|cython|taichi)\b")
#: Code that reads sources and folders only in order to run them or to show them.
_MACHINERY = ("cas_test.", "_pytest.", "coverage.", "importlib", "_frozen_importlib", "warnings", "traceback")
_STARTS_PROCESS = ("subprocess.Popen", "os.system", "os.exec", "os.spawn", "os.posix_spawn", "os.fork")
_ASKS_THE_SYSTEM = ("platform", "ctypes.util", "_frozen_importlib", "importlib._bootstrap")
_HELPS_TESTS = re.compile(r"(?:^|[\\/])(?:tests?[\\/]|conftest\.py$)")
_WRITES = os.O_WRONLY | os.O_RDWR


class _Summary(NamedTuple):
    """The keys of a file's units that no mark stands for."""

    top: str
    whole: str
    docstrings: str
    top_reads_docstrings: bool
    reads_docstrings: bool


def _mark(unit: Unit, path: str) -> None:
    # A function that is pickled by value runs where the names do not exist.
    also = f"; {_READS_DOCSTRINGS}()" if unit.reads_docstrings else ""
    fact = f"code\0{path}\0{unit.key}"
    mark = ast.parse(f"try: {_FACTS}[{fact!r}] = None{also}\nexcept NameError: pass").body[0]
    body = unit.node.body
    place = int(has_docstring(unit.node))
    for node in ast.walk(mark):
        ast.copy_location(node, body[min(place, len(body) - 1)])
    body.insert(place, mark)


class Recorder:
    def __init__(self, launch: Launch, cache: CodeCache) -> None:
        self._cache = cache
        self._root = os.path.join(launch["root"], "")
        self._ours = (os.path.dirname(__file__), launch["cacheDir"], launch["scratch"])
        self._standard = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib")})
        #: A dict, because it keeps its order and a store in it is the cheapest mark.
        self._facts: dict[str, None] = {}
        self._sent = 0
        self._file = ""
        self._marked: dict[str, CodeType] = {}
        self._summaries: dict[str, _Summary] = {}
        self._reads_all_docstrings = False

    def install(self) -> None:
        """To be called before any of the project's code is imported."""
        vars(builtins).update({_FACTS: self._facts, _READS_DOCSTRINGS: self._on_docstring_read})
        for folder in (*site.getsitepackages(), site.getusersitepackages()):
            self._note("folder", folder)
        self._mark_imports()
        watch_variables(lambda name: self._note("variable", name), self._is_project)
        watch_existence(lambda path: self._note_path("file", path), self._is_project)
        handlers: dict[str, Callable[..., None]] = {
            "exec": self._on_exec,
            "import": lambda name, path, *_: self._on_library(path),
            "ctypes.dlopen": self._on_library,
            "open": self._on_open,
            "os.rename": lambda source, target, *_: self._note_path("written", target),
            "sqlite3.connect": lambda path: self._note_path("file", path),
            "os.listdir": self._on_listing,
            "os.scandir": self._on_listing,
            **dict.fromkeys(_STARTS_PROCESS, self._on_process),
        }

        def hear(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                handlers[event](*arguments)

        sys.addaudithook(hear)

    def news(self, command: Json) -> Optional[Json]:
        """The note to send before the reply to `command`, if there is anything to tell."""
        if command.get("file", self._file) != self._file:
            self._file, self._sent = command["file"], 0
        path = os.path.normpath(self._root + self._file)
        if self._sent == 0 and path.endswith(".py") and (own := self._summary_of(path)):
            self._note("code", path, own.docstrings)
            self._reads_all_docstrings |= own.reads_docstrings
        if self._reads_all_docstrings:
            for module, summary in self._summaries.items():
                self._note("code", module, summary.docstrings)
        if "multiprocessing.popen_spawn_posix" in sys.modules or "multiprocessing.forkserver" in sys.modules:
            self._note("unknown", "it starts a process")
        added = list(islice(self._facts, self._sent, None))
        self._sent += len(added)
        return {"type": "executed", "file": self._file, "data": {"added": added}} if added else None

    def _note(self, *parts: str) -> None:
        self._facts["\0".join(parts)] = None

    def _note_path(self, kind: str, path: Any) -> None:
        try:
            absolute = os.path.abspath(os.fsdecode(path))
        except (TypeError, OSError):
            return  # A descriptor, or the current folder is gone.
        # The interpreter's version stands for its own files.
        if not (self._is_standard(absolute) or absolute.startswith(self._ours) or "__pycache__" in absolute):
            self._note(kind, absolute)

    def _is_standard(self, path: str) -> bool:
        return path.startswith((*self._standard, "<frozen")) and "-packages" not in path

    def _is_project(self, path: str) -> bool:
        within = path.startswith(self._root) and not path.startswith(self._ours + self._standard)
        return within and "site-packages" not in path[len(self._root):]

    def _summary_of(self, path: str) -> Optional[_Summary]:
        def summarize() -> Any:
            code, whole, docstrings = units_of(ast.parse(source))
            reads = [unit.reads_docstrings for unit in code]
            return code[0].key, whole, docstrings, reads[0], any(reads)

        if path not in self._summaries:
            try:
                with io.open_code(path) as file:
                    source = file.read()
                stored = self._cache.get(path, f"units {_FORMAT}", source, summarize)
            except (OSError, SyntaxError, ValueError, RecursionError):
                self._note("file", path)
                return None
            self._summaries[path] = _Summary(*cast(Any, stored))
        return self._summaries[path]

    def _mark_imports(self) -> None:
        unmarked = SourceFileLoader.get_code

        def compile_marked(path: str, source: bytes) -> CodeType:
            tree = ast.parse(source, path)
            for unit in units_of(tree).code[1:]:
                _mark(unit, path)
            code: CodeType = compile(tree, path, "exec", dont_inherit=True)
            return code

        def get_code(loader: SourceFileLoader, name: str) -> Optional[CodeType]:
            path = loader.get_filename(name)
            # A subclass may compile in a way of its own.
            if type(loader) is not SourceFileLoader or not self._is_project(path):
                return unmarked(loader, name)
            source = loader.get_data(path)
            if _COMPILES_BYTECODE.search(source) or not self._summary_of(path):
                return unmarked(loader, name)
            variant = f"marked {_FORMAT} {sys.flags.optimize}"
            self._marked[path] = self._cache.get(path, variant, source, lambda: compile_marked(path, source))
            return self._marked[path]

        setattr(SourceFileLoader, "get_code", get_code)

    def _frames(self) -> list[FrameType]:
        """The callers of the hook that asks, innermost first."""
        frames: list[FrameType] = []
        frame: Optional[FrameType] = sys._getframe(1)
        while frame:
            if frames or frame.f_code.co_filename != __file__:
                frames.append(frame)
            frame = frame.f_back
        return frames

    def _is_by_machinery(self) -> bool:
        for frame in self._frames():
            path, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
            if module.startswith(_MACHINERY) and not module.startswith("importlib.resources"):
                return True
            if not self._is_standard(path):
                return False
        return True

    def _on_exec(self, code: Any) -> None:
        path = getattr(code, "co_filename", "<")
        if path.startswith("<") or not os.path.isfile(path):
            return
        if not path.endswith(".py") or not self._is_project(path := os.path.abspath(path)):
            self._note_path("file", path)
        elif summary := self._summary_of(path):
            is_marked = self._marked.get(path) is code
            self._note("code", path, summary.top if is_marked else summary.whole)
            if summary.top_reads_docstrings if is_marked else summary.reads_docstrings:
                self._note("code", path, summary.docstrings)
                # A library's module reads its own. What helps the tests reads those of the library.
                self._reads_all_docstrings |= bool(_HELPS_TESTS.search(path[len(self._root):]))

    def _on_docstring_read(self) -> None:
        """While a module is imported, it is that module's docstrings that decorators read."""
        if self._reads_all_docstrings:
            return
        importing = (frame.f_code for frame in self._frames() if frame.f_code.co_name == "<module>")
        module = next(importing, None)
        if module and self._marked.get(module.co_filename) is module:
            self._note("code", module.co_filename, self._summaries[module.co_filename].docstrings)
        else:
            self._reads_all_docstrings = True

    def _on_library(self, path: Any) -> None:
        if isinstance(path, str) and os.path.isfile(path):
            self._note_path("file", path)

    def _on_open(self, path: Any, mode: Any, flags: int) -> None:
        if flags & _WRITES:
            self._note_path("written", path)
        elif not (str(path).endswith((".py", ".pyc")) and self._is_own_read()):
            self._note_path("file", path)

    def _is_own_read(self) -> bool:
        return sys._getframe(3).f_code.co_filename == __file__ or self._is_by_machinery()

    def _on_listing(self, path: Any) -> None:
        if not self._is_by_machinery():
            self._note_path("folder", path or ".")

    def _on_process(self, *_: Any) -> None:
        """Not for the workers that we fork, nor for what a library asks the system about itself."""
        only_standard = True
        for frame in self._frames():
            path, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
            if self._is_project(path):
                break
            if module.startswith(_ASKS_THE_SYSTEM) or (only_standard and module.startswith("cas_test.")):
                return
            # pytest-benchmark asks git for the default of an option, in every project.
            if frame.f_code.co_name == "pytest_addoption":
                return
            only_standard &= self._is_standard(path)
        self._note("unknown", "it starts a process")


_recorder: Optional[Recorder] = None


def install(launch: Launch, cache: CodeCache) -> None:
    global _recorder
    _recorder = Recorder(launch, cache)
    _recorder.install()


def report(command: Json, channel: Channel) -> None:
    """To be called before the reply to each command."""
    if _recorder and (note := _recorder.news(command)):
        channel.send(note)
