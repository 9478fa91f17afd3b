"""Pytest mode: the project's own pytest finds, collects and runs, and our plugins speak for it."""
import sys

from ...bytecode import CodeCache
from ...launch import Json, Refusal
from ...preset import Preset, can_import
from ...serve import Proceed

OLDEST_PYTEST = 7


def run(preset: Preset, cache: CodeCache, proceed: Proceed) -> Json:
    if not can_import("pytest"):
        raise Refusal(
            f"The project's tests need pytest, which {sys.executable} does not have",
            "install it, pass --python with an interpreter that has it, or pass --python-mode plain",
        )
    version = sys.modules["pytest"].__version__
    if int(version.partition(".")[0]) < OLDEST_PYTEST:
        raise Refusal(
            f"{sys.executable} has pytest {version}, which is too old",
            f"install pytest {OLDEST_PYTEST} or later, or pass --python-mode plain",
        )
    from .session import run_session

    return run_session(preset, cache, proceed)
