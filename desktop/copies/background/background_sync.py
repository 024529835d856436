"""Keeps a study syncing while someone is signed in to it. That takes a process: a thread would slow each key."""

from PySide6.QtCore import QDeadlineTimer, QObject, QTimer, Signal

from desktop.common.error_reporting import explain
from desktop.common.sync_events import SyncStatus
from desktop.common.sync_state import SyncState
from desktop.copies.background.sync_process import SyncRequest, serve
from storage.session.user_session import Session
from system.child_process import ChildProcess, ProcessEndedError

_POLL_MILLISECONDS = 300
_RESTART_MILLISECONDS = 30_000
_FINAL_SYNC_SECONDS = 6


def _next_status(process: ChildProcess, wait_seconds: float = 0) -> SyncStatus | Exception | None:
    """The process's next message, if it sends one in that time. An exception is its last."""
    try:
        return process.receive() if process.has_message(wait_seconds) else None
    except ProcessEndedError:
        return RuntimeError("The exchanging process ended without an answer.")


def _kill_when_done(process: ChildProcess, wait_seconds: float = 0) -> None:
    """Kill the process once it has finished or the time is up. Each of its writes is whole, however it ends."""
    deadline = QDeadlineTimer(round(1000 * wait_seconds))
    while not deadline.hasExpired():
        if isinstance(_next_status(process, deadline.remainingTime() / 1000), Exception):
            break
    process.kill()


class BackgroundSync(QObject):
    """Starts, watches and stops the sync process. A study that has no copies gets none."""

    status_changed = Signal(SyncStatus)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._session: Session | None = None
        self._process: ChildProcess | None = None
        self._final_sync: ChildProcess | None = None
        self._sync_status, self._restart_delay = SyncStatus(), QDeadlineTimer(0)
        self._passwords: dict[str, str] = {}
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    def connect_to(self, sync_state: SyncState) -> None:
        """Keep a workspace's SyncState up to date, and obey its requests, for as long as it lasts."""
        self.status_changed.connect(sync_state.update_status)
        sync_state.exchange_wanted.connect(self._exchange_now)
        sync_state.password_typed.connect(self._take_password)
        sync_state.update_status(self._sync_status)

    def start_for(self, session: Session) -> None:
        """Sync as this user. The counts depend on who is looking, so another user gets another process."""
        if self._session and self._session.ticket() != session.ticket():
            self.user_left()
        self._session = session
        if session.study_state.copies:
            self._timer.start()
            self._poll()

    def user_left(self) -> None:
        """Stop syncing, since the user's key must leave with them. One final sync goes on in the background."""
        self._session, self._sync_status = None, SyncStatus()
        if self._process:
            self._await_final_sync()
            self._final_sync, self._process = self._process, None
            self._final_sync.send(SyncRequest(self._passwords, last=True))

    def end(self) -> None:
        """Stop syncing, and wait a few seconds for the final sync."""
        self.user_left()
        self._await_final_sync()
        self._timer.stop()

    def _await_final_sync(self) -> None:
        if self._final_sync:
            _kill_when_done(self._final_sync, _FINAL_SYNC_SECONDS)
            self._final_sync = None

    def _take_password(self, url: str, password: str) -> None:
        self._passwords = {url: password}
        self._exchange_now()

    def _exchange_now(self) -> None:
        self._restart_delay.setRemainingTime(0)
        self._timer.start()
        if self._process:
            self._process.send(SyncRequest(self._passwords))

    def _poll(self) -> None:
        """Restart the process if need be, and take its messages. Reading the study here could block the window."""
        if self._final_sync and isinstance(_next_status(self._final_sync), Exception):
            self._await_final_sync()
        if self._session and not self._process and not self._final_sync and self._restart_delay.hasExpired():
            self._start(self._session)
        while self._process and (message := _next_status(self._process)) is not None:
            if isinstance(message, Exception):
                _kill_when_done(self._process)
                self._process = None
                self._restart_delay.setRemainingTime(_RESTART_MILLISECONDS)
                message = self._sync_status._replace(
                    stopped=f"Exchanging has stopped, and will begin again. {explain(message)}"
                )
            self._sync_status = message
            self.status_changed.emit(message)

    def _start(self, session: Session) -> None:
        if not session.file.vanished and not session.file.replaced:
            self._process = ChildProcess(serve, session.ticket())
            self._process.send(SyncRequest(self._passwords))
