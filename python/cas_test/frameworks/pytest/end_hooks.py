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


def _steps_of(function: Any) -> list[dis.Instruction]:
    return [step for code in _with_inner(function.__code__) for step in dis.Bytecode(code)]


def _named_in(steps: list[dis.Instruction], function: Any, plugin: object) -> Iterator[object]:
    """What their names may mean: the function's globals, what those hold, and the methods of its plugin."""
    names = {step.argval for step in steps if step.opcode in dis.hasname}
    found = [function.__globals__.get(name) for name in names]
    yield from found
    for owner in (plugin, *found):
        yield from (inspect.getattr_static(owner, name, None) for name in names)


def _reaches_failure(function: Any, steps: list[dis.Instruction], plugin: object, root: Path) -> bool:
    """Whether these steps of the function can fail, or the project's functions that they lead to."""
    reached = {function}
    due = [(function, steps)]
    for caller, its_steps in due:
        if _can_fail(its_steps):
            return True
        named = {each for each in _named_in(its_steps, caller, plugin) if _is_own(each, root)} - reached
        reached |= named
        due += [(each, _steps_of(each)) for each in named]
    return False


def _teardown_of(fixture: Any) -> list[dis.Instruction]:
    """What follows its `yield`. Any of it may be a finalizer."""
    if "addfinalizer" in fixture.__code__.co_names:
        return _steps_of(fixture)
    return list(dropwhile(lambda step: step.opname != "YIELD_VALUE", dis.Bytecode(fixture.__code__)))


def judge_of(session: pytest.Session, root: Path) -> Optional[Path]:
    """
    The file of a hook or a fixture of many files that can fail the session at its end. It may go by anything
    that the tests have left in its process, so it must have them all there.
    """
    for fixture in (each for named in session._fixturemanager._arg2fixturedefs.values() for each in named):
        if fixture.scope in ("session", "package") and _is_own(fixture.func, root):
            if _reaches_failure(fixture.func, _teardown_of(fixture.func), None, root):
                return _file_of(fixture.func)
    for hook in own_end_hooks(session.config, root):
        if _reaches_failure(hook.function, _steps_of(hook.function), hook.plugin, root):
            return _file_of(hook.function)
    return None
