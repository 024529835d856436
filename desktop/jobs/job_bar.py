"""Background work, with its progress and Cancel. It takes a process: a busy thread would slow each keystroke."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QEventLoop, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from desktop.common.error_reporting import explain
from desktop.jobs import workers
from desktop.jobs.task_kinds import Cancelled, is_killable
from widgets.base.building_blocks import button, column, holder, label, row
from widgets.base.listing_notice import ListingNotice

if TYPE_CHECKING:
    from storage.session.user_session import SessionTicket

Result = TypeVar("Result")
_POLL_MILLISECONDS = 25


@dataclass
class _Running:
    worker: workers.Worker
    killable: bool
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]


class JobBar(QWidget):
    """Runs one task (see desktop.jobs.task_kinds) at a time, and says how it went."""

    ended = Signal()

    def __init__(self, finish_on_leaving: bool = False) -> None:
        """With `finish_on_leaving`, leaving the screen waits for the task instead of cancelling it."""
        super().__init__()
        self._finish_on_leaving = finish_on_leaving
        self.notice, self._step, bar = ListingNotice(), label(role="muted"), QProgressBar()
        bar.setRange(0, 0)
        bar.setAccessibleName("Progress")
        self._progress = holder(row(self._step, (bar, 1), button("Cancel", self.cancel)))
        self._progress.hide()
        self.setLayout(column(self._progress, self.notice, self.notice.details))
        self._running: _Running | None = None
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def start(
        self,
        step: str,
        task: Callable[..., Result],
        ticket: "SessionTicket | None",
        *arguments: object,
        done: Callable[[Result], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Start the task, killing a killable one that is running. While any other kind runs, this does nothing."""
        if self._running and not self._running.killable:
            return
        self.stop()
        worker = workers.acquire_worker()
        worker.begin(task, ticket, arguments)
        self._running = _Running(worker, is_killable(task), done, failed or self.show_error)
        self.notice.say("")
        self._step.setText(f"{step}…")
        self._progress.show()
        self._timer.start()

    def show_error(self, error: Exception) -> None:
        self.notice.say(explain(error), "warn" if isinstance(error, Cancelled) else "bad")

    def cancel(self) -> None:
        if self._running and self._running.killable:
            self.stop()
            self.notice.say("Cancelled.", "warn")
            self.ended.emit()
        elif self._running:
            self._step.setText("Stopping…")
            self._running.worker.ask_to_stop()

    def finish(self) -> None:
        """Wait for the task and its result. The window is still drawn meanwhile, and Cancel works."""
        if self._running:
            waiting = QEventLoop()
            self.ended.connect(waiting.quit)
            waiting.exec()

    def stop(self) -> None:
        """End the task now, waiting if it must tidy up first, and drop its result."""
        if not (running := self._running):
            return
        if not self._finish_on_leaving:
            running.worker.ask_to_stop()
        while not running.killable or running.worker.has_message:
            if running.worker.receive().kind != "progress":
                break
        else:
            running.worker.kill()
        self._clear(running)

    def _poll(self) -> None:
        while (running := self._running) and running.worker.has_message:
            kind, content = running.worker.receive()
            if kind == "progress":
                self._step.setText(f"{content}…")
                continue
            self._clear(running)
            (running.done if kind == "done" else running.failed)(content)
            self.ended.emit()

    def _clear(self, running: _Running) -> None:
        self._running = None
        self._timer.stop()
        self._progress.hide()
        running.worker.release()
