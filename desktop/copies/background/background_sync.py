"""Keeps a study exchanging while someone is signed in to it. That takes a process: a thread would slow each key."""

from PySide6.QtCore import QDeadlineTimer, QObject, QTimer, Signal

from desktop.common.error_reporting import explain
from desktop.common.sync_events import SyncStatus
from desktop.common.sync_state import SyncState
from desktop.copies.background.sync_process import SyncRequest, serve
from storage.session.user_session import Session
from system.child_process import ChildProcess, ProcessEndedError

_POLL_MILLISECONDS = 300
_RESTART_MILLISECONDS = 30_000
_PARTING_SECONDS = 6


def _next_status(process: ChildProcess, wait_seconds: float = 0) -> SyncStatus | Exception | None:
    """The process's next message, if it sends one in that time. An exception is its last."""
    try:
        return process.receive() if process.has_message(wait_seconds) else None
    except ProcessEndedError:
        return RuntimeError("The exchanging process ended without an answer.")


def _end(process: ChildProcess, wait_seconds: float = 0) -> None:
    """Kill it once it has finished or the time is up. Each of its writes is whole, however it ends."""
    deadline = QDeadlineTimer(round(1000 * wait_seconds))
    while not deadline.hasExpired():
        if isinstance(_next_status(process, deadline.remainingTime() / 1000), Exception):
            break
    process.kill()


class BackgroundSync(QObject):
    """It starts no process for a study that has no copies."""

    told = Signal(SyncStatus)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._session: Session | None = None
        self._process: ChildProcess | None = None
        self._leaving: ChildProcess | None = None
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
        if self._process:
            self._await_parting()
            self._leaving, self._process = self._process, None
            self._leaving.send(SyncRequest(self._passwords, last=True))

    def end(self) -> None:
        """Wait a little for the last try."""
        self.part()
        self._await_parting()
        self._timer.stop()

    def _await_parting(self) -> None:
        if self._leaving:
            _end(self._leaving, _PARTING_SECONDS)
            self._leaving = None

    def _take_password(self, url: str, password: str) -> None:
        self._passwords = {url: password}
        self._exchange_now()

    def _exchange_now(self) -> None:
        self._rested.setRemainingTime(0)
        self._timer.start()
        if self._process:
            self._process.send(SyncRequest(self._passwords))

    def _poll(self) -> None:
        """It never reads the study, which would hold up the window while another process writes."""
        if self._leaving and isinstance(_next_status(self._leaving), Exception):
            self._await_parting()
        if self._session and not self._process and not self._leaving and self._rested.hasExpired():
            self._start(self._session)
        while self._process and (news := _next_status(self._process)) is not None:
            if isinstance(news, Exception):
                _end(self._process)
                self._process = None
                self._rested.setRemainingTime(_RESTART_MILLISECONDS)
                news = self._sync_status._replace(
                    fault=f"Exchanging has stopped, and will begin again. {explain(news)}"
                )
            self._sync_status = news
            self.told.emit(news)

    def _start(self, session: Session) -> None:
        if not session.file.vanished and not session.file.replaced:
            self._process = ChildProcess(serve, session.ticket())
            self._process.send(SyncRequest(self._passwords))
