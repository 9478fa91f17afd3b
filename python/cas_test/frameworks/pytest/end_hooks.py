"""Finds out whether the project itself judges pytest's session at its end."""
import dis
import inspect
from collections.abc import Iterator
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


def _can_fail(code: CodeType) -> bool:
    """To set the status to 0, as many do for a run with no tests, fails nothing."""
    steps = list(dis.get_instructions(code))
    return bool(_FAILING_CALLS & set(code.co_names)) or any(
        step.opname == "RAISE_VARARGS"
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


def judge_of(config: pytest.Config, root: Path) -> Optional[Path]:
    """
    The file of a hook that can fail the session at its end, by itself or through the project's other
    functions. It may go by anything that the tests have left in its process, so it must have them all there.
    """
    for hook in own_end_hooks(config, root):
        reached = [hook.function]
        for function in reached:
            if any(map(_can_fail, _with_inner(function.__code__))):
                return _file_of(hook.function)
            named = _named_by(function, hook.plugin)
            reached += {each for each in named if _is_own(each, root) and each not in reached}
    return None
