"""Learns a project's shape from its files, without importing any of them."""
import os
import re
from collections.abc import Iterator
from pathlib import Path

TEST_FILE = r"(test_.*|.*_test)\.py"
_NOT_THE_LIBRARY = re.compile(r"(.*_)?(tests?|testing|docs?|examples?|bench(mark)?s?|scripts|tools)$|test_")
_NEVER_SEARCHED = ("node_modules", "__pycache__")


def read_bytes(path: Path) -> bytes:
    """Empty for what cannot be read."""
    try:
        return path.read_bytes()
    except OSError:
        return b""


def is_package(folder: Path) -> bool:
    return folder.name.isidentifier() and os.path.isfile(folder / "__init__.py")


def module_of(file: Path) -> tuple[Path, str]:
    """The folder from which a file can be imported, and its dotted name from there."""
    names = [] if file.stem == "__init__" and is_package(file.parent) else [file.stem]
    folder = file.parent
    while is_package(folder):
        names.insert(0, folder.name)
        folder = folder.parent
    return folder, ".".join(names)


def _same_name(text: str) -> str:
    return text.lower().replace("-", "_")


class Project:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.packages = self._find_packages()

    def _find_packages(self) -> list[Path]:
        """The packages under test: the one named like the project, else all at its top."""
        if is_package(self.root):
            folder, name = module_of(self.root / "__init__.py")
            return [folder / name.partition(".")[0]]
        found = [
            folder
            for parent in (self.root, self.root / "src")
            if parent.is_dir()
            for folder in sorted(parent.iterdir())
            if is_package(folder) and not _NOT_THE_LIBRARY.match(folder.name)
        ]
        declared = re.findall(rb"""(?m)^name\s*=\s*["']([\w-]+)""", read_bytes(self.root / "pyproject.toml"))
        names = {_same_name(name) for name in (self.root.name, *map(bytes.decode, declared))}
        return [folder for folder in found if _same_name(folder.name) in names] or found

    def import_path(self) -> list[str]:
        """The folders to import from. The inside of a package would hide standard modules."""
        folders = [package.parent for package in self.packages]
        if not is_package(self.root):
            folders.append(self.root)
        return list(dict.fromkeys(map(str, folders)))

    def relative(self, file: Path) -> str:
        return Path(os.path.relpath(file, self.root)).as_posix()

    def files(self, pattern: str) -> Iterator[Path]:
        """The project's own files whose name matches a regular expression."""
        matches = re.compile(pattern).fullmatch
        for folder, inner, names in os.walk(self.root):
            if "pyvenv.cfg" in names and folder != str(self.root):
                inner.clear()
                continue
            inner[:] = [name for name in inner if name[0] != "." and name not in _NEVER_SEARCHED]
            yield from (Path(folder, name) for name in names if matches(name))

    def tests_outside(self, folders: list[Path]) -> list[str]:
        """Blacklist entries for the test files that lie in none of the folders."""
        inside: list[str] = []
        outside: list[str] = []
        prefixes = tuple(os.path.join(folder, "") for folder in folders)
        for file in self.files(TEST_FILE):
            entry = self.relative(file)
            (inside if os.path.join(file, "").startswith(prefixes) else outside).append(entry)
        # An entry stands for every path that contains it, and must not take a wanted file with it.
        return sorted(entry for entry in outside if not any(entry in wanted for wanted in inside))
