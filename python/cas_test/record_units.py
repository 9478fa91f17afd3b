"""
Divides a source file into units: each function's body, and all that is left outside those. A unit's digest
covers its code and the code around it, but no comment, layout or docstring.

As a script, it reads a JSON list of paths and prints the units of each, so it imports nothing of ours.
"""
import ast
import json
import sys
from hashlib import sha1
from typing import Any, NamedTuple, Optional, Union

Function = Union[ast.FunctionDef, ast.AsyncFunctionDef]

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
#: Code that uses one of these names may do something else when a docstring changes.
_READS_DOCSTRINGS = frozenset({"__doc__", "getdoc", "doctest", "pydoc", "ply", "ply.lex", "ply.yacc", "yacc"})


class Unit(NamedTuple):
    #: Its name, a space and its digest.
    key: str
    node: Union[ast.Module, Function]
    reads_docstrings: bool


class Units(NamedTuple):
    #: The module's own comes first.
    code: list[Unit]
    #: Keys that stand for all the code of the file, and for all its docstrings.
    whole: str
    docstrings: str


def _digest(*parts: str) -> str:
    return sha1("\0".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:12]


def has_docstring(node: Any) -> bool:
    first = node.body[0] if node.body else None
    return isinstance(first, ast.Expr) and isinstance(getattr(first.value, "value", None), str)


class _Outline:
    """The words of one unit. Signatures and decorators belong to it; the bodies under them do not."""

    def __init__(self, node: Union[ast.Module, Function], prefix: str, docstrings: list[str]) -> None:
        self.words: list[str] = []
        self.functions: list[tuple[str, Function]] = []
        self._prefix = prefix
        self._docstrings = docstrings
        self._add_body(node)

    def _add_body(self, node: Any) -> None:
        documented = has_docstring(node)
        if documented:
            self._docstrings += (self._prefix, node.body[0].value.value)
        self._add(node.body[documented:])

    def _add(self, value: Any) -> None:
        words = self.words
        if isinstance(value, list):
            words.append(str(len(value)))
            for item in value:
                self._add(item)
        elif isinstance(value, ast.Constant):
            # Python may refuse to write a long integer in decimal.
            words.append(hex(value.value) if type(value.value) is int else repr(value.value))
        elif isinstance(value, ast.AST):
            words.append(type(value).__name__)
            for field in value._fields:
                if field != "body" or not isinstance(value, (*_FUNCTIONS, ast.ClassDef)):
                    self._add(getattr(value, field, None))
                elif isinstance(value, ast.ClassDef):
                    outer, self._prefix = self._prefix, f"{self._prefix}{value.name}."
                    self._add_body(value)
                    self._prefix = outer
                else:
                    self.functions.append((self._prefix + value.name, value))
        else:
            words.append(str(value))


def _is_generator(outline: _Outline) -> bool:
    return "Yield" in outline.words or "YieldFrom" in outline.words


def units_of(tree: ast.Module) -> Units:
    units: list[Unit] = []
    docstrings: list[str] = []

    def add(name: str, node: Union[ast.Module, Function], outline: _Outline, place: str) -> None:
        inner = [(title, one, _Outline(one, f"{title}.", docstrings)) for title, one in outline.functions]
        # Calling a generator runs none of its body, so the code around it answers for its being one.
        digest = _digest(place, str([_is_generator(one) for _, _, one in inner]), *outline.words)
        reads = not _READS_DOCSTRINGS.isdisjoint(outline.words) or "'__doc__'" in outline.words
        units.append(Unit(f"{name} {digest}", node, reads))
        for index, (title, function, its_outline) in enumerate(inner):
            add(title, function, its_outline, f"{digest} {index}")

    add("(top)", tree, _Outline(tree, "", docstrings), "")
    whole = _digest(*(unit.key for unit in units))
    return Units(units, f"(all) {whole}", f"(docstrings) {_digest(*docstrings)}")


def _keys_of(path: str) -> Optional[list[str]]:
    try:
        with open(path, "rb") as source:
            tree = ast.parse(source.read())
        # A stray `break` parses, and stops the module even in a function that never runs.
        compile(tree, path, "exec", dont_inherit=True)
        units = units_of(tree)
    except (OSError, SyntaxError, ValueError, RecursionError):
        return None
    return [*(unit.key for unit in units.code), units.whole, units.docstrings]


if __name__ == "__main__":
    json.dump([_keys_of(path) for path in json.loads(sys.stdin.buffer.read())], sys.stdout)
