"""
Imports all the selected files before any worker is forked, for a runner whose tests may rely on that.
A file may hang, crash or start a thread, so a copy of the server tries, and takes its place if all goes well.
"""
import gc
import json
import os
import select
import signal
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Optional

from .channel import Channel
from .preset import Preset
from .processes import can_fork, fork, kill_descendants

#: Imports each file that it is given, by its absolute path.
ImportAll = Callable[[Iterable[Path]], None]

_MOST_MS_FOR_A_FILE = 60_000
_DONE, _HAS_THREADS = b"\0done\n", b"\0threads\n"


def _follow(progress: int, limit_s: float) -> Optional[str]:
    """What went wrong in the copy, which writes the name of each file as it begins on it."""
    heard = b""
    while not heard.endswith((_DONE, _HAS_THREADS)):
        is_alive = select.select([progress], [], [], limit_s)[0]
        news = os.read(progress, 65536) if is_alive else b""
        if not news:
            file = os.fsdecode(heard.rstrip(b"\n").rpartition(b"\n")[2])
            return f"importing {file} {'ended the process' if is_alive else f'took over {limit_s:g} s'}"
        heard += news
    return None if heard.endswith(_DONE) else "importing the files starts a thread"


def import_ahead(channel: Channel, preset: Preset, import_all: ImportAll) -> Optional[str]:
    """Returns in the process that is to serve, with a warning if it failed. The runner wrote the request."""
    request = json.loads(Path(preset.launch["scratch"], "ahead.json").read_bytes())
    if len(request["files"]) < 2:
        return None
    heard, told = os.pipe()

    def announced() -> Iterable[Path]:
        for file in request["files"]:
            os.write(told, os.fsencode(file) + b"\n")
            preset.seed(f"{request['seed']}:{file}")
            yield Path(os.path.normpath(preset.project.root / file))

    copy = fork()
    if copy == 0:
        os.close(heard)
        pid = os.getpid()
        gc.disable()
        try:
            import_all(announced())
        except BaseException:
            os._exit(1)
        gc.freeze()
        gc.enable()
        is_fit = os.getpid() == pid and can_fork()
        if os.getpid() == pid:
            os.write(told, _DONE if is_fit else _HAS_THREADS)
        if not is_fit:
            os._exit(0)
        os.close(told)
        channel.take_over()
        return None
    os.close(told)
    problem = _follow(heard, min(request["limitMs"] or _MOST_MS_FOR_A_FILE, _MOST_MS_FOR_A_FILE) / 1000)
    os.close(heard)
    if problem is not None:
        kill_descendants(copy, spared=None)
        os.kill(copy, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])
    if problem is None:
        os._exit(abs(status))
    return f"{problem}, so each file runs without the imports of the others"
