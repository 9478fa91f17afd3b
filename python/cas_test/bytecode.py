"""Keeps compiled code in the runner's cache where Python itself would compile it again each time."""
import marshal
import os
import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from importlib.util import source_hash
from types import CodeType
from typing import Any, TypeVar, cast

#: Code, or anything else that `marshal` can store.
Made = TypeVar("Made")


def _digest(data: bytes) -> bytes:
    return cast(bytes, source_hash(data))


class CodeCache:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def get(self, path: str, variant: str, source: bytes, make: Callable[[], Made]) -> Made:
        """The code for `source`. A file has one entry for each variant and interpreter."""
        key = os.fsencode(f"{sys.version} {variant} {path}")
        entry = os.path.join(self._folder, _digest(key).hex())
        digest = _digest(source)
        try:
            with open(entry, "rb") as stored:
                if stored.read(len(digest)) == digest:
                    return cast(Made, marshal.loads(stored.read()))
        except (OSError, EOFError, ValueError, TypeError):
            pass
        code = make()
        try:
            draft = f"{entry}.{os.getpid()}"
            with open(draft, "wb") as fresh:
                fresh.write(digest + marshal.dumps(cast(Any, code)))
            os.replace(draft, entry)
        except OSError:
            pass  # A run works without its cache.
        return code

    def serve_imports(self) -> None:
        """Also caches imported modules whose __pycache__ Python will not or cannot write."""
        original: Callable[..., CodeType] = SourceFileLoader.source_to_code

        def source_to_code(loader: Any, data: Any, path: Any, *args: Any, **options: Any) -> CodeType:
            def make() -> CodeType:
                return original(loader, data, path, *args, **options)

            usual = isinstance(data, bytes) and isinstance(path, str) and not options
            if not usual or python_caches(path):
                return make()
            return self.get(path, "import", data, make)

        setattr(SourceFileLoader, "source_to_code", source_to_code)


def python_caches(path: str) -> bool:
    folder = os.path.dirname(path)
    pycache = os.path.join(folder, "__pycache__")
    return not sys.dont_write_bytecode and os.access(pycache if os.path.isdir(pycache) else folder, os.W_OK)
