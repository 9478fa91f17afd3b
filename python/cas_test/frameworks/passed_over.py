"""What looks like tests in a loaded file, and is not run."""
from collections.abc import Collection
from typing import Any

from ..runtime import Runtime


def is_test_case(value: type) -> bool:
    return any(base.__module__ == "unittest.case" for base in value.__mro__)


def warn(runtime: Runtime, name: str, reason: str) -> None:
    runtime.channel.send({"type": "notice", "message": f"not run, as {reason}: {runtime.file}::{name}"})


def warn_of_constructors(runtime: Runtime, namespace: dict[str, Any], titles: Collection[str]) -> None:
    """`titles` are the names in the file that gave tests. A base class lives on in those."""
    collected = [value for name in titles if isinstance(value := namespace.get(name), type)]
    for name, value in list(namespace.items()):
        if not name.startswith("Test") or not isinstance(value, type) or is_test_case(value):
            continue
        has_tests = any(key.startswith("test") and callable(getattr(value, key, None)) for key in dir(value))
        is_used = any(value in each.__mro__ for each in collected) or not getattr(value, "__test__", True)
        if has_tests and not is_used and getattr(value, "__init__") is not object.__init__:
            warn(runtime, name, "a test class cannot have an __init__")
