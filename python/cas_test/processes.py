"""Forks workers from the process that has imported the project, and sees that none outlives the runner."""
import atexit
import os
import select
import shutil
import signal
import socket
import tempfile
import threading
from contextlib import suppress
from typing import NoReturn, Optional

from .channel import Channel, flush_output

#: A pipe that the runner never writes to. It closes when the runner ends, however that happens.
_LIFELINE = 3


def leave(status: int) -> NoReturn:
    """Exits without waiting for leaked threads, or for the interpreter to take a large CAS apart."""
    atexit._run_exitfuncs()
    flush_output()
    os._exit(status)


def start_guard() -> Optional[int]:
    """
    Forks a process that ends this one's group with the runner, which code that spins cannot do itself.
    On Windows, Node's job object does the same.
    """
    if not hasattr(os, "fork"):
        return None
    pid = os.fork()
    if pid == 0:
        try:
            os.closerange(0, _LIFELINE)
            os.read(_LIFELINE, 1)
        finally:
            os.killpg(0, signal.SIGKILL)
    os.close(_LIFELINE)
    return pid


def _kill_group(pid: int) -> None:
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)


class ForkServer:
    """The runner asks for a worker by connecting twice: for the protocol, then for the output."""

    def __init__(self, channel: Channel, marker: str) -> None:
        self._channel = channel
        self._marker = marker
        self._workers: set[int] = set()
        self._listener = socket.socket(socket.AF_UNIX)
        self._folder = tempfile.mkdtemp(prefix="cas-test-")
        self.address = os.path.join(self._folder, "s")
        try:
            self._listener.bind(self.address)
        except OSError:
            os.rmdir(self._folder)
            raise
        self._listener.listen(socket.SOMAXCONN)

    @classmethod
    def create(cls, channel: Channel, marker: str) -> Optional["ForkServer"]:
        """None where workers must be started afresh. A thread, for one, would be missing in a fork."""
        if not hasattr(os, "fork") or threading.active_count() > 1:
            return None
        try:
            return cls(channel, marker)
        except OSError:
            return None

    def serve(self, guard: Optional[int]) -> Optional[Channel]:
        """Returns in each worker, with its channel, and in this process once the runner has gone."""
        if guard is not None:
            # From here on no users' code runs in this process, so it can watch for itself.
            os.kill(guard, signal.SIGKILL)
            os.waitpid(guard, 0)
        woken, waker = socket.socketpair()
        waker.setblocking(False)
        users_handler = signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(waker.fileno(), warn_on_full_buffer=False)
        with self._listener, woken, waker:
            try:
                channel = self._fork_on_request(woken)
            except ConnectionError:
                channel = None
            finally:
                signal.set_wakeup_fd(-1)
                signal.signal(signal.SIGCHLD, users_handler)
                if self._channel.is_owned():
                    self._clean_up()
        return channel

    def _fork_on_request(self, woken: socket.socket) -> Optional[Channel]:
        while True:
            ready = select.select([self._channel.incoming, woken, self._listener], [], [])[0]
            if self._channel.incoming in ready:
                return None
            if woken in ready:
                woken.recv(4096)
                self._reap()
            if self._listener in ready and (channel := self._fork()):
                return channel

    def _fork(self) -> Optional[Channel]:
        # A runner that died between its two connections must not leave this process waiting.
        self._listener.settimeout(10)
        with self._listener.accept()[0] as control, self._listener.accept()[0] as output:
            pid = os.fork()
            if pid == 0:
                os.setpgid(0, 0)
                # What the project arranged to clean up at exit is shared, and so is the host's to do.
                atexit._clear()
                self._channel.close()
                descriptor = control.detach()
                return Channel(descriptor, descriptor, output.detach(), self._marker)
        # Both sides set the group, because either may run first.
        with suppress(OSError):
            os.setpgid(pid, pid)
        self._workers.add(pid)
        self._channel.send({"type": "forked", "pid": pid})
        return None

    def _reap(self) -> None:
        for pid in list(self._workers):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                self._workers.remove(pid)
                _kill_group(pid)
                code = os.waitstatus_to_exitcode(status)
                self._channel.send({"type": "exited", "pid": pid, "code": code})

    def _clean_up(self) -> None:
        for pid in self._workers:
            _kill_group(pid)
        shutil.rmtree(self._folder, ignore_errors=True)
