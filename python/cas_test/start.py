"""
Imports the project, then serves. As the host, a process reports what it has learnt and forks the workers.
Where it cannot fork, the runner starts each worker through the same steps.
"""
import gc
import io
import json
import random
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path

from .bytecode import CodeCache
from .channel import Channel
from .launch import Json, Launch, Refusal
from .outcomes import message_of, name_of, thrown
from .preset import Preset, can_import
from .processes import ForkServer, leave, start_guard
from .project import Project
from .serve import Handlers, doctest_handlers, serve, test_handlers
from .sympy_preset import SympyPreset, is_sympy

Proceed = Callable[[Handlers, Json], None]


def _run_setup_files(preset: Preset) -> None:
    for path in preset.launch["setup"]:
        import runpy

        try:
            reseed = runpy.run_path(path).get("reseed")
        except BaseException as error:
            message = f"The set-up file {path} does not load: {name_of(error)}: {message_of(error)}"
            raise Refusal(message, "mend it, or leave it out of --setup") from error
        if callable(reseed):
            preset.reseeders.append(reseed)


def _start_pytest(preset: Preset, cache: CodeCache, proceed: Proceed) -> None:
    if not can_import("pytest"):
        raise Refusal(
            f"The project's tests need pytest, which {sys.executable} does not have",
            "install it, pass --python with an interpreter that has it, or pass --python-mode plain",
        )
    import pytest

    from .pytest_driver import PytestDriver
    from .pytest_host import cache_rewriting, test_paths, with_pytest

    def use(pytest_session: pytest.Session) -> None:
        cache_rewriting(cache)
        # Only now: a conftest file may have to run before the package is first imported.
        preset.preload()
        facts = preset.facts()
        facts["header"].insert(1, ["pytest", pytest.__version__])
        if folders := test_paths(pytest_session.config):
            facts["blacklist"] += preset.project.tests_outside(folders)
        proceed(test_handlers(lambda session: PytestDriver(session, pytest_session)), facts)

    with_pytest(preset.project, preset.launch["cacheDir"], use)


def _load_project(preset: Preset, cache: CodeCache, proceed: Proceed) -> None:
    launch = preset.launch
    sys.path[:0] = preset.project.import_path()
    random.seed(launch["hashSeed"])
    _run_setup_files(preset)
    if launch["kind"] == "doctest":
        handlers = doctest_handlers()
    elif launch["mode"] == "pytest" or launch["mode"] == "auto" and preset.wants_pytest():
        _start_pytest(preset, cache, proceed)
        return
    else:
        from .plain import PlainDriver

        handlers = test_handlers(lambda session: PlainDriver(session, cache))
    preset.preload()
    proceed(handlers, preset.facts())


def _with_roomy_stack(call: Callable[[], None]) -> None:
    """
    CPython 3.11 and later keep frames in blocks of 16 kB, and map and unmap a block each time a call
    crosses the end of one. A CAS recurses across those ends all the time. A frame of just over half a
    megabyte gets a block of a whole one, whose other half then holds all the frames above it.
    """
    def roomy() -> None:
        call()

    roomy.__code__ = roomy.__code__.replace(co_stacksize=2 ** 16)
    roomy()


def _work(channel: Channel, preset: Preset, handlers: Handlers) -> None:
    """Never returns: above a forked worker's frames lies the host's work of winding down."""
    try:
        _with_roomy_stack(lambda: serve(channel, preset, handlers))
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        leave(1)
    leave(0)


def _refusal_message(refusal: Refusal) -> Json:
    message: Json = {"type": "refused", "message": str(refusal), "hint": refusal.hint}
    if refusal.__cause__ is not None:
        message["frames"] = thrown(refusal.__cause__)["frames"]
    return {**message, "quoteOutput": refusal.quote_output}


def start(argument: str) -> None:
    launch: Launch = json.loads(argument)
    guard = start_guard()
    # Ctrl-C is the runner's to interpret. Unlike SIG_IGN, a handler is not passed on to tests' children.
    signal.signal(signal.SIGINT, lambda *_: None)
    channel = Channel.from_standard_streams(launch["marker"])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    cache = CodeCache(launch["cacheDir"])
    cache.serve_imports()
    project = Project(Path(launch["root"]))
    preset = (SympyPreset if is_sympy(project) else Preset)(launch, project)

    def proceed(handlers: Handlers, facts: Json) -> None:
        # What is loaded by now stays for good. Collections that pass it over also leave its pages shared.
        gc.freeze()
        gc.enable()
        if launch["role"] == "worker":
            _work(channel, preset, handlers)
        server = ForkServer.create(channel, launch["marker"])
        channel.send({"type": "prepared", "facts": facts, "address": server and server.address})
        if server and (forked := server.serve(guard)):
            _work(forked, preset, handlers)

    gc.disable()
    try:
        _load_project(preset, cache, proceed)
    except Refusal as refusal:
        channel.send(_refusal_message(refusal))
    leave(0)
