"""What every driver runs users' code with: the worker's settings, seeds, clock and debugger."""
import io
import sys
from os.path import join, normpath
from time import perf_counter, process_time
from typing import Optional

from .channel import Channel
from .launch import Json
from .outcomes import is_failure, thrown
from .preset import Preset

_MACHINERY = ("cas_test.", "_pytest.", "pluggy.")


class _UsersInput(io.TextIOBase):
    """Under --pdb, the runner's own stdin, fetched a line at a time."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        self._channel.send({"type": "want-input"})
        answer = self._channel.receive()
        return str(answer["text"]) if answer else ""


class Runtime:
    def __init__(self, channel: Channel, preset: Preset, settings: Json) -> None:
        self.channel = channel
        self.preset = preset
        self.settings = settings
        #: The file last loaded, relative to the root.
        self.file = ""
        self._watch = channel.offer_stacks()
        self._step: Json = {"limitMs": 0}
        self._step_started = self._started = self._cpu_started = 0.0
        self._overrun: Optional[Json] = None
        if settings["pdb"]:
            setattr(sys, "stdin", _UsersInput(channel))

    def path_of(self, file: str) -> str:
        return normpath(join(self.preset.project.root, file))

    def begin(self, name: str) -> None:
        """Starts the clocks for one test, load or example. Random numbers depend on `name` alone."""
        self.seed(name)
        self.start_clocks()

    def seed(self, name: str, spare_global: bool = False) -> None:
        self.preset.seed(f"{self.settings['seed']}:{name}", spare_global)

    def start_clocks(self) -> None:
        self._started, self._cpu_started = perf_counter(), process_time()

    def elapsed_ms(self) -> float:
        return round((perf_counter() - self._started) * 1000, 3)

    def step(
        self, limit_ms: float, index: Optional[int] = None, during: Optional[str] = None, spent_ms: float = 0
    ) -> None:
        """Announces users' code. A hang or death from now on is booked to it."""
        self._close_step()
        self._step = {"limitMs": limit_ms}
        if during is not None:
            self._step["during"] = during
        booked = {} if index is None else {"index": index}
        self.channel.send({"type": "step", **self._step, **booked, "spentMs": spent_ms})
        self._watch(limit_ms and max(limit_ms - spent_ms, 1) / 1000)
        self._step_started = perf_counter() - spent_ms / 1000

    def _close_step(self) -> None:
        if self._overrun is None and 0 < self._step["limitMs"] < (perf_counter() - self._step_started) * 1000:
            self._overrun = {"kind": "timed-out", **self._step, "frames": []}
        self._step = {"limitMs": 0}

    def take_overrun(self) -> Optional[Json]:
        """The outcome of a step that returned after its limit, if one did since the last call."""
        self._close_step()
        overrun, self._overrun = self._overrun, None
        return overrun

    def cpu_ms(self) -> float:
        return round((process_time() - self._cpu_started) * 1000, 3)

    def finish(self, index: int, outcome: Json) -> Json:
        """Sends a test's result, and returns that note. No overrun hides a failure."""
        overrun = self.take_overrun()
        note = {
            "type": "finished",
            "index": index,
            "outcome": outcome if overrun is None or is_failure(outcome) else overrun,
            "durationMs": self.elapsed_ms(),
            "cpuMs": self.cpu_ms(),
        }
        self.channel.send(note)
        return note

    def blame_file(self, reason: str, error: Optional[BaseException] = None) -> None:
        """Fails the file for what belongs to none of its tests."""
        evidence = {} if error is None else {"error": thrown(error)}
        self.channel.send({"type": "stray-error", "file": self.file, "reason": reason, **evidence})

    def end_if_forked(self, error: BaseException) -> None:
        """Lets an exception end a process that users' code forked, as it would without a runner."""
        status = error.code or 0 if isinstance(error, SystemExit) else 1
        self.channel.end_if_forked(status if isinstance(status, int) else 1)

    def debug(self, error: BaseException) -> None:
        """Under --pdb, opens the debugger where `error` was raised."""
        if not self.settings["pdb"] or error.__traceback__ is None:
            return
        import pdb
        import traceback

        print("".join(traceback.format_exception_only(type(error), error)), end="")
        debugger = pdb.Pdb(stdin=sys.stdin, stdout=sys.stdout, nosigint=True)
        debugger.reset()
        start = error.__traceback__
        while start.tb_next and str(start.tb_frame.f_globals.get("__name__")).startswith(_MACHINERY):
            start = start.tb_next
        debugger.interaction(None, start)
        # Leaving the prompt with a stepping command must not trace the tests that follow.
        sys.settrace(None)
