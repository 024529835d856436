"""The processes that run background tasks. Starting one takes longer than most tasks do, so they are used again."""

import importlib
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from desktop.jobs.task_kinds import Cancelled
from scoring.errors import UserError
from system.child_process import ChildProcess, Pipe, ProcessEndedError
from system.progress import Progress
from system.tracebacks import ChildError, traceback_without_values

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
    """A process that runs one task after another."""

    def __init__(self) -> None:
        self._process = ChildProcess(_serve)

    @property
    def alive(self) -> bool:
        return self._process.alive

    @property
    def has_message(self) -> bool:
        return self._process.has_message()

    def begin(self, task: Callable[..., object], ticket: "SessionTicket | None", arguments: Sequence[object]) -> None:
        # As bytes, so that an error in unpickling is reported as the task's own.
        self._process.send(pickle.dumps((dict(os.environ), Path.cwd(), task, ticket, arguments)))

    def ask_to_stop(self) -> None:
        self._process.send(_CANCEL)

    def receive(self) -> WorkerMessage:
        """Waits for the task's next message."""
        try:
            return WorkerMessage(*self._process.receive())
        except ProcessEndedError:
            self.kill()
            return WorkerMessage("failed", RuntimeError("The background process ended without an answer."))

    def release(self) -> None:
        """Keep the process for another task now that its own has ended, or close it."""
        import psutil

        with suppress(psutil.Error):
            wanted = self.alive and len(_idle) < _MOST_IDLE
            if wanted and psutil.Process(self._process.pid).memory_info().rss < _MOST_IDLE_BYTES:
                _idle.append(self)
                return
        self._process.close()

    def kill(self) -> None:
        self._process.kill()


_idle: list[Worker] = []


def warm_up() -> None:
    """See that a process is ready, or getting ready, for the next task."""
    _idle[:] = [worker for worker in _idle if worker.alive] or [Worker()]


def acquire_worker() -> Worker:
    warm_up()
    return _idle.pop()


def _serve(pipe: Pipe) -> None:
    """Run each task that the window sends, until the window closes its end of the pipe."""

    def progress(step: str) -> None:
        if pipe.poll():
            raise Cancelled("Cancelled. Nothing was changed.")
        pipe.send(("progress", step))

    importlib.import_module("desktop.closeout.tasks")  # It brings most of what any task needs.
    while True:
        if (request := pipe.recv()) != _CANCEL:  # That would have been for a task which has just ended.
            pipe.send_bytes(_run_task(request, progress))


def _run_task(request: bytes, progress: Progress) -> bytes:
    try:
        environment, folder, task, ticket, arguments = pickle.loads(request)
        os.chdir(folder)
        if environment != os.environ:
            os.environ.clear()
            os.environ.update(environment)
        if ticket is None:
            return pickle.dumps(("done", task(progress, *arguments)))
        with ticket.session() as session:
            return pickle.dumps(("done", task(progress, session, *arguments)))
    except UserError as error:
        return pickle.dumps(("failed", error))
    except Exception as error:
        return pickle.dumps(("failed", ChildError(traceback_without_values(error))))
    finally:
        os.chdir(Path(sys.executable).anchor)  # Windows would not let the folder that it waits in be renamed.
