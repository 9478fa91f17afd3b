"""Plain mode: the set-up and teardown functions around a test, pytest's and unittest's."""
import inspect
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple, Optional


class Scope(NamedTuple):
    """A module, class or test that has a set-up function, a teardown function, or both."""

    name: str
    set_up: Callable[[], object]
    tear_down: Callable[[], object]


def _call_hook(hook: Optional[Callable[..., object]], subject: object) -> None:
    """As in pytest, it need not take what it is called for."""
    if hook is not None:
        hook(*[subject][:len(inspect.signature(hook).parameters)])


def scope_of(name: str, names: dict[str, Any], level: str, subject: object) -> tuple[Scope, ...]:
    """That of `setup_<level>` and `teardown_<level>`, if there is either."""
    up, down = names.get(f"setup_{level}"), names.get(f"teardown_{level}")
    if up is None and down is None:
        return ()
    return (Scope(name, partial(_call_hook, up, subject), partial(_call_hook, down, subject)),)


def hooks_of(owner: object) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in dir(owner) if name.startswith(("setup_", "teardown_"))}


def _with_cleanups(scope: Scope, clean_up: Callable[[], None]) -> Scope:
    """unittest's cleanups follow the teardown, or a set-up that has failed."""
    def set_up() -> None:
        try:
            scope.set_up()
        except BaseException:
            clean_up()
            raise

    def tear_down() -> None:
        try:
            scope.tear_down()
        finally:
            clean_up()

    return Scope(scope.name, set_up, tear_down)


@cache
def _module_scope(name: str) -> Scope:
    """Its functions have two names each, of which pytest prefers unittest's."""
    module = sys.modules.get(name)
    up, down = (
        getattr(module, f"{verb}Module", None) or getattr(module, f"{verb.lower()}_module", None)
        for verb in ("setUp", "tearDown")
    )
    return Scope(name, partial(_call_hook, up, module), partial(_call_hook, down, module))


def file_scope(module: str) -> Scope:
    """unittest keeps one list of cleanups for all modules, so they wait for the end of the file."""
    def clean_up() -> None:
        if "unittest.case" in sys.modules:
            sys.modules["unittest.case"].doModuleCleanups()

    return _with_cleanups(_module_scope(module)._replace(name=""), clean_up)


@cache
def case_scopes(owner: Any, module: str) -> tuple[Scope, ...]:
    """Those of a TestCase within the file `module`: that of its own module, if it is another, and its own."""
    def clean_up() -> None:
        owner.doClassCleanups()
        for _, error, _ in owner.tearDown_exceptions:
            raise error

    outer = () if owner.__module__ == module else (_module_scope(owner.__module__),)
    if getattr(owner, "__unittest_skip__", False):
        return outer
    return (*outer, _with_cleanups(Scope(owner.__name__, owner.setUpClass, owner.tearDownClass), clean_up))
