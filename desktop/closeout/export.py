"""Writing the submission package, or a blind draft of it."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from desktop.closeout import tasks
from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink, CopiesTopic
from scoring.errors import UserError
from scoring.wording import counted
from storage.closeout import unblinding, waivers
from storage.policy import roles
from system.atomic_files import unused_path
from tools.pk.combined import may_carry_pk
from widgets.base.building_blocks import button, holder, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

if TYPE_CHECKING:
    from exporters.submission.package import ExportResult

_NO_FILES = "The files appear here. Enter opens one."
_BLIND = "Until the study is locked and unblinded, an export is a blind draft, and marked so."
_LATE = "arrived after the lock. Unlock the study to take in what is held, or say why the export leaves it out."
_UNLOCKED = "Until the study is locked and its list is loaded, an export is a draft without treatments, and marked so."


class ExportStep(Step):
    title = "Export"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._final = False
        self._late: list[str] = []  # The changes that arrived after the lock, as last shown.
        self.waiver = QLineEdit(placeholderText="To export without them, say why")
        self.waiver.setAccessibleName("Reason for leaving out the changes that arrived after the lock")
        self.waiver.returnPressed.connect(self._export)
        see_them = button("See them", lambda: context.copies_wanted.emit(CopiesLink(CopiesTopic.HELD_CHANGES)))
        self._waiving = holder(row((self.waiver, 1), see_them))
        self.folder = PathField("A new folder for the export", self._browse)
        self.folder.line.returnPressed.connect(self._export)
        self.pk = PathField("Pharmacokinetic data to carry, if this is a combined study", self._browse_pk)
        self.pk.line.returnPressed.connect(self._export)
        self.endogenous = QCheckBox("Its analyte is endogenous: keep the periods that are high before the dose")
        self.endogenous.hide()
        self.pk.line.textChanged.connect(lambda text: self.endogenous.setVisible(bool(text)))
        self.only_adam = QCheckBox("Only the ADaM datasets and their define.xml")
        self.with_json = QCheckBox("Also as Dataset-JSON")
        self.button = button("", self._export, primary=True)
        self.files = LineTable("Files written", ("Written",))
        self.files.show_lines([], _NO_FILES)
        self.files.opened.connect(lambda path: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))))
        explanation = (
            "Datasets, listings, the report, the lock's certificate and a manifest. An export never overwrites another."
        )
        starting = row(self.only_adam, self.with_json, None, self.button)
        self.lay_out(explanation, self._waiving, self.folder, self.pk, self.endogenous, starting, (self.files, 1))
        start_focus_at(self, self.folder)

    def refresh(self) -> None:
        session, why_not = self.context.session, self.why_not(roles.EXPORT, writes=False)
        was_final, self._final = self._final, bool(session.study_state.lock) and unblinding.is_unblinded(session)
        if self._final != was_final:
            self.job.notice.say("")
            self.files.show_lines([], _NO_FILES)
        self.controls.setVisible(not why_not)
        self.pk.setVisible(self._final and may_carry_pk(session.study_type))
        self._late = waivers.unwaived_late_changes(session) if self._final else []
        self._waiving.setVisible(bool(self._late))
        if self._late and not why_not:
            self.state.say(f"{counted(len(self._late), 'change')} {_LATE}", "warn")
        else:
            draft = _UNLOCKED if unblinding.was_ever_unblinded(session) else _BLIND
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
        if self._late and not self._waive():
            return
        ticket, only_adam = self.context.session.ticket(), self.only_adam.isChecked()
        pk = None if self.pk.isHidden() else self.pk.path()
        choices = not self._final, only_adam, pk, self.endogenous.isChecked(), self.with_json.isChecked()
        self.job.start("Starting", tasks.export, ticket, folder, *choices, done=self._show)

    def _waive(self) -> bool:
        """Record why the late changes are left out. False, with the cause on screen, if that cannot be done."""
        try:
            waivers.waive_late_changes(self.context.session, self.waiver.text(), self._late)
        except UserError as error:
            self.job.notice.say(str(error), "bad")
            self.refresh()
            self.waiver.setFocus()
            return False
        self.waiver.clear()
        self.context.look_for_changes()
        return True

    def _show(self, exported: "ExportResult") -> None:
        from exporters.conformance import errors, tally

        self.files.show_lines([TableLine((file.as_posix(),), exported.folder / file) for file in exported.files])
        written = f"Wrote {counted(len(exported.files), 'file')} to {exported.folder}."
        breaches = exported.breaches
        found = f" The check found {tally(breaches)}: see Conformance (Alt+C)." if breaches else ""
        others = *exported.data_notices, *exported.omissions
        self.job.notice.say("\n".join([written + found, *others]), "warn" if errors(breaches) else "good")
