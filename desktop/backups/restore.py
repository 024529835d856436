"""The screen that restores a backup. It needs no open study, as the study may be damaged or gone."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QFormLayout

from desktop.accounts.sign_in import CREDENTIALS
from desktop.backups import tasks
from desktop.backups.table import BackupTable
from desktop.common.file_watch import OpenFileMarker
from desktop.common.folders import studies_folder
from desktop.tools.screen import ToolScreen
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from storage.file_names import BACKUP_SUFFIX
from storage.files.study_file import SUFFIX
from storage.integrity.restore_preview import RestorePreview
from storage.integrity.restoring import Restored
from widgets.base.building_blocks import button, card, centred, column, holder, label, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.fields.prompt_bar import PromptBar

_ABOUT = "The backup is verified and put in the study's place. The file that it replaces is kept beside it."
_REASON = Field("reason", "Reason for going back", Text(), required=True)
_WHY = "That stays in the history, with this restore and your reason."
_WHO = "To restore it, give your user name and the password that you had when it was made."


class RestoreScreen(ToolScreen):
    study_wanted = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.study = PathField("The study file to replace, or a new one", self._browse_study)
        self.backup = PathField("The backup", self._browse_backup)
        self.table, self.prompt = BackupTable(), PromptBar()
        self.table.setMinimumHeight(11 * self.fontMetrics().height())
        self.study.line.textChanged.connect(self._list)
        self.table.moved.connect(self._take_chosen)
        self.table.opened.connect(self._preview)
        self.backup.line.returnPressed.connect(self._preview)
        for field in (self.study, self.backup):
            field.line.textChanged.connect(self.prompt.hide)  # Its question was about the other file.
        fields = QFormLayout()
        for title, part in (("Study", self.study), ("Its backups", self.table), ("Restore from", self.backup)):
            fields.addRow(title, part)
        self._open = button("Open the study", lambda: self.study_wanted.emit(self.study.path()))
        self._open.hide()
        restore = button("Restore…", self._preview, primary=True)
        choice = card("", holder(fields), row(button("Back", self.back_wanted.emit), None, self._open, restore))
        parts = label("Restore a backup", "title"), label(_ABOUT, "muted", wrap=True), choice, self.prompt, self.job
        self.setLayout(column(centred(holder(column(*parts)), 130)))
        start_focus_at(self, self.study)

    def begin(self, study: Path | None, backup: Path | None) -> None:
        self.study.line.setText(str(study.absolute()) if study else "")
        self._list()
        self.table.select(backup)
        (self.table if self.table.lines else self.study).setFocus()

    def _browse_study(self) -> str:
        options = QFileDialog.Option.DontConfirmOverwrite
        return QFileDialog.getSaveFileName(self, "The study", str(studies_folder()), f"*{SUFFIX}", options=options)[0]

    def _browse_backup(self) -> str:
        filters = f"Backups (*{BACKUP_SUFFIX});;All files (*)"
        return QFileDialog.getOpenFileName(self, "The backup", str(studies_folder()), filters)[0]

    def _list(self) -> None:
        self._open.hide()
        self.table.show_backups(self.study.path(), "No backup was found for this file. Name one below.")

    def _take_chosen(self) -> None:
        if path := self.table.item():
            self.backup.line.setText(str(path))

    def _preview(self) -> None:
        if (study := self.study.path()) and (backup := self.backup.path()):
            self.job.start("Comparing", tasks.preview, None, study, backup, done=partial(self._ask, study, backup))
        else:
            self.job.notice.say("Name the study and the backup first.", "bad")

    def _ask(self, study: Path, backup: Path, found: RestorePreview) -> None:
        def answered(values: dict[str, str]) -> None:
            marker = OpenFileMarker(study)
            if marker.is_taken_by_another_window():
                raise UserError(f"{study.name} is open in another window. Close it there first.")
            marker.release()
            signature = values["user"], values["password"], values.get(_REASON.name, "")
            self.job.start("Restoring", tasks.restore, None, study, backup, *signature, done=self._restored)

        if (study, backup) == (self.study.path(), self.backup.path()):  # Either may have changed meanwhile.
            if found.needs_reason:
                self.prompt.ask_values(f"{found} {_WHY} {_WHO}", [_REASON, *CREDENTIALS], {}, answered)
            else:
                self.prompt.ask_values(f"{found} {_WHO}", CREDENTIALS, {}, answered)

    def _restored(self, restored: Restored) -> None:
        self.job.notice.say(f"Restored. {restored}", "good")
        self._open.show()
        self._open.setFocus()
