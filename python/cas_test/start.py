"""
Has the project's framework get ready, then serves. The server reports what it has learnt and forks the
workers. Where it cannot fork, the runner starts each worker through the same steps.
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
from typing import NoReturn, Optional

from .ahead import ImportAll, import_ahead
from .bytecode import CodeCache
from .channel import Channel
from .fork_server import ForkServer
from .frameworks import preset_for, run_framework
from .launch import Json, Launch, Refusal
from .outcomes import message_of, name_of, thrown
from .preset import Preset
from .processes import adopt_orphans, leave, start_guard
from .project import Project
from .serve import Handlers, serve

#: A CAS allocates so many short-lived containers that Python's own 700 or 2,000 costs a tenth of its time.
_FIRST_COLLECTION_AFTER = 50_000


def _run_setup_files(preset: Preset) -> None:
    for path in preset.launch["setup"]:
        import runpy

        try:
            names = runpy.run_path(path)
        except BaseException as error:
            message = f"The set-up file {path} does not load: {name_of(error)}: {message_of(error)}"
            raise Refusal(message, "mend it, or leave it out of --setup") from error
        preset.setup_names.update(names)
        if callable(reseed := names.get("reseed")):
            preset.reseeders.append(reseed)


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


def _work(channel: Channel, preset: Preset, handlers: Handlers, guard: Optional[int]) -> NoReturn:
    """Never returns: above a forked worker's frames lies the server's work of winding down."""
    try:
        _with_roomy_stack(lambda: serve(channel, preset, handlers))
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        leave(1, guard)
    leave(0, guard)


def _refusal_message(refusal: Refusal) -> Json:
    message: Json = {"type": "refused", "message": str(refusal), "hint": refusal.hint}
    if refusal.__cause__ is not None:
        message["frames"] = thrown(refusal.__cause__)["frames"]
    return {**message, "quoteOutput": refusal.quote_output}


def start(argument: str) -> None:
    launch: Launch = json.loads(argument)
    findings = Path(launch["scratch"], "findings.json")
    launch["findings"] = json.loads(findings.read_bytes()) if launch["role"] == "worker" else None
    guard = start_guard(launch["scratch"])
    # Ctrl-C is the runner's to interpret. Unlike SIG_IGN, a handler is not passed on to tests' children.
    signal.signal(signal.SIGINT, lambda *_: None)
    channel = Channel.from_standard_streams(launch["marker"])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    cache = CodeCache(launch["cacheDir"])
    cache.serve_imports()
    if launch["recording"]:
        from . import record

        record.install(launch, cache)
    preset = preset_for(launch, Project(Path(launch["root"])))

    def proceed(
        handlers: Handlers, facts: Json, may_fork: bool = True, import_all: Optional[ImportAll] = None
    ) -> None:
        # What is loaded by now stays for good. Collections that pass it over also leave its pages shared.
        gc.freeze()
        gc.set_threshold(_FIRST_COLLECTION_AFTER)
        gc.enable()
        if launch["role"] == "worker":
            _work(channel, preset, handlers, guard)
        findings.write_text(json.dumps(facts["findings"]))
        server = ForkServer.create(channel, launch) if may_fork else None
        channel.send({"type": "prepared", "facts": facts, "address": server and server.address})
        if server is None:
            channel.receive()
            return
        # What a recording finds in the server counts for every file.
        if import_all and not launch["recording"] and server.is_wanted():
            if warning := import_ahead(channel, preset, import_all):
                channel.send({"type": "notice", "message": warning})
        adopt_orphans()
        if forked := server.serve():
            _work(forked, preset, handlers, None)

    gc.disable()
    random.seed(launch["hashSeed"])
    try:
        ending = run_framework(preset, cache, lambda: _run_setup_files(preset), proceed)
        channel.send({"type": "ended", **ending})
    except Refusal as refusal:
        channel.send(_refusal_message(refusal))
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        leave(1, guard)
    leave(0, guard)
