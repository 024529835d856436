"""The processes that run background tasks. Starting one takes longer than most tasks do, so they are used again."""

import importlib
import multiprocessing
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from desktop.jobs.task_kinds import Cancelled, Progress
from scoring.errors import UserError

if TYPE_CHECKING:
    from storage.session.user_session import SessionTicket

_CANCEL = b"cancel"
_MOST_IDLE = 2
_MOST_IDLE_BYTES = 300_000_000  # Python seldom gives memory back, so a process that has grown past this is ended.


class WorkerMessage(NamedTuple):
    """A task sends "progress" any number of times, then "done" or "failed"."""

    kind: Literal["progress", "done", "failed"]
    content: Any


class Worker:
    def __init__(self) -> None:
        # Spawned on every platform: Windows cannot fork, and a fork of a process with Qt's threads is not safe.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    @property
    def has_message(self) -> bool:
        try:
            return self._pipe.poll()
        except OSError:  # Windows' way of saying that it has ended.
            return True

    def begin(self, task: Callable[..., object], ticket: "SessionTicket | None", arguments: Sequence[object]) -> None:
        self._send(pickle.dumps((dict(os.environ), Path.cwd(), task, ticket, arguments)))

    def ask_to_stop(self) -> None:
        self._send(_CANCEL)

    def receive(self) -> WorkerMessage:
        """Waits for the task's next word."""
        try:
            return WorkerMessage(*self._pipe.recv())
        except (EOFError, OSError):
            self.kill()
            return WorkerMessage("failed", RuntimeError("The background process ended without an answer."))

    def release(self) -> None:
        """Its task has ended: keep it for another, or let it go."""
        import psutil

        with suppress(psutil.Error):
            wanted = self.alive and len(_idle) < _MOST_IDLE
            if wanted and psutil.Process(self._process.pid).memory_info().rss < _MOST_IDLE_BYTES:
                _idle.append(self)
                return
        self._pipe.close()

    def kill(self) -> None:
        """When this returns, it holds no file open."""
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _send(self, message: bytes) -> None:
        with suppress(OSError):  # If it has ended, `receive` says so.
            self._pipe.send_bytes(message)


_idle: list[Worker] = []


def warm_up() -> None:
    """See that a process is ready, or getting ready, for the next task."""
    _idle[:] = [worker for worker in _idle if worker.alive] or [Worker()]


def acquire_worker() -> Worker:
    warm_up()
    return _idle.pop()


def _serve(pipe: Any) -> None:
    """A process's whole life, which ends when the window's end of the pipe closes."""

    def progress(step: str) -> None:
        if pipe.poll():
            raise Cancelled("Cancelled. Nothing was changed.")
        pipe.send(("progress", step))

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in the terminal is meant for the window.
    importlib.import_module("desktop.work")  # Most of what any task needs.
    with suppress(EOFError, OSError):
        while True:
            if (order := pipe.recv_bytes()) != _CANCEL:  # That would have been for a task which has just ended.
                pipe.send_bytes(_outcome(order, progress))


def _outcome(order: bytes, progress: Progress) -> bytes:
    try:
        environment, folder, task, ticket, arguments = pickle.loads(order)
        os.chdir(folder)
        if environment != os.environ:
            os.environ.clear()
            os.environ.update(environment)
        if ticket is None:
            return pickle.dumps(("done", task(progress, *arguments)))
        with ticket.session() as session:
            return pickle.dumps(("done", task(progress, session, *arguments)))
    except UserError as refusal:
        return pickle.dumps(("failed", refusal))
    except Exception:
        return pickle.dumps(("failed", RuntimeError(traceback.format_exc())))
    finally:
        os.chdir(Path(sys.executable).anchor)  # Windows would not let the folder that it waits in be renamed.
