"""The protocol's descriptors, which are private copies that no test prints to or reads from."""
import faulthandler
import os
import select
import signal
import sys
from collections.abc import Callable
from json import JSONDecoder, JSONEncoder
from os import getpid, write
from threading import RLock
from typing import Optional

from .launch import Json

# Bound now, because a test may patch the modules.
_encode = JSONEncoder(separators=(",", ":")).encode
_decode = JSONDecoder().decode


def _write_all(descriptor: int, data: bytes) -> None:
    while data:
        try:
            data = data[write(descriptor, data):]
        except BlockingIOError:
            select.select([], [descriptor], [])


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except Exception:
            pass  # A test closed or replaced it.


class Channel:
    """Lines of JSON in and out. Stdout and stderr lead to `output`, which the runner reads apart."""

    def __init__(self, incoming: int, outgoing: int, output: int, marker: str) -> None:
        self.incoming = incoming
        self._reader = open(incoming, "rb")
        self._outgoing = outgoing
        self._output = output
        self._marker = f"\0{marker}".encode()
        self._pid = getpid()
        self._lock = RLock()
        os.dup2(output, 1)
        os.dup2(output, 2)

    @classmethod
    def from_standard_streams(cls, marker: str) -> "Channel":
        channel = cls(os.dup(0), os.dup(1), os.dup(2), marker)
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        # A start-up script may have left half a line.
        _write_all(channel._outgoing, b"\n")
        return channel

    def receive(self) -> Optional[Json]:
        """The next command, or None once the runner has no more."""
        try:
            line = self._reader.readline()
        except ConnectionError:
            return None
        return _decode(line.decode()) if line else None

    def send(self, message: Json) -> None:
        """Sends a message. The marker tells the runner which output came before it."""
        self.end_if_forked(0)
        with self._lock:
            if message["type"] != "step":
                flush_output()
                _write_all(self._output, self._marker)
            _write_all(self._outgoing, _encode(message).encode() + b"\n")

    def take_over(self) -> None:
        """For a fork that stands in for the process that opened the channel."""
        self._pid = getpid()

    def is_owned(self) -> bool:
        """False in a fork of the process that opened the channel."""
        return getpid() == self._pid

    def end_if_forked(self, status: int) -> None:
        """Ends a copy of the worker that a test forked and let return: it must not report too."""
        if not self.is_owned():
            flush_output()
            os._exit(status)

    def offer_stacks(self) -> Callable[[float], None]:
        """
        Lets the runner learn where the main thread crashed or is stuck, even in native code that holds
        the interpreter's lock. Returns a function to call with each step's limit, in seconds.
        """
        faulthandler.enable(self._outgoing)
        if sys.platform != "win32":
            faulthandler.register(signal.SIGUSR2, self._outgoing)
            return lambda limit: None

        def dump_after(limit: float) -> None:
            faulthandler.cancel_dump_traceback_later()
            if limit > 0:
                faulthandler.dump_traceback_later(limit, file=self._outgoing)

        return dump_after

    def close(self) -> None:
        self._reader.close()
        for descriptor in {self._outgoing, self._output} - {self.incoming}:
            os.close(descriptor)
