"""A worker's loop: one command, one reply."""
from collections.abc import Callable
from typing import Optional, Protocol

from .ahead import ImportAll
from .channel import Channel
from .launch import Json
from .outcomes import is_failure, load_reply
from .preset import Preset
from .runtime import Runtime

Handler = Callable[[Json], Json]
#: Makes the handlers of one kind of run, by the type of command.
Handlers = Callable[[Runtime], dict[str, Handler]]


class Proceed(Protocol):
    def __call__(
        self, handlers: Handlers, facts: Json, may_fork: bool = True, import_all: Optional[ImportAll] = None
    ) -> None:
        """Serves the run. Returns only in the server, once every worker has ended."""


class TestDriver(Protocol):
    def collect(self, path: str) -> Json:
        """Loads the file and returns the reply."""

    def run_test(self, index: int, test_id: str, next_index: Optional[int]) -> Json:
        """Runs a test and returns its `finished` note, with `last` set if no other can follow."""

    def end_file(self) -> bool:
        """Tears down what the file's tests have left standing. Says whether another file may follow."""


class ExampleDriver(Protocol):
    def find(self, path: str) -> Json: ...
    def find_with_sphinx(self, path: str, folder: str) -> Json: ...
    def open_scope(self, command: Json) -> Json: ...
    def query(self, command: Json) -> Json: ...
    def evaluate(self, command: Json) -> Json: ...
    def debug(self, command: Json) -> Json: ...


def _loading(runtime: Runtime, load: Handler) -> Handler:
    """Gives a command that runs a file's top level its limit, and a reply for whatever that raises."""
    def handle(command: Json) -> Json:
        runtime.step(runtime.settings["loadLimitMs"], during="loading the file")
        try:
            reply = load(command)
        except BaseException as error:
            runtime.end_if_forked(error)
            reply = load_reply(error)
            if reply["type"] == "load-failed":
                runtime.debug(error)
        overrun = runtime.take_overrun()
        return {"type": "load-failed", "outcome": overrun} if overrun else reply

    return handle


def _loading_file(runtime: Runtime, load: Callable[[str], Json]) -> Handler:
    def load_seeded(command: Json) -> Json:
        runtime.file = command["file"]
        runtime.begin(command["file"])
        return load(runtime.path_of(command["file"]))

    return _loading(runtime, load_seeded)


def test_handlers(runtime: Runtime, driver: TestDriver) -> dict[str, Handler]:
    def run(command: Json) -> Json:
        tests = command["tests"]
        failures = 0
        for test, following in zip(tests, [*tests[1:], {}]):
            note = driver.run_test(test["index"], test["id"], following.get("index"))
            failures += is_failure(note["outcome"])
            if note.get("last") or failures == command.get("maxFailures", -1):
                break
        # A fork costs milliseconds, so no file need inherit another's precision, caches or patches.
        return {"type": "done", "retire": not driver.end_file()}

    return {"collect": _loading_file(runtime, driver.collect), "run": run}


def doctest_handlers(runtime: Runtime, driver: ExampleDriver) -> dict[str, Handler]:
    def find(command: Json) -> Json:
        folder = command.get("sphinx") or ""
        if folder:
            return _loading_file(runtime, lambda path: driver.find_with_sphinx(path, folder))(command)
        return _loading_file(runtime, driver.find)(command)

    return {
        "find-docstrings": find,
        "query": driver.query,
        "open-scope": _loading(runtime, driver.open_scope),
        "evaluate": driver.evaluate,
        "debug-example": driver.debug,
    }


def serve(channel: Channel, preset: Preset, make_handlers: Handlers) -> None:
    configure = channel.receive()
    if configure is None:
        return
    handlers = make_handlers(Runtime(channel, preset, configure["settings"]))
    channel.send({"type": "ready", "finishes": "finish" in handlers})
    while (command := channel.receive()) is not None:
        reply = handlers[command["type"]](command)
        if configure["settings"]["recording"]:
            from .record import report

            report(command, channel)
        channel.send(reply)
