"""Forks workers from the process that has imported the project."""
import atexit
import os
import select
import signal
import socket
from contextlib import suppress
from typing import Optional

from .channel import Channel
from .launch import Launch
from .processes import can_fork, fork


def _kill_group(pid: int) -> None:
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)


class ForkServer:
    """The runner asks for a worker by connecting twice: for the protocol, then for the output."""

    def __init__(self, channel: Channel, launch: Launch) -> None:
        self._channel = channel
        self._marker = launch["marker"]
        self._workers: set[int] = set()
        self.address = os.path.join(launch["scratch"], str(os.getpid()))
        self._listener = socket.socket(socket.AF_UNIX)
        try:
            self._listener.bind(self.address)
        except OSError:
            self._listener.close()
            raise
        self._listener.listen(socket.SOMAXCONN)

    @classmethod
    def create(cls, channel: Channel, launch: Launch) -> Optional["ForkServer"]:
        """None where workers must be started afresh."""
        try:
            return cls(channel, launch) if can_fork() else None
        except OSError:
            return None

    def is_wanted(self) -> bool:
        """Waits for the first request."""
        return self._listener in select.select([self._channel.incoming, self._listener], [], [])[0]

    def serve(self) -> Optional[Channel]:
        """Returns in each worker, with its channel, and in this process once the runner wants no more."""
        woken, waker = socket.socketpair()
        waker.setblocking(False)
        users_handler = signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(waker.fileno(), warn_on_full_buffer=False)
        with self._listener, woken, waker:
            try:
                return self._fork_on_request(woken)
            except ConnectionError:
                return None
            finally:
                signal.set_wakeup_fd(-1)
                signal.signal(signal.SIGCHLD, users_handler)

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
        with self._listener.accept()[0] as control, self._listener.accept()[0] as output:
            # The project may have set a default timeout, which would make these non-blocking.
            control.setblocking(True)
            output.setblocking(True)
            pid = fork()
            if pid == 0:
                os.setpgid(0, 0)
                # What the project arranged to clean up at exit is shared, and so is the server's to do.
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
        """Workers, and the orphans that this process has adopted."""
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                pid, status = ended
                if pid in self._workers:
                    self._workers.remove(pid)
                    _kill_group(pid)
                    code = os.waitstatus_to_exitcode(status)
                    self._channel.send({"type": "exited", "pid": pid, "code": code})
