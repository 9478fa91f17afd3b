"""Plain mode: loads a test file and lists what it declares."""
import codecs
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial, wraps
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple, Optional

from ...bytecode import CodeCache
from ...project import TEST_FILE, module_of
from ...runtime import Runtime
from ..passed_over import is_test_case, warn_of_constructors
from . import asserts
from .scopes import Scope, case_scopes, file_scope, hooks_of, scope_of


class NeedsPytest(Exception):
    """The test uses what only pytest provides."""


class PlainTest(NamedTuple):
    titles: list[str]
    line: int
    call: Callable[[], object]
    slow: bool = False
    skip: Optional[str] = None
    #: Outermost first.
    scopes: tuple[Scope, ...] = ()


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


def _is_marked(value: object) -> bool:
    """Statically, since a mock or a symbol's factory has every attribute."""
    return inspect.getattr_static(value, "__test__", None) is True


def _is_test_class(name: str, value: object) -> bool:
    if not isinstance(value, type) or not getattr(value, "__test__", True) or inspect.isabstract(value):
        return False
    if is_test_case(value):
        return not value.__module__.startswith("unittest.")
    return (name.startswith("Test") or _is_marked(value)) and getattr(value, "__init__") is object.__init__


def _new_case(owner: type, name: str) -> object:
    return _prepared(owner(name))


def _prepared(case: Any) -> object:
    unittest = sys.modules["unittest"]
    # A subclass that awaits its tests, as IsolatedAsyncioTestCase does, has a way of its own to call them.
    if getattr(type(case), "_callTestMethod") is unittest.TestCase._callTestMethod:
        case._callTestMethod = partial(_call_test_method, case._callTestMethod)
    return case


def _call_test_method(call: Callable[..., None], method: Callable[[], object]) -> None:
    """unittest passes a test whose body never ran."""

    @wraps(method)
    def checked() -> object:
        result = method()
        if inspect.iscoroutine(result):
            result.close()
            raise TypeError("nothing awaits the test, so its body did not run; use IsolatedAsyncioTestCase")
        refuse_generator(result)
        return result

    call(checked)


def refuse_generator(result: object) -> None:
    if inspect.isgenerator(result) or inspect.isasyncgen(result):
        raise TypeError("the test returned a generator, so its body did not run")


def _titles_in(owner: type) -> list[str]:
    """The names of its members that may be tests. As in unittest, `runTest` counts where no other does."""
    names = dict.fromkeys(name for base in reversed(owner.__mro__) for name in vars(base))
    titles = [name for name in names if name.lower().startswith("test")]
    has_tests = any(title.startswith("test") and callable(getattr(owner, title, None)) for title in titles)
    return [*titles, "runTest"] if "runTest" in names and is_test_case(owner) and not has_tests else titles


def _tests_of_function(
    titles: list[str], function: Any, line: int, scopes: tuple[Scope, ...]
) -> Iterator[PlainTest]:
    slow = bool(getattr(function, "_slow", False))
    if getattr(function, "__qualname__", None) == "SKIP.<locals>.wrapper":
        yield PlainTest(titles, line, function, slow, "marked SKIP, with no reason")
    elif inspect.isgeneratorfunction(function):
        for place, case in enumerate(function()):
            call = partial(*case) if isinstance(case, (tuple, list)) else case
            yield PlainTest([*titles[:-1], f"{titles[-1]}[{place}]"], line, call, slow, None, scopes)
    else:
        yield PlainTest(titles, line, _call_bare(function), slow, None, scopes)


def _tests_of_class(
    titles: list[str], owner: type, body: Optional[CodeType], line: int, outer: tuple[Scope, ...], module: str
) -> Iterator[PlainTest]:
    """Inherited ones too."""
    scopes = outer + (case_scopes(owner, module) if is_test_case(owner) else ())
    scopes += scope_of("::".join(titles), hooks_of(owner), "class", owner)
    for title in _titles_in(owner):
        member = getattr(owner, title, None)
        inner = _bodies_in(body).get(title) if body else None
        path, start = [*titles, title], inner.co_firstlineno if inner else line
        if isinstance(member, type):
            if _is_test_class(title, member):
                yield from _tests_of_class(path, member, inner, start, scopes, module)
        elif not title.startswith(("test", "runTest")) or not callable(member):
            continue
        elif is_test_case(owner):
            slow = bool(getattr(member, "_slow", False))
            yield PlainTest(path, start, partial(_new_case, owner, title), slow, None, scopes)
        else:
            instance = owner()
            method = getattr(instance, title)
            around = scope_of("::".join(path), hooks_of(instance), "method", method)
            yield from _tests_of_function(path, method, start, scopes + around)


