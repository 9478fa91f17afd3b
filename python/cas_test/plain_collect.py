"""Plain mode: loads a test file and lists what it declares."""
import codecs
import inspect
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple, Optional

from . import asserts
from .bytecode import CodeCache
from .preset import Preset
from .project import module_of

_PYTEST_HOOKS = ("setup_method", "teardown_method", "setup_class", "teardown_class")


class NeedsPytest(Exception):
    """The test uses what only pytest provides."""


class PlainTest(NamedTuple):
    titles: list[str]
    line: int
    call: Callable[[], object]
    slow: bool = False
    skip: Optional[str] = None


def _compile(path: str, cache: CodeCache, enhance: bool) -> CodeType:
    source = Path(path).read_bytes()
    if source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        source = source.decode("utf-16").encode()

    def make() -> CodeType:
        code: CodeType = compile(
            asserts.with_operands(source, path) if enhance else source, path, "exec", dont_inherit=True
        )
        return code

    return cache.get(path, "operands" if enhance else "test", source, make)


def _module_namespace(path: str) -> dict[str, Any]:
    """Registers the file as a module, so that relative imports and pickling work in it."""
    folder, name = module_of(Path(path))
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    package, _, last = name.rpartition(".")
    spec = spec_from_file_location(name, path)
    if spec is None:
        raise ImportError(f"{path} is not a Python source file")
    parent = import_module(package) if package else None
    module = sys.modules[name] = module_from_spec(spec)
    if parent is not None:
        setattr(parent, last, module)
    return vars(module)


def _bodies_in(code: CodeType) -> dict[str, CodeType]:
    """The bodies of the functions and classes that `code` defines itself."""
    return {inner.co_name: inner for inner in code.co_consts if isinstance(inner, CodeType)}


def _code_of(function: Any) -> Optional[CodeType]:
    return getattr(inspect.unwrap(function), "__code__", None)


def _call_bare(function: Callable[..., object]) -> Callable[[], object]:
    """`function`, or a stand-in that explains why it cannot be called without arguments."""
    code = getattr(function, "__code__", None)
    wanted = code.co_varnames[inspect.ismethod(function):code.co_argcount] if code else ()
    if len(wanted) <= len(getattr(function, "__defaults__", None) or ()):
        return function
    return partial(_needs_pytest, f"the test takes the argument {wanted[0]}")


def _needs_pytest(what: str) -> None:
    raise NeedsPytest(f"{what}, which plain mode does not provide; pass --python-mode pytest")


def _call_method(owner: type, name: str) -> object:
    unittest = sys.modules.get("unittest")
    if unittest and issubclass(owner, unittest.TestCase):
        return unittest.TestSuite([owner(name)])
    for hook in _PYTEST_HOOKS:
        if hasattr(owner, hook):
            _needs_pytest(f"its class has a {hook}")
    return _call_bare(getattr(owner(), name))()


def _is_test_class(name: str, value: object) -> bool:
    if not isinstance(value, type) or not getattr(value, "__test__", True):
        return False
    if any(base.__module__ == "unittest.case" for base in value.__mro__):
        return True
    return name.startswith("Test") and getattr(value, "__init__") is object.__init__


def _tests_of_class(name: str, owner: type, body: CodeType) -> Iterator[PlainTest]:
    for title in dict.fromkeys(title for base in reversed(owner.__mro__) for title in vars(base)):
        method = getattr(owner, title) if title.startswith("test") else None
        if callable(method):
            line = _bodies_in(body).get(title, body).co_firstlineno
            slow = bool(getattr(method, "_slow", False))
            yield PlainTest([name, title], line, partial(_call_method, owner, title), slow)


def _tests_of_function(name: str, function: Any, line: int) -> Iterator[PlainTest]:
    slow = bool(getattr(function, "_slow", False))
    if getattr(function, "__qualname__", None) == "SKIP.<locals>.wrapper":
        yield PlainTest([name], line, function, slow, "marked SKIP, with no reason")
    elif inspect.isgeneratorfunction(function):
        for place, case in enumerate(function()):
            call = partial(*case) if isinstance(case, (tuple, list)) else case
            yield PlainTest([f"{name}[{place}]"], line, call, slow)
    else:
        yield PlainTest([name], line, _call_bare(function), slow)


def load_tests(path: str, preset: Preset, cache: CodeCache) -> list[PlainTest]:
    """Runs the file, and returns its tests in source order. Tests that it imports are not its own."""
    enhance = preset.launch["enhanceAsserts"]
    code = _compile(path, cache, enhance)
    namespace = _module_namespace(path) if preset.names_namespaces else {"__file__": path}
    if enhance:
        namespace[asserts.EXPLAIN] = asserts.explain
    exec(code, namespace)
    preset.file_loaded()
    if namespace.get("disabled", False):
        return []
    defined = _bodies_in(code)
    tests: list[PlainTest] = []
    for name, value in list(namespace.items()):
        if name in defined and _is_test_class(name, value):
            tests += _tests_of_class(name, value, defined[name])
        elif name.startswith("test_") and callable(value) and not isinstance(value, type):
            own = _code_of(value)
            # A decorator that does not use functools.wraps hides the code, but the name was defined here.
            body = own if own and own.co_filename == path else defined.get(name)
            if body:
                tests += _tests_of_function(name, value, body.co_firstlineno)
    return sorted(tests, key=lambda test: test.line)
