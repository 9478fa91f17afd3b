"""Reads from a module's source where its docstrings stand."""
import ast
import codecs
import io
import re
import tokenize
from collections.abc import Iterator
from importlib.util import decode_source
from typing import NamedTuple, Optional

from .launch import Json

_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_LINE_END = re.compile(r"\n")
_ESCAPE_OR_LINE_END = re.compile(r"\\(?:x0[aA]|012|12(?![0-7])|u000[aA]|.)|\n", re.DOTALL)
_ESCAPED_NEWLINES = ("\\n", "\\x0a", "\\012", "\\12", "\\u000a")


class Literal(NamedTuple):
    node: ast.Constant
    #: The names that lead to what it is the docstring of, or None for any other string.
    path: Optional[tuple[str, ...]]
    #: Whether that definition is sure to have run, because no `if` or `try` encloses it.
    certain: bool


def words_of(text: str) -> str:
    """What stays of a docstring when a compiler or a decorator changes its indentation."""
    return " ".join(text.split())


def _has_prompt(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and ">>>" in node.value


def _literals_in(node: ast.AST, path: tuple[str, ...], certain: bool) -> Iterator[Literal]:
    """Function bodies are passed over: what they define does not exist until they are called."""
    if isinstance(node, (ast.Module, *_DEFINITIONS)):
        path = path if isinstance(node, ast.Module) else (*path, node.name)
        first = node.body[0] if node.body else None
        if isinstance(first, ast.Expr) and isinstance(first.value, ast.Constant) and _has_prompt(first.value):
            yield Literal(first.value, path, certain)
        if isinstance(node, (ast.Module, ast.ClassDef)):
            for statement in node.body:
                if not isinstance(statement, ast.Expr):
                    yield from _literals_in(statement, path, certain)
    elif isinstance(node, ast.Constant):
        if _has_prompt(node):
            yield Literal(node, None, False)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _literals_in(child, path, False)


def _lines_of_text(segment: str, first_line: int) -> list[int]:
    """The file line of each line of a string, given its source: one literal or several in a row."""
    lines = [first_line]
    empty = True
    for token in tokenize.generate_tokens(io.StringIO(f"({segment})").readline):
        if token.type != tokenize.STRING:
            continue
        line = first_line + token.start[0] - 1
        prefix = token.string[:token.string.index(token.string[-1])]
        quotes = 3 if token.string[len(prefix):].startswith(token.string[-1] * 3) else 1
        body = token.string[len(prefix) + quotes:-quotes]
        if empty:
            lines[-1] = line
        end = 0
        for found in (_LINE_END if "r" in prefix.lower() else _ESCAPE_OR_LINE_END).finditer(body):
            empty = empty and found.start() == end
            end = found.end()
            line += found[0].endswith("\n")
            if found[0] == "\n" or found[0].lower() in _ESCAPED_NEWLINES and found[0] != "\\N":
                lines.append(line)
                empty = True
            elif found[0] != "\\\n":
                empty = False
            elif empty:
                lines[-1] = line
        empty = empty and end == len(body)
    return lines


class Source:
    def __init__(self, path: str, data: Optional[bytes] = None) -> None:
        """`data` stands for the file's bytes."""
        if data is None:
            with open(path, "rb") as file:
                data = file.read()
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise ImportError("Python cannot import a module in UTF-16; save it as UTF-8")
        text = decode_source(data)
        self._tree: ast.Module = compile(text, path, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
        # Columns in the tree count bytes of UTF-8.
        self._lines = text.encode().split(b"\n")
        self.literals = list(_literals_in(self._tree, (), True))

    def place_of(self, node: ast.Constant) -> Json:
        """The `text`, `line`, `lines` and `raw` of a FoundDocstring."""
        rows = self._lines[node.lineno - 1:node.end_lineno]
        rows[-1] = rows[-1][:node.end_col_offset]
        rows[0] = rows[0][node.col_offset:]
        lines = _lines_of_text(b"\n".join(rows).decode(), node.lineno)
        place = {"text": node.value, "line": lines[0], "raw": rows[0][:1] in b"rR"}
        consecutive = lines == list(range(lines[0], lines[0] + len(lines)))
        return place if consecutive else {**place, "lines": lines}

    def first_action(self) -> Optional[int]:
        """The line of the first top-level statement that does something other than define."""
        for statement in self._tree.body:
            call = isinstance(statement, ast.Expr) and not isinstance(statement.value, ast.Constant)
            if call or isinstance(statement, (ast.For, ast.While, ast.With, ast.Raise)):
                return statement.lineno
        return None
