"""Checking that the file holds just what was signed."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from desktop.closeout import tasks
from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from exporters.common.export_info import head_label
from scoring.wording import counted
from storage.records.verification_result import Verification
from widgets.base.building_blocks import button, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

if TYPE_CHECKING:
    from exporters.submission.verify_folder import FolderCheck


class VerifyStep(Step):
    title = "Verify"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        name = "A lock's certificate, or an export's manifest.json (optional)"
        self.manifest = PathField(name, lambda: QFileDialog.getOpenFileName(self, "Against", "", "*.pdf *.json")[0])
        self.manifest.line.returnPressed.connect(self._verify)
        self.button = button("Verify the file", self._verify, primary=True)
        self.folder = PathField("An export's folder", lambda: QFileDialog.getExistingDirectory(self, "The export"))
        self.folder.line.returnPressed.connect(self._verify_export)
        self.export_button = button("Verify the export", self._verify_export)
        widest = max(each.sizeHint().width() for each in (self.button, self.export_button))
        self.button.setMinimumWidth(widest)
        self.export_button.setMinimumWidth(widest)
        self.findings = LineTable("What verification found", ("What", "Found"))
        self.findings.show_lines([], "Press Verify the file.")
        explanation = (
            "Verification replays every signed change and compares the result with the file. "
            "A file that was cut short or wholly rewritten shows only against a certificate or manifest kept elsewhere."
            " An export is checked against its own manifest."
        )
        rows = row((self.manifest, 1), self.button), row((self.folder, 1), self.export_button)
        self.lay_out(explanation, *rows, (self.findings, 1))
        start_focus_at(self, self.button)

    def refresh(self) -> None:
        pass

    def _verify(self) -> None:
        self.findings.show_lines([])
        self.job.start("Verifying", tasks.verify, self.context.session.ticket(), self.manifest.path(), done=self._show)

    def _verify_export(self) -> None:
        self.findings.show_lines([])
        if folder := self.folder.path():
            self.job.start("Verifying", tasks.verify_export, None, folder, done=self._show_export)
        else:
            self.job.notice.say("Name the export's folder first.", "bad")

    def _show_export(self, found: "FolderCheck") -> None:
        if found.problems:
            self.job.notice.say("The folder is not as it was exported. Export the study again.", "bad")
            self.findings.show_lines([TableLine(problem, tone="bad") for problem in found.problems])
            return
        self.job.notice.say(f"The export is as its manifest describes it: {counted(found.files, 'file')}.", "good")
        self.findings.show_lines([TableLine(fact) for fact in found.facts])

    def _show(self, found: Verification) -> None:
        if found.problems:
            self.job.notice.say(
                "The file has been damaged or changed by another program, or is an earlier state. Restore a backup.",
                "bad",
            )
            self.findings.show_lines([TableLine(problem, tone="bad") for problem in found.problems])
            return
        self.job.notice.say(f"The file is sound: {counted(found.changes, 'signed change')} checked.", "good")
        heads = [(head_label(scope), head) for scope, ids in found.heads.items() for head in ids]
        self.findings.show_lines([TableLine(line) for line in (("Fingerprint", found.fingerprint), *heads)])
