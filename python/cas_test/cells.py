"""Runs a notebook's cell as IPython would, as far as that shows in the text of its outputs."""
import ast
import sys
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module
from typing import Any, TextIO

from .preset import can_import


def _text_of(value: object) -> str:
    if can_import("IPython.lib.pretty"):
        return str(import_module("IPython.lib.pretty").pretty(value))
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}".removeprefix("builtins.")
    if type(value) is set and value:
        try:
            return "{" + ", ".join(map(_text_of, sorted(value))) + "}"
        except TypeError:
            pass
    return repr(value)


def _display(output: TextIO, *values: object) -> None:
    """A notebook shows a value also where its code has taken over `print` or stdout."""
    for value in values:
        # A CAS that prints in two dimensions has a hook of its own.
        if sys.displayhook is sys.__displayhook__:
            output.write(_text_of(value) + "\n")
        else:
            with redirect_stdout(output):
                sys.displayhook(value)


def run_cell(source: str, name: str, flags: int, namespace: dict[str, Any], output: TextIO) -> None:
    """Only the last statement's value is shown, and a semicolon hides it."""
    namespace.setdefault("display", partial(_display, output))
    tree = ast.parse(source, name)
    last = tree.body[-1] if tree.body else None
    shown = last.value if isinstance(last, ast.Expr) and not source.rstrip().endswith(";") else None
    if shown is not None:
        tree.body.pop()
    exec(compile(tree, name, "exec", flags, dont_inherit=True), namespace)
    if shown is not None:
        value = eval(compile(ast.Expression(shown), name, "eval", flags, dont_inherit=True), namespace)
        if value is not None:
            _display(output, value)
            setattr(sys.modules["builtins"], "_", value)
