"""What the runner says on the command line. The other side is `Launch` in process.ts."""
from typing import Any, Literal, TypedDict

Json = dict[str, Any]


class Launch(TypedDict):
    role: Literal["host", "worker"]
    kind: Literal["test", "doctest"]
    root: str
    cacheDir: str
    setup: list[str]
    mode: Literal["auto", "plain", "pytest"]
    slow: bool
    enhanceAsserts: bool
    hashSeed: int
    marker: str


class Refusal(Exception):
    """No file of the project could run. The runner shows it as a usage error."""

    def __init__(self, message: str, hint: str, quote_output: bool = False) -> None:
        super().__init__(message)
        self.hint = hint
        #: Whether the cause is in what the process has printed.
        self.quote_output = quote_output
