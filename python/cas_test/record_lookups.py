"""Tells the recorder of look-ups that raise no audit event: of a variable, or of whether a file is there."""
import os
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any


def watch_variables(note: Callable[[str], None], is_project: Callable[[str], bool]) -> None:
    kind = type(os.environ)
    look_up = kind.__getitem__
    plain_copy: Callable[[Any], Any] = kind.copy

    def watched(environ: Any, name: Any) -> Any:
        # Whoever copies the whole environment does not thereby depend on each variable.
        if isinstance(name, str) and sys._getframe(1).f_code.co_name not in ("__iter__", "copy"):
            note(name)
        return look_up(environ, name)

    class WatchedCopy(dict[str, str]):
        def __getitem__(self, name: str) -> str:
            note(str(name))
            return super().__getitem__(name)

        def __contains__(self, name: object) -> bool:
            note(str(name))
            return super().__contains__(name)

        def get(self, name: str, default: Any = None) -> Any:
            return self[name] if name in self else default

        def __reduce__(self) -> tuple[Any, ...]:
            return dict, (list(self.items()),)

    def copy(environ: Any) -> dict[str, str]:
        copied: dict[str, str] = plain_copy(environ)
        return WatchedCopy(copied) if is_project(sys._getframe(1).f_code.co_filename) else copied

    setattr(kind, "__getitem__", watched)
    setattr(kind, "copy", copy)


def watch_existence(note: Callable[[Any], None], is_project: Callable[[str], bool]) -> None:
    def watch(owner: Any, name: str) -> None:
        look = getattr(owner, name)

        @wraps(look)
        def watched(*args: Any, **named: Any) -> Any:
            if args and is_project(sys._getframe(1).f_code.co_filename):
                note(args[0])
            return look(*args, **named)

        # Pickle finds a function by these.
        watched.__module__, watched.__qualname__ = (
            (owner.__module__, f"Path.{name}") if owner is Path else (owner.__name__, name)
        )
        setattr(owner, name, watched)

    for name in ("exists", "isfile", "isdir", "getsize"):
        watch(os.path, name)
    for name in ("exists", "is_file", "is_dir", "stat"):
        watch(Path, name)
