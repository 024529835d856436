"""Setup's Backups tab: where they go, those that there are, and one more now."""

from PySide6.QtWidgets import QFileDialog

from desktop.backups import tasks
from desktop.backups.table import BackupTable
from desktop.common.page_tabs import PageTab
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from storage.files import backup_folders
from storage.files.backup_folders import BackupOccasion
from storage.files.backup_writer import BackupResult
from storage.integrity import readable_backups
from system import network_drives
from widgets.base.building_blocks import Notice, button, label, row, start_focus_at
from widgets.fields.path_field import PathField

_ABOUT = (
    "A verified backup is made on closing, daily, and before an import, the lock or a change of format. "
    "Older ones are thinned to one a day, then one a week, then one a month."
)
_SAME_DISK = "Backups are beside the study, and would be lost with its disk. Choose a folder on another."


class BackupsTab(PageTab):
    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.job, self._cautions, self.table = JobBar(), Notice(), BackupTable()
        self.folder = PathField("Folder for backups", self._browse)
        self.folder.line.setPlaceholderText("Beside each study")
        self.folder.line.returnPressed.connect(self._choose)
        place = row(label("This computer's backups go to"), (self.folder, 1), button("Use this folder", self._choose))
        restore = button("Restore the chosen one…", lambda: context.restore_wanted.emit(self.table.item()))
        self._encrypt = button("Encrypt the older backups", self._encrypt_older)
        buttons = row(button("Back up now", self._back_up, primary=True), restore, self._encrypt, None)
        self.lay_out(label(_ABOUT, "muted", wrap=True), place, self._cautions, buttons, self.job, (self.table, 1))
        start_focus_at(self, self.folder)

    def refresh(self) -> None:
        study, chosen = self.context.session.file.path, backup_folders.chosen_folder()
        if not self.folder.line.isModified():
            self.folder.line.setText(str(chosen or ""))
        missing = f"{chosen} is not there. Until it is, backups go beside the study."
        of_folder = _SAME_DISK if not chosen else "" if chosen.is_dir() else missing
        readable = readable_backups.warning(self.context.session.file, advice="")
        cautions = network_drives.unsafe_place_warning(study), of_folder, readable
        self._cautions.say("\n".join(filter(None, cautions)), "warn")
        self._encrypt.setVisible(bool(readable))
        self.table.show_backups(study, "There is no backup yet. Choose “Back up now”.")

    def _browse(self) -> str:
        return QFileDialog.getExistingDirectory(self, "The folder for backups")

    def _choose(self) -> None:
        try:
            backup_folders.choose_folder(self.folder.path())
        except UserError as error:
            self.job.show_error(error)
            return
        self.folder.line.setModified(False)
        self.job.notice.say(f"Backups go to {backup_folders.chosen_folder() or 'a folder beside each study'}.", "good")
        self.refresh()

    def _back_up(self) -> None:
        ticket = self.context.session.ticket()
        self.job.start("Backing up and verifying", tasks.back_up, ticket, BackupOccasion.REQUEST, done=self._made)

    def _encrypt_older(self) -> None:
        self.job.start("Encrypting", tasks.encrypt_older, self.context.session.ticket(), done=self._encrypted)

    def _encrypted(self, encrypted: readable_backups.EncryptedBackups) -> None:
        self.job.notice.say(str(encrypted), "warn" if encrypted.problems else "good")
        self.table.setFocus()
        self.refresh()

    def _made(self, made: BackupResult) -> None:
        outcome = made.caution or f"Backed up and verified: {made.backup.path}"
        self.job.notice.say(outcome, "warn" if made.caution else "good")
        self.refresh()
        self.table.select(made.backup.path)
