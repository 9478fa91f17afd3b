"""What the runner says on the command line. The other side is `spawnPython` in process.ts."""
from typing import Any, Literal, Optional, TypedDict

Json = dict[str, Any]


class Launch(TypedDict):
    #: A server inspects the project and forks the workers. Where it cannot, each is launched as a worker.
    role: Literal["server", "worker"]
    kind: Literal["test", "doctest"]
    root: str
    cacheDir: str
    #: A folder that all processes of the run share, and that goes with the run.
    scratch: str
    setup: list[str]
    mode: Literal["auto", "plain", "pytest"]
    #: The absolute paths that the filters may name.
    named: list[str]
    runnerArgs: list[str]
    slow: bool
    enhanceAsserts: bool
    recording: bool
    #: Whether the run's session has ended, and these are tests that are tried again.
    isRepeat: bool
    hashSeed: int
    marker: str
    #: For a worker: what the server found, which a fork of it would simply know. Read from `scratch`.
    findings: Optional[Json]


class Refusal(Exception):
    """No file of the project could run. The runner shows it as a usage error."""

    def __init__(self, message: str, hint: str, quote_output: bool = False) -> None:
        super().__init__(message)
        self.hint = hint
        #: Whether the cause is in what the process has printed.
        self.quote_output = quote_output
