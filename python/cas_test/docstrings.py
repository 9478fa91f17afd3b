"""Finds the docstrings of an imported module, and matches each with its place in the source."""
import inspect
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple, Optional

from .launch import Json
from .literals import Literal, Source, words_of
from .preset import can_import

_MAX_WRAPPERS = 20


class Docstring(NamedTuple):
    #: The names that lead from the module to what it documents.
    path: tuple[str, ...]
    documented: object
    place: Json


def _inside(value: Any) -> Any:
    """What a decorator, cache or descriptor wraps. Other objects' attributes may run code."""
    if isinstance(value, (staticmethod, classmethod)) or inspect.ismethod(value):
        return value.__func__
    if isinstance(value, property):
        return value.fget
    if isinstance(value, cached_property):
        return value.func
    return None if isinstance(value, type) else inspect.getattr_static(value, "__wrapped__", None)


def _layers_of(value: object) -> list[Any]:
    layers = [value]
    while len(layers) < _MAX_WRAPPERS and (inner := _inside(layers[-1])) is not None:
        layers.append(inner)
    return layers


def _doc_of(layers: list[Any]) -> str:
    for layer in layers:
        doc = getattr(layer, "__doc__", None)
        if isinstance(doc, str) and doc and (layer is layers[-1] or doc != type(layer).__doc__):
            return doc
    return ""


def _members(owner: Any, path: tuple[str, ...], module: str, seen: set[int]) -> Iterator[tuple[Any, ...]]:
    """The path and layers of each function, class and property that the module defines, once each."""
    for name, value in list(vars(owner).items()):
        try:
            layers = _layers_of(value)
            core = layers[-1]
            is_own = (inspect.isfunction(core) or isinstance(core, type)) and core.__module__ == module
            is_own = is_own or isinstance(value, property) and isinstance(owner, type)
        except Exception:
            continue  # A lazy proxy that fails when it is touched.
        identity = id(core if isinstance(value, (staticmethod, classmethod)) else value)
        if is_own and identity not in seen:
            seen.add(identity)
            yield (*path, name), layers
            if isinstance(core, type):
                yield from _members(core, (*path, name), module, seen)


def _documented(module: ModuleType) -> Iterator[tuple[tuple[str, ...], list[Any], str]]:
    yield (), [module], module.__doc__ or ""
    seen: set[int] = set()
    for path, layers in _members(module, (), module.__name__, seen):
        yield path, layers, _doc_of(layers)
    extra = vars(module).get("__test__")
    for name, value in extra.items() if isinstance(extra, dict) else ():
        text = value if isinstance(value, str) else _doc_of(_layers_of(value))
        yield ("__test__", str(name)), [value], text
        for path, layers in _members(value, (), module.__name__, seen) if isinstance(value, type) else ():
            yield ("__test__", str(name), *path), layers, _doc_of(layers)


def _own_literal(candidates: list[Literal], path: tuple[str, ...], core: Any) -> Optional[Literal]:
    """Of literals with the same text, the one in the object's definition, or else one that is free."""
    qualified = tuple(getattr(core, "__qualname__", "").split("."))
    start = getattr(getattr(core, "__code__", None), "co_firstlineno", 0)
    own = [each for each in candidates if each.path in (path, qualified) and each.node.lineno >= start]
    return next(iter(own or [each for each in candidates if each.path is None] or candidates), None)


def _line_of(core: Any, source: Source, path: tuple[str, ...], file: Optional[str]) -> int:
    code = getattr(core, "__code__", None)
    if code is not None and code.co_filename == file:
        return int(code.co_firstlineno)
    return next((each.node.lineno for each in source.literals if each.path == path), 1)


def _resolve(module: ModuleType, path: tuple[str, ...]) -> object:
    value: object = module
    for name in path:
        value = inspect.getattr_static(value, name, None)
    return value


def find_docstrings(module: ModuleType, source: Source) -> list[Docstring]:
    """The docstrings that hold a prompt, in source order."""
    by_words: dict[str, list[Literal]] = {}
    for literal in source.literals:
        by_words.setdefault(words_of(literal.node.value), []).append(literal)
    found: dict[tuple[str, ...], Docstring] = {}
    used = set()
    for path, layers, text in _documented(module):
        if ">>>" not in text:
            continue
        own = _own_literal(by_words.get(words_of(text), []), path, layers[-1])
        if own is not None:
            used.add(own.node)
            place = source.place_of(own.node)
        else:
            # Borrowed from another file, or put together on import: all of it is booked to the definition.
            line = _line_of(layers[-1], source, path, module.__file__)
            place = {"text": text, "line": line, "lines": [line] * (text.count("\n") + 1), "raw": False}
        found[path] = Docstring(path, layers[-1], place)
    # What a decorator has hidden altogether is still in the source.
    for node, owner, certain in reversed(source.literals):
        if certain and owner is not None and node not in used and owner not in found:
            documented = _resolve(module, owner)
            if documented is not None:
                found[owner] = Docstring(owner, documented, source.place_of(node))
    return sorted(found.values(), key=lambda docstring: int(docstring.place["line"]))


def _as_list(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def module_skip_reason(module: ModuleType, path: tuple[str, ...]) -> Optional[str]:
    """Applies `__doctest_skip__` and `__doctest_requires__`, where "." is the module's own docstring."""
    def matches(patterns: Any) -> bool:
        return any(fnmatchcase(".".join(path) or ".", pattern) for pattern in _as_list(patterns))

    if matches(vars(module).get("__doctest_skip__", ())):
        return "listed in __doctest_skip__"
    for patterns, needed in vars(module).get("__doctest_requires__", {}).items():
        if matches(patterns) and (reason := missing_module(_as_list(needed))):
            return reason
    return None


def missing_module(requirements: list[str]) -> Optional[str]:
    """A requirement may go on with a version, as in `numpy>=1.20`. Only its name is checked."""
    names = (re.split(r"[^\w.]", requirement)[0] for requirement in requirements)
    return next((f"could not import {name}" for name in names if not can_import(name)), None)