def _runs_elsewhere(name: str, value: Any, path: str) -> bool:
    """Whether it is imported under its own name from another test file, or is a library's `test()`."""
    home = sys.modules.get(getattr(value, "__module__", None) or "")
    file = getattr(home, "__file__", None)
    if file is None or file == path or getattr(home, name, None) is not value:
        return False
    return bool(re.fullmatch(TEST_FILE, Path(file).name)) or not (isinstance(value, type) or name[4:5] == "_")


def _cases_in(suite: Any) -> Iterator[Any]:
    for each in suite:
        yield from _cases_in(each) if isinstance(each, Iterable) else [each]


def _as_loaded(found: list[PlainTest], module: ModuleType, outer: tuple[Scope, ...]) -> list[PlainTest]:
    """The file's `load_tests` has the last word on its TestCases, as under unittest."""
    import unittest

    cases = {tuple(test.titles): test for test in found if getattr(test.call, "func", None) is _new_case}
    others = [test for test in found if tuple(test.titles) not in cases]
    left_out = dict(cases)
    loaded = []
    for case in _cases_in(unittest.TestLoader().loadTestsFromModule(module, pattern="test*.py")):
        owner: Any = type(case)
        is_method = owner.id is unittest.TestCase.id
        titles = (owner.__name__, case._testMethodName) if is_method else (case.id(),)
        known = cases.get(titles, PlainTest(list(titles), 1, case))
        left_out.pop(titles, None)
        scopes = outer + case_scopes(owner, module.__name__)
        loaded.append(known._replace(call=partial(_prepared, case), scopes=scopes))
    return [*others, *loaded, *(test._replace(skip="load_tests leaves it out") for test in left_out.values())]


def load_file(path: str, runtime: Runtime, cache: CodeCache) -> list[PlainTest]:
    """Runs the file, and returns its tests in source order, or those of a `load_tests` in its own."""
    preset = runtime.preset
    enhance, widely = preset.launch["enhanceAsserts"], preset.collects_like_pytest
    code = _compile(path, cache, enhance)
    namespace = _module_namespace(path) if preset.names_namespaces else {"__file__": path}
    if enhance:
        namespace[asserts.EXPLAIN] = asserts.explain
    exec(code, namespace)
    preset.file_loaded()
    if preset.is_disabled(namespace):
        return []
    defined = _bodies_in(code)
    hooks = namespace if widely else {}
    module = sys.modules.get(home := namespace.get("__name__", ""))
    outer = (file_scope(home),) if widely else ()
    tests: list[PlainTest] = []
    line = 1
    for name, value in list(namespace.items()):
        is_class = _is_test_class(name, value)
        is_named = name.startswith("test") or _is_marked(value) if widely else name.startswith("test_")
        if not is_class and not (is_named and callable(value) and not isinstance(value, type)):
            continue
        own = None if is_class else _code_of(value)
        # A decorator that does not use functools.wraps hides the code, but the name was defined here.
        body = own if own and own.co_filename == path else defined.get(name)
        if body is None and (not widely or _runs_elsewhere(name, value, path)):
            continue
        # What a factory or an import made keeps its place among the others.
        line = body.co_firstlineno if body else line
        if is_class:
            tests += _tests_of_class([name], value, body, line, outer, home)
        else:
            tests += _tests_of_function([name], value, line, outer + scope_of(name, hooks, "function", value))
    tests.sort(key=lambda test: test.line)
    if widely and module and callable(namespace.get("load_tests")):
        tests = _as_loaded(tests, module, outer)
    warn_of_constructors(runtime, namespace, {test.titles[0] for test in tests})
    return tests
