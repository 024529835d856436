"""Writing the submission package, or a blind draft of it."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFileDialog

from desktop.closeout import tasks
from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from scoring.wording import counted
from storage.closeout import unblinding
from storage.policy import roles
from system.atomic_files import unused_path
from tools.pk.combined import may_carry_pk
from widgets.base.building_blocks import button, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

if TYPE_CHECKING:
    from exporters.submission.package import ExportResult

_NO_FILES = "The files appear here. Enter opens one."
_BLIND = "Until the study is locked and unblinded, an export is a blind draft, and marked so."
_UNLOCKED = "Until the study is locked again, an export is a draft without treatments, and marked so."


class ExportStep(Step):
    title = "Export"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._final = False
        self.folder = PathField("A new folder for the export", self._browse)
        self.folder.line.returnPressed.connect(self._export)
        self.pk = PathField("Pharmacokinetic data to carry, if this is a combined study", self._browse_pk)
        self.pk.line.returnPressed.connect(self._export)
        self.only_adam = QCheckBox("Only the ADaM datasets and their define.xml")
        self.button = button("", self._export, primary=True)
        self.files = LineTable("Files written", ("Written",))
        self.files.show_lines([], _NO_FILES)
        self.files.opened.connect(lambda path: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))))
        explanation = (
            "Datasets, listings, the report, the lock's certificate and a manifest. An export never overwrites another."
        )
        self.lay_out(explanation, self.folder, self.pk, row(self.only_adam, None, self.button), (self.files, 1))
        start_focus_at(self, self.folder)

    def refresh(self) -> None:
        session, why_not = self.context.session, self.why_not(roles.EXPORT, writes=False)
        was_final, self._final = self._final, bool(session.study_state.lock) and unblinding.is_unblinded(session)
        if self._final != was_final:
            self.job.notice.say("")
            self.files.show_lines([], _NO_FILES)
        self.controls.setVisible(not why_not)
        self.pk.setVisible(self._final and may_carry_pk(session.study_type))
        draft = _UNLOCKED if unblinding.is_unblinded(session) else _BLIND
        self.state.say(why_not or ("" if self._final else draft))
        self.button.setText("Export" if self._final else "Export a draft")
        self.folder.suggest(self._unused_in(session.file.path.absolute().parent))

    def _unused_in(self, parent: Path) -> Path:
        name = f"{self.context.session.study_type.protocol.study}-{'export' if self._final else 'draft'}"
        return unused_path(parent, name)

    def _browse(self) -> str:
        parent = QFileDialog.getExistingDirectory(self, "Where to make the export's folder")
        return str(self._unused_in(Path(parent))) if parent else ""

    def _browse_pk(self) -> str:
        return QFileDialog.getOpenFileName(self, "The file of pharmacokinetic data")[0]

    def _export(self) -> None:
        if not (folder := self.folder.path()):
            self.job.notice.say("Name a folder for the export first.", "bad")
            return
        ticket, only_adam = self.context.session.ticket(), self.only_adam.isChecked()
        pk = None if self.pk.isHidden() else self.pk.path()
        self.job.start("Starting", tasks.export, ticket, folder, not self._final, only_adam, pk, done=self._show)

    def _show(self, exported: "ExportResult") -> None:
        from exporters.conformance import errors, tally

        self.files.show_lines([TableLine((file.as_posix(),), exported.folder / file) for file in exported.files])
        written = f"Wrote {counted(len(exported.files), 'file')} to {exported.folder}."
        breaches = exported.breaches
        found = f" The check found {tally(breaches)}: see Conformance (Alt+C)." if breaches else ""
        others = *exported.data_notices, *exported.held_notices
        self.job.notice.say("\n".join([written + found, *others]), "warn" if errors(breaches) else "good")
