"""Finds out whether the project itself judges pytest's session at its end."""
import dis
import inspect
from collections.abc import Iterator
from itertools import dropwhile
from pathlib import Path
from types import CodeType
from typing import Any, Optional

import pytest

_END_HOOKS = ("pytest_sessionfinish", "pytest_terminal_summary", "pytest_unconfigure")
_VERDICTS = ("exitstatus", "testsfailed")
_FAILING_CALLS = {"exit", "_exit", "fail", "warn"}


def _file_of(function: Any) -> Path:
    return Path(function.__code__.co_filename)


def _is_own(function: object, root: Path) -> bool:
    if not inspect.isfunction(function) and not inspect.ismethod(function):
        return False
    file = _file_of(function)
    return file.name == "conftest.py" or root in file.parents and "site-packages" not in file.parts


def own_end_hooks(config: pytest.Config, root: Path) -> list[Any]:
    hooks = (hook for name in _END_HOOKS for hook in getattr(config.hook, name).get_hookimpls())
    return [hook for hook in hooks if _is_own(hook.function, root)]


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _can_fail(steps: list[dis.Instruction]) -> bool:
    """To set the status to 0, as many do for a run with no tests, fails nothing."""
    return any(
        step.opname == "RAISE_VARARGS"
        or step.opcode in dis.hasname
        and step.argval in _FAILING_CALLS
        or step.opname in ("STORE_ATTR", "LOAD_CONST")
        and step.argval in _VERDICTS
        and steps[place - 2].argval not in (0, "OK")
        for place, step in enumerate(steps)
    )


def _named_by(function: Any, plugin: object) -> Iterator[object]:
    """What its names may mean: its globals, what those hold, and the methods of its plugin."""
    names = {name for code in _with_inner(function.__code__) for name in code.co_names}
    found = [function.__globals__.get(name) for name in names]
    yield from found
    for owner in (plugin, *found):
        yield from (inspect.getattr_static(owner, name, None) for name in names)


def _asserts_in_teardown(fixture: Any) -> bool:
    steps = dropwhile(lambda step: step.opname != "YIELD_VALUE", dis.Bytecode(fixture.__code__))
    return _can_fail(list(steps))


def judge_of(session: pytest.Session, root: Path) -> Optional[Path]:
    """
    The file of a hook or a session's fixture that can fail the session at its end. It may go by anything
    that the tests have left in its process, so it must have them all there.
    """
    for fixture in (each for named in session._fixturemanager._arg2fixturedefs.values() for each in named):
        if fixture.scope == "session" and _is_own(fixture.func, root) and _asserts_in_teardown(fixture.func):
            return _file_of(fixture.func)
    for hook in own_end_hooks(session.config, root):
        reached = [hook.function]
        for function in reached:
            if any(_can_fail(list(dis.Bytecode(code))) for code in _with_inner(function.__code__)):
                return _file_of(hook.function)
            named = _named_by(function, hook.plugin)
            reached += {each for each in named if _is_own(each, root) and each not in reached}
    return None
