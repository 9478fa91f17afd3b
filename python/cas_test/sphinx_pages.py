"""Has Sphinx read a page, and takes the groups that its doctest builder would run."""
import atexit
import doctest
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any, Optional

from .launch import Json
from .outcomes import message_of

#: Extensions that fetch from the web, run scripts or write into the project as soon as they load.
_BUSY_EXTENSIONS = (
    "sphinx.ext.intersphinx", "sphinx.ext.apidoc", "sphinxcontrib.apidoc", "autoapi", "sphinx_gallery",
    "nbsphinx",
)
_AUTODOC = re.compile(r"(?:\.\. +|\{)auto\w+")
_TAKES_TEXT = re.compile(r"(?:\.\. +|\{)(?:auto\w+|include)\b")


def _flag_names(options: dict[int, bool]) -> dict[str, bool]:
    return {name: options[bit] for name, bit in doctest.OPTIONFLAGS_BY_NAME.items() if bit in options}


def _is_valid(code: str) -> bool:
    try:
        doctest.DocTestParser().get_examples(code)
    except ValueError:
        return False
    return True


class _Page:
    """Finds blocks in the text of a page, since the lines that Sphinx gives are only near."""

    def __init__(self, path: str, encoding: str) -> None:
        self._path = os.path.realpath(path)
        self._lines = [line.strip() for line in Path(path).read_text(encoding, "replace").split("\n")]
        self._starts: dict[str, list[int]] = {}
        for index, line in enumerate(self._lines):
            self._starts.setdefault(line, []).append(index)

    def place(self, code: Any, folder: str) -> Json:
        """The `lines` of a block, and its `origin` if it is written elsewhere."""
        wanted = [line.strip() for line in code.code.split("\n")]
        starts = [start for start in self._starts.get(wanted[0], ())
                  if self._lines[start:start + len(wanted)] == wanted]
        is_own = code.filename and os.path.realpath(os.path.join(folder, code.filename)) == self._path
        if starts and (is_own or code.lineno is not None):
            near = code.lineno or 0
            start = next((each for each in starts if each + len(wanted) > near), starts[-1])
            return {"lines": list(range(start + 1, start + 1 + len(wanted)))}
        line = next((index + 1 for index, text in enumerate(self._lines) if _TAKES_TEXT.match(text)), 1)
        origin = os.path.normpath(os.path.join(folder, code.filename or "conf.py"))
        origin = origin.removeprefix(os.getcwd() + os.sep).replace(os.sep, "/")
        return {"lines": [line] * len(wanted), "origin": origin}


class SphinxProject:
    def __init__(self, folder: str, warn: Callable[[str], None]) -> None:
        from sphinx.application import Sphinx

        class Reader(Sphinx):
            def setup_extension(self, extname: str) -> None:
                if extname.startswith(_BUSY_EXTENSIONS):
                    return
                try:
                    super().setup_extension(extname)
                except Exception as error:
                    warn(f"Sphinx reads the pages without the extension {extname}: {message_of(error)}")

        scratch = tempfile.mkdtemp(prefix="cas-test-sphinx-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        self._scratch = scratch
        self._folder = folder
        self._pages_of_docstrings: Optional[dict[str, str]] = None
        with redirect_stdout(StringIO()):
            self._app: Any = Reader(
                folder, folder, scratch, scratch, "doctest", {"autosummary_generate": False},
                status=None, warning=None, freshenv=True,
            )
        self._tidy()

    def _tidy(self) -> None:
        """A worker may be killed, so the scratch folder does not outlast a call."""
        shutil.rmtree(self._scratch, ignore_errors=True)

    @property
    def global_setup(self) -> str:
        return str(self._app.config.doctest_global_setup)

    def _groups_of(self, name: str) -> list[Any]:
        builder = self._app.builder
        groups: list[Any] = []
        trees = []
        builder.test_group = groups.append
        builder.write_doctree = lambda _name, tree, **_options: trees.append(tree)
        os.makedirs(self._scratch, exist_ok=True)
        try:
            self._app.env.clear_doc(name)
            builder.read_doc(name)
            builder.test_doc(name, trees[0])
        finally:
            self._tidy()
        return groups

    def _blocks_of(self, group: Any, page: _Page) -> Iterator[Json]:
        def block(kind: str, code: Any, options: dict[int, bool]) -> Json:
            place = page.place(code, self._folder)
            flags = _flag_names(options)
            return {"kind": kind, "group": group.name, "text": code.code, "options": flags, **place}

        yield from (block("setup", code, {}) for code in group.setup)
        for code, *rest in group.tests:
            if not rest:
                if _is_valid(code.code):
                    yield block("doctest", code, code.options)
            elif rest[0] is None:
                yield block("code", code, {})
            else:
                output = {"text": rest[0].code, "line": page.place(rest[0], self._folder)["lines"][0]}
                yield {**block("code", code, rest[0].options), "output": output}
        yield from (block("setup", code, {}) for code in group.cleanup)

    def is_source(self, path: str) -> bool:
        return path.endswith(tuple(self._app.config.source_suffix))

    def read(self, path: str) -> Optional[Json]:
        """The `sphinx` of a FoundDocstring. None for a page that conf.py excludes."""
        name = self._app.env.path2doc(path)
        if name not in self._app.env.found_docs:
            return None
        page = _Page(path, self._app.config.source_encoding)
        blocks = [block for group in self._groups_of(name) for block in self._blocks_of(group, page)]
        bits = self._app.config.doctest_default_flags
        flags = [flag for flag, bit in doctest.OPTIONFLAGS_BY_NAME.items() if bits & bit]
        return {"blocks": blocks, "flags": flags}

    def page_testing(self, text: str) -> Optional[str]:
        """The page that runs every example of this docstring, by way of autodoc."""
        if self._pages_of_docstrings is None:
            self._pages_of_docstrings = dict(self._borrowed_examples())
        pages = {self._pages_of_docstrings.get(example) for example in _examples_in(text)}
        return None if None in pages else min(map(str, pages), default=None)

    def _borrowed_examples(self) -> Iterator[tuple[str, str]]:
        for name in sorted(self._app.env.found_docs):
            path = Path(self._app.env.doc2path(name))
            if not _AUTODOC.search(path.read_text("utf-8", "replace")):
                continue
            for group in self._groups_of(name):
                for code, *_ in group.tests:
                    if code.lineno is None:
                        yield from ((example, path.name) for example in _examples_in(code.code))


def _examples_in(text: str) -> list[str]:
    examples = doctest.DocTestParser().get_examples(text) if _is_valid(text) else []
    return [" ".join((example.source + example.want).split()) for example in examples]
