"""The backups that nobody asks for: daily, in a pause in the typing, and on signing out or closing."""

from PySide6.QtCore import QDeadlineTimer

from desktop.backups import tasks
from desktop.common.error_reporting import explain
from desktop.jobs.job_bar import JobBar
from storage.files.backup_folders import BackupOccasion
from storage.files.backup_writer import BackupResult
from storage.session.user_session import Session

_PAUSE_MINUTES = 0.25
_CHECK_EVERY_MILLISECONDS = 3_600_000


class AutomaticBackups:
    def __init__(self, closing_backup: JobBar) -> None:
        self.session: Session | None = None  # Of whoever last signed in, and has not signed out.
        self.problem = ""
        self._closing_backup, self._daily = closing_backup, JobBar()
        self._daily.setParent(closing_backup)
        self._daily.hide()  # A bar that came and went would move the grid under the user's eyes.
        self._next_check = QDeadlineTimer(0)

    def back_up_if_due(self, idle_minutes: float) -> None:
        ready = idle_minutes >= _PAUSE_MINUTES and self._next_check.hasExpired() and not self._closing_backup.busy
        if ready and (session := self._usable_session()):
            self._next_check.setRemainingTime(_CHECK_EVERY_MILLISECONDS)
            self._daily.start("", tasks.back_up_if_due, session.ticket(), done=self._made, failed=self._failed)

    def user_left(self) -> None:
        """Make the closing backup for the user who has just signed out or closed the study."""
        session, self.session, notice = self._usable_session(), None, self._closing_backup.notice
        if session:
            self._daily.stop()
            self._closing_backup.start(
                f"Backing up {session.file.path.name}",
                tasks.back_up,
                session.ticket(),
                BackupOccasion.CLOSING,
                done=lambda made: notice.say(made.caution, "warn"),
            )

    def end(self) -> None:
        self.user_left()
        self._daily.stop()
        self._daily.deleteLater()

    def _usable_session(self) -> Session | None:
        file = self.session.file if self.session else None
        return None if not file or file.read_only or file.vanished or file.replaced else self.session

    def _made(self, made: BackupResult | None) -> None:
        self.problem = made.caution if made else ""

    def _failed(self, error: Exception) -> None:
        self.problem = f"Today's backup failed. {explain(error)}"
