"""The one way of running work in another process."""

import multiprocessing
import pickle
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

Pipe = Connection
"""The child's end of the connection to its parent."""


class ProcessEndedError(Exception):
    """The process ended, or was killed, before it answered."""


class ChildProcess:
    """Runs `serve(pipe)`, a module-level function, in a process that ends with this one at the latest.

    `serve` need not handle the pipe being closed: the process then ends quietly.
    """

    def __init__(self, serve: Callable[..., None], *arguments: object) -> None:
        # Spawned on every platform: Windows cannot fork, and a fork of a process with Qt's threads is not safe.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        # As bytes, which the process takes at once: starting would otherwise wait while it imports their modules.
        self._process = context.Process(target=_run, args=(theirs, pickle.dumps((serve, arguments))), daemon=True)
        with theirs:
            self._process.start()

    @property
    def pid(self) -> int | None:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def send(self, message: object) -> None:
        """Does nothing if the process has ended, which `receive` reports."""
        with suppress(OSError):
            self._pipe.send(message)

    def has_message(self, wait_seconds: float = 0) -> bool:
        """Whether `receive` would return, or raise, at once."""
        try:
            return self._pipe.poll(wait_seconds)
        except OSError:  # Windows' way of saying that it has ended.
            return True

    def receive(self) -> Any:
        """Waits for the next message. Raises ProcessEndedError if there will be none."""
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            raise ProcessEndedError from None

    def close(self) -> None:
        """Let the process end by itself, when it next reads the pipe."""
        self._pipe.close()

    def kill(self) -> None:
        """When this returns, the process holds no file open."""
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _run(pipe: Pipe, pickled_call: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in the terminal is meant for the parent.
    serve, arguments = pickle.loads(pickled_call)
    with suppress(EOFError, OSError):
        serve(pipe, *arguments)
