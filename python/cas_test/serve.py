"""A worker's loop: one command, one reply."""
from collections.abc import Callable
from typing import Optional, Protocol

from .channel import Channel
from .launch import Json
from .outcomes import is_failure, load_reply
from .preset import Preset
from .session import Session

Handler = Callable[[Json], Json]
#: Makes the handlers of one kind of run, by the type of command.
Handlers = Callable[[Session], dict[str, Handler]]


class TestDriver(Protocol):
    def collect(self, path: str) -> Json:
        """Loads the file and returns the reply."""

    def run_test(self, index: int, test_id: str, next_index: Optional[int]) -> Json:
        """Runs a test and returns its `finished` note, with `last` set if no other can follow."""


def _loading(session: Session, load: Handler) -> Handler:
    """Gives a command that runs a file's top level its limit, and a reply for whatever that raises."""
    def handle(command: Json) -> Json:
        session.step(session.settings["loadLimitMs"], during="loading the file")
        try:
            reply = load(command)
        except BaseException as error:
            session.end_if_forked(error)
            reply = load_reply(error)
            if reply["type"] == "load-failed":
                session.debug(error)
        overrun = session.take_overrun()
        return {"type": "load-failed", "outcome": overrun} if overrun else reply

    return handle


def _loading_file(session: Session, load: Callable[[str], Json]) -> Handler:
    def load_seeded(command: Json) -> Json:
        session.begin(command["file"])
        return load(session.path_of(command["file"]))

    return _loading(session, load_seeded)


def test_handlers(make_driver: Callable[[Session], TestDriver]) -> Handlers:
    def handlers(session: Session) -> dict[str, Handler]:
        driver = make_driver(session)

        def run(command: Json) -> Json:
            tests = command["tests"]
            failures = 0
            for test, following in zip(tests, [*tests[1:], {}]):
                note = driver.run_test(test["index"], test["id"], following.get("index"))
                failures += is_failure(note["outcome"])
                if note.get("last") or failures == command.get("maxFailures", -1):
                    break
            # A fork costs milliseconds, so no file inherits another's precision, caches or patches.
            return {"type": "done", "retire": True}

        return {"collect": _loading_file(session, driver.collect), "run": run}

    return handlers


def doctest_handlers() -> Handlers:
    from .doctest import DoctestDriver

    def handlers(session: Session) -> dict[str, Handler]:
        driver = DoctestDriver(session)
        return {
            "find-docstrings": _loading_file(session, driver.find),
            "open-scope": _loading(session, driver.open_scope),
            "evaluate": driver.evaluate,
            "debug-example": driver.debug,
        }

    return handlers


def serve(channel: Channel, preset: Preset, make_handlers: Handlers) -> None:
    configure = channel.receive()
    if configure is None:
        return
    handlers = make_handlers(Session(channel, preset, configure["settings"]))
    channel.send({"type": "ready"})
    while (command := channel.receive()) is not None:
        channel.send(handlers[command["type"]](command))
