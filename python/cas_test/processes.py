"""Whether this process may be forked, and how it and its descendants end."""
import atexit
import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn, Optional

from .channel import flush_output

#: A pipe that the runner never writes to. It closes when the runner ends, however that happens.
_LIFELINE = 3
_PR_SET_CHILD_SUBREAPER = 36


def _thread_count() -> int:
    """Linux also shows the threads that native code has started."""
    try:
        return len(os.listdir("/proc/self/task"))
    except OSError:
        return len(sys._current_frames())


def can_fork() -> bool:
    """A fork would lack every other thread. On macOS, the system's own libraries do not survive one."""
    if not hasattr(os, "fork") or sys.platform == "darwin" or os.environ.get("CAS_TEST_NO_FORK"):
        return False
    if threading.active_count() == 1 and _thread_count() > 1:
        # A pool that is made for forking, as NumPy's OpenBLAS is, stops its threads for the first one.
        pid = fork()
        if pid == 0:
            os._exit(0)
        os.waitpid(pid, 0)
    return _thread_count() == 1


def fork() -> int:
    import warnings

    # Python warns of a fork beside threads, and a project may have made warnings errors.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return os.fork()


def adopt_orphans() -> None:
    """On Linux, makes this process the parent of any descendant that loses its own, so that it is found."""
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _parentage() -> Iterator[tuple[int, int]]:
    """Each process with its parent."""
    if sys.platform != "linux":
        import subprocess

        table = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True).stdout.split()
        yield from zip(map(int, table[::2]), map(int, table[1::2]))
        return
    for name in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as status:
            yield int(name), int(status.read().rpartition(b")")[2].split()[1])


def kill_descendants(ancestor: int, spared: Optional[int]) -> None:
    """Also reaches those that have left the process group."""
    with suppress(OSError):
        table = list(_parentage())
        family = [ancestor]
        for member in family:
            family += [pid for pid, parent in table if parent == member and pid != spared]
        for pid in family[1:]:
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)


def start_guard(scratch: str) -> Optional[int]:
    """
    Forks a process that ends this one and its descendants with the runner, which code that spins cannot
    do itself. On Windows, Node's job object does the same.
    """
    if not hasattr(os, "fork"):
        return None
    guarded = os.getpid()
    pid = fork()
    if pid == 0:
        try:
            os.closerange(0, _LIFELINE)
            os.read(_LIFELINE, 1)
            if os.getppid() == guarded:
                # Stopped, it starts nothing more, and stays the ancestor of what it has started.
                os.kill(guarded, signal.SIGSTOP)
                kill_descendants(guarded, spared=os.getpid())
            shutil.rmtree(scratch, ignore_errors=True)
        finally:
            os.killpg(0, signal.SIGKILL)
    os.close(_LIFELINE)
    return pid


def leave(status: int, guard: Optional[int] = None) -> NoReturn:
    """
    Exits without waiting for leaked threads, or for the interpreter to take a large CAS apart.
    A process that has a guard takes its other descendants with it.
    """
    atexit._run_exitfuncs()
    flush_output()
    if guard is not None:
        kill_descendants(os.getpid(), spared=guard)
    os._exit(status)
