"""Keeps a study exchanging while someone is signed in to it. That takes a process: a thread would slow each key."""

import multiprocessing
from contextlib import suppress

from PySide6.QtCore import QDeadlineTimer, QObject, QTimer, Signal

from desktop.common.error_reporting import explain
from desktop.common.sync_events import SyncStatus
from desktop.common.sync_state import SyncState
from desktop.copies.background.sync_process import SyncRequest, serve
from storage.session.user_session import Session

_POLL_MILLISECONDS = 300
_RESTART_MILLISECONDS = 30_000
_PARTING_SECONDS = 6


class _Runner:
    def __init__(self, session: Session) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=serve, args=(theirs, session.ticket()), daemon=True)
        self._process.start()
        theirs.close()

    def order(self, order: SyncRequest) -> None:
        with suppress(OSError):  # If it has ended, `news` says so.
            self._pipe.send(order)

    def news(self, seconds: float = 0) -> SyncStatus | Exception | None:
        """Its next word, if it has one by then. An exception is its last."""
        try:
            return self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            return RuntimeError("The exchanging process ended without an answer.")

    def end(self, seconds: float = 0) -> None:
        """When this returns, it holds no file open. Each of its writes is whole, however it ends."""
        deadline = QDeadlineTimer(round(1000 * seconds))
        while not deadline.hasExpired() and not isinstance(self.news(deadline.remainingTime() / 1000), Exception):
            pass
        self._process.kill()
        self._process.join()
        self._pipe.close()


class BackgroundSync(QObject):
    """It starts no process for a study that has no copies."""

    told = Signal(SyncStatus)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._session: Session | None = None
        self._runner: _Runner | None = None
        self._leaving: _Runner | None = None
        self._sync_status, self._rested = SyncStatus(), QDeadlineTimer(0)
        self._passwords: dict[str, str] = {}
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    def serve(self, sync_state: SyncState) -> None:
        """Tell this workspace how things go, for as long as it lasts."""
        self.told.connect(sync_state.update_status)
        sync_state.exchange_wanted.connect(self._exchange_now)
        sync_state.password_typed.connect(self._take_password)
        sync_state.update_status(self._sync_status)

    def work_for(self, session: Session) -> None:
        """What is counted depends on who is looking, so another user takes another process."""
        if self._session and self._session.ticket() != session.ticket():
            self.part()
        self._session = session
        if session.study_state.copies:
            self._timer.start()
            self._poll()

    def part(self) -> None:
        """The user has left, and their key must too. One last try goes on meanwhile."""
        self._session, self._sync_status = None, SyncStatus()
        if self._runner:
            self._await_parting()
            self._leaving, self._runner = self._runner, None
            self._leaving.order(SyncRequest(self._passwords, last=True))

    def end(self) -> None:
        """Wait a little for the last try."""
        self.part()
        self._await_parting()
        self._timer.stop()

    def _await_parting(self) -> None:
        if self._leaving:
            self._leaving.end(_PARTING_SECONDS)
            self._leaving = None

    def _take_password(self, url: str, password: str) -> None:
        self._passwords = {url: password}
        self._exchange_now()

    def _exchange_now(self) -> None:
        self._rested.setRemainingTime(0)
        self._timer.start()
        if self._runner:
            self._runner.order(SyncRequest(self._passwords))

    def _poll(self) -> None:
        """It never reads the study, which would hold up the window while another process writes."""
        if self._leaving and isinstance(self._leaving.news(), Exception):
            self._await_parting()
        if self._session and not self._runner and not self._leaving and self._rested.hasExpired():
            self._start(self._session)
        while self._runner and (news := self._runner.news()) is not None:
            if isinstance(news, Exception):
                self._runner.end()
                self._runner = None
                self._rested.setRemainingTime(_RESTART_MILLISECONDS)
                news = self._sync_status._replace(
                    fault=f"Exchanging has stopped, and will begin again. {explain(news)}"
                )
            self._sync_status = news
            self.told.emit(news)

    def _start(self, session: Session) -> None:
        if not session.file.vanished and not session.file.replaced:
            self._runner = _Runner(session)
            self._runner.order(SyncRequest(self._passwords))
