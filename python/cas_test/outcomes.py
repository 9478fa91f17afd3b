"""Turns exceptions into the plain data of model/outcome.ts."""
from traceback import walk_tb
from typing import Optional

from .launch import Json

MAX_TEXT = 20_000
MAX_FRAMES = 200
MAX_CAUSES = 4

PASSED: Json = {"kind": "passed"}


class Comparison(str):
    """The message of a failed `assert a == b`, which also carries its two sides."""

    actual: str
    expected: str


def bounded(text: str) -> str:
    if len(text) <= MAX_TEXT:
        return text
    half = MAX_TEXT // 2
    return f"{text[:half]}\n... {len(text) - MAX_TEXT} characters left out ...\n{text[-half:]}"


def message_of(error: BaseException) -> str:
    try:
        text = error.msg if isinstance(error, SyntaxError) and error.msg else str(error)
        return bounded("\n".join([str(text), *getattr(error, "__notes__", ())]))
    except BaseException:
        return "<exception str() failed>"


def name_of(error: BaseException) -> str:
    """The class as a traceback names it."""
    kind = type(error)
    if kind.__module__ in ("builtins", "__main__"):
        return kind.__qualname__
    return f"{kind.__module__}.{kind.__qualname__}"


def _frames_of(error: BaseException) -> list[Json]:
    frames = [
        {"name": frame.f_code.co_name, "file": frame.f_code.co_filename, "line": line or 1}
        for frame, line in walk_tb(error.__traceback__)
    ]
    if isinstance(error, SyntaxError) and isinstance(error.filename, str) and isinstance(error.lineno, int):
        frames.append({"file": error.filename, "line": error.lineno})
    del frames[MAX_FRAMES // 2:-MAX_FRAMES // 2]
    return frames[::-1]


def thrown(error: BaseException, causes: int = MAX_CAUSES) -> Json:
    result: Json = {"name": name_of(error), "message": message_of(error), "frames": _frames_of(error)}
    if type(error) is AssertionError and error.args and isinstance(error.args[0], Comparison):
        result.update(actual=error.args[0].actual, expected=error.args[0].expected)
    cause = error.__cause__ if error.__suppress_context__ else error.__context__
    if type(error).__name__.endswith("ExceptionGroup"):
        cause = next(iter(getattr(error, "exceptions", ())), cause)
    if cause is not None and causes > 0:
        result["cause"] = thrown(cause, causes - 1)
    return result


def errored(reason: str, error: Optional[BaseException] = None) -> Json:
    outcome: Json = {"kind": "errored", "reason": reason}
    if error is not None:
        outcome["error"] = thrown(error)
    return outcome


def exited(error: SystemExit) -> Json:
    return errored(f"sys.exit({error.code!r}) was called", error)


def is_failure(outcome: Json) -> bool:
    return outcome["kind"] in ("failed", "mismatched", "errored")


def is_skip(error: Optional[BaseException]) -> bool:
    """By name, because SymPy, pytest and unittest each have classes of their own."""
    return any(kind.__name__ in ("Skipped", "SkipTest") for kind in type(error).__mro__)


def load_reply(error: BaseException) -> Json:
    """The reply for a file whose top level raised."""
    if is_skip(error):
        return {"type": "load-skipped", "reason": message_of(error)}
    outcome = exited(error) if isinstance(error, SystemExit) else errored("the file did not load", error)
    return {"type": "load-failed", "outcome": outcome}
