"""The backups that nobody asks for: daily, in a pause in the typing, and on signing out or closing."""

from PySide6.QtCore import QDeadlineTimer

from desktop.backups import tasks
from desktop.common.error_reporting import explain
from desktop.jobs.job_bar import JobBar
from storage.files.backup_folders import BackupOccasion
from storage.files.backup_writer import BackupResult
from storage.session.user_session import Session

_PAUSE_MINUTES = 0.25
_RECONSIDER_MILLISECONDS = 3_600_000


class AutomaticBackups:
    def __init__(self, parting: JobBar) -> None:
        self.session: Session | None = None  # Of whoever last signed in, and has not signed out.
        self.trouble = ""
        self._parting, self._daily = parting, JobBar()
        self._daily.setParent(parting)
        self._daily.hide()  # A bar that came and went would move the grid under the user's eyes.
        self._considered = QDeadlineTimer(0)

    def consider(self, idle_minutes: float) -> None:
        ready = idle_minutes >= _PAUSE_MINUTES and self._considered.hasExpired() and not self._parting.busy
        if ready and (session := self._able()):
            self._considered.setRemainingTime(_RECONSIDER_MILLISECONDS)
            self._daily.start("", tasks.back_up_if_due, session.ticket(), done=self._made, failed=self._failed)

    def part(self) -> None:
        """The user has left."""
        session, self.session, notice = self._able(), None, self._parting.notice
        if session:
            self._daily.stop()
            self._parting.start(
                f"Backing up {session.file.path.name}",
                tasks.back_up,
                session.ticket(),
                BackupOccasion.CLOSING,
                done=lambda made: notice.say(made.caution, "warn"),
            )

    def end(self) -> None:
        self.part()
        self._daily.stop()
        self._daily.deleteLater()

    def _able(self) -> Session | None:
        file = self.session.file if self.session else None
        return None if not file or file.read_only or file.vanished or file.replaced else self.session

    def _made(self, made: BackupResult | None) -> None:
        self.trouble = made.caution if made else ""

    def _failed(self, error: Exception) -> None:
        self.trouble = f"Today's backup failed. {explain(error)}"
